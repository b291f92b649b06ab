//! Prints a trace, aligned or as tab-separated values.

use std::io::{self, BufWriter, Write};

use std::ops::RangeInclusive;

use crate::disk::Sink;

/// How many rows are aligned together. Columns never narrow from one page to the next.
const PAGE: usize = 1024;
/// A column grows no wider than this. A longer cell shifts only the rest of its own row.
const WIDEST_COLUMN: usize = 40;

const NUMERIC: [&str; 9] =
    ["step", "code", "bits", "entry", "offset", "index", "length", "distance", "from"];

pub struct Table {
    out: BufWriter<Sink>,
    headings: Vec<&'static str>,
    /// A line that is still to be printed above the table.
    title: Option<String>,
    is_tsv: bool,
    steps: RangeInclusive<u64>,
    page: Vec<Vec<String>>,
    widths: Vec<usize>,
    rows: u64,
}

impl Table {
    pub fn new(sink: Sink, is_tsv: bool, steps: Option<RangeInclusive<u64>>) -> Self {
        let steps = steps.unwrap_or(1..=u64::MAX);
        Self {
            out: BufWriter::new(sink),
            headings: Vec::new(),
            title: None,
            is_tsv,
            steps,
            page: Vec::new(),
            widths: Vec::new(),
            rows: 0,
        }
    }

    /// Sets the columns. The `extra` ones come last in TSV, and otherwise right after the step
    /// number.
    pub fn set_headings(&mut self, usual: &[&'static str], extra: &[&'static str]) {
        let (before, after) = usual.split_at(if self.is_tsv { usual.len() } else { 1 });
        self.headings = [before, extra, after].concat();
        self.widths = vec![0; self.headings.len()];
    }

    /// Sets a line that comes before the first row, unless the table is TSV.
    pub fn set_title(&mut self, title: String) {
        self.title = Some(title).filter(|_| !self.is_tsv);
    }

    /// Prints the title now, even if no row follows.
    pub fn print_title(&mut self) -> io::Result<()> {
        self.title.take().map_or(Ok(()), |title| writeln!(self.out, "{title}\n"))
    }

    /// Adds a row, in which `cell` gives the text under each heading. After the last step that was
    /// asked for, this fails with [`early_stop`](super::early_stop).
    pub fn add(&mut self, cell: impl Fn(&Self, &str) -> String) -> io::Result<()> {
        self.rows += 1;
        if self.rows > *self.steps.end() {
            return Err(super::early_stop());
        } else if self.rows < *self.steps.start() {
            return Ok(());
        } else if self.rows == (*self.steps.start()).max(1) {
            self.print_title()?;
            self.page.push(self.headings.iter().map(|&heading| heading.to_owned()).collect());
        }
        let cell = |&heading: &&str| {
            if heading == "step" { self.rows.to_string() } else { cell(self, heading) }
        };
        self.page.push(self.headings.iter().map(cell).collect());
        if self.page.len() >= PAGE { self.print_page() } else { Ok(()) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.print_page()?;
        self.out.flush()
    }

    /// Formats bytes for a cell, escaping all but printable ASCII. In aligned columns a space would
    /// be invisible, so it is shown as `␣`.
    pub fn text(&self, bytes: &[u8]) -> String {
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
            let cell = |column: usize| match (&cells[column], self.widths[column]) {
                (text, _) if self.is_tsv => text.clone(),
                (text, width) if NUMERIC.contains(&self.headings[column]) => {
                    format!("{text:>width$}")
                }
                (text, width) => format!("{text:<width$}"),
            };
            let cells: Vec<String> = (0..cells.len()).map(cell).collect();
            if self.is_tsv {
                writeln!(self.out, "{}", cells.join("\t"))
            } else {
                writeln!(self.out, "{}", cells.join("  ").trim_end())
            }?;
        }
        Ok(())
    }
}
