//! Prints a trace, aligned or as tab-separated values.

use std::io::{self, BufWriter, Write};

use lzw::trace::Step;

use crate::files::Sink;

/// Rows that are aligned together. Columns never narrow from one page to the next.
const PAGE: usize = 1024;
/// A longer cell pushes its own row out, not the whole column.
const WIDEST_COLUMN: usize = 40;

const HEADINGS: [&str; 8] =
    ["step", "string", "next", "code", "bits", "entry", "new string", "note"];
const ENCODING_COLUMNS: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 7];
const DECODING_COLUMNS: &[usize] = &[0, 3, 4, 1, 5, 6, 7];
const NUMERIC_COLUMNS: [usize; 4] = [0, 3, 4, 5];

pub struct Row {
    code: u32,
    width: u32,
    pub string: Vec<u8>,
    pub next_byte: Option<u8>,
    pub entry: Option<(u32, Vec<u8>)>,
    pub notes: Vec<String>,
}

impl Row {
    pub fn new(step: &Step) -> Self {
        let Step { code, width, .. } = *step;
        Self {
            code,
            width,
            string: step.string.to_vec(),
            next_byte: None,
            entry: None,
            notes: Vec::new(),
        }
    }
}

pub struct Table {
    out: BufWriter<Sink>,
    columns: &'static [usize],
    is_tsv: bool,
    page: Vec<[String; 8]>,
    widths: [usize; 8],
    rows: u64,
}

impl Table {
    pub fn new(sink: Sink, is_decoding: bool, is_tsv: bool) -> Self {
        let columns = if is_decoding { DECODING_COLUMNS } else { ENCODING_COLUMNS };
        Self {
            out: BufWriter::new(sink),
            columns,
            is_tsv,
            page: Vec::new(),
            widths: [0; 8],
            rows: 0,
        }
    }

    pub fn add(&mut self, row: Row) -> io::Result<()> {
        if self.rows == 0 {
            self.page.push(HEADINGS.map(str::to_owned));
        }
        self.rows += 1;
        let (entry, new_string) = row
            .entry
            .map(|(code, string)| (code.to_string(), self.text(&string)))
            .unwrap_or_default();
        self.page.push([
            self.rows.to_string(),
            self.text(&row.string),
            self.text(row.next_byte.as_slice()),
            row.code.to_string(),
            format!("{:01$b}", row.code, row.width as usize),
            entry,
            new_string,
            row.notes.join("; "),
        ]);
        if self.page.len() >= PAGE { self.print_page() } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.print_page()?;
        self.out.flush()
    }

    /// Bytes outside printable ASCII are escaped. In aligned columns a space would be invisible.
    fn text(&self, bytes: &[u8]) -> String {
        let show = |&byte: &u8| match byte {
            b' ' if !self.is_tsv => "␣".to_owned(),
            b'"' | b'\'' => char::from(byte).to_string(),
            _ => byte.escape_ascii().to_string(),
        };
        bytes.iter().map(show).collect()
    }

    fn print_page(&mut self) -> io::Result<()> {
        for cells in &self.page {
            for (width, cell) in self.widths.iter_mut().zip(cells) {
                *width = cell.chars().count().clamp(*width, WIDEST_COLUMN);
            }
        }
        for cells in self.page.drain(..) {
            let cell = |&column: &usize| match (&cells[column], self.widths[column]) {
                (text, _) if self.is_tsv => text.clone(),
                (text, width) if NUMERIC_COLUMNS.contains(&column) => format!("{text:>width$}"),
                (text, width) => format!("{text:<width$}"),
            };
            let cells: Vec<String> = self.columns.iter().map(cell).collect();
            if self.is_tsv {
                writeln!(self.out, "{}", cells.join("\t"))
            } else {
                writeln!(self.out, "{}", cells.join("  ").trim_end())
            }?;
        }
        Ok(())
    }
}
