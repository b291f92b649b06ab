//! Turns the library's steps into the rows of a textbook's table.

use std::io;

use lzw::trace::{Meaning, Step};

use super::table::Table;

const ENCODING: [&str; 8] =
    ["step", "string", "next", "code", "bits", "entry", "new string", "note"];
const DECODING: [&str; 7] = ["step", "code", "bits", "string", "entry", "new string", "note"];

struct Row {
    code: u32,
    width: u32,
    string: Vec<u8>,
    next_byte: Option<u8>,
    entry: Option<(u32, Vec<u8>)>,
    notes: Vec<String>,
    offset: u64,
    member: Vec<u8>,
}

impl Row {
    fn new(&Step { code, width, string, offset, member, .. }: &Step) -> Self {
        let string = string.to_vec();
        let member = member.to_vec();
        Self {
            code,
            width,
            string,
            next_byte: None,
            entry: None,
            notes: Vec::new(),
            offset,
            member,
        }
    }

    fn print(self, table: &mut Table) -> io::Result<()> {
        table.add(|table, heading| match heading {
            "string" => table.text(&self.string),
            "next" => table.text(self.next_byte.as_slice()),
            "code" => self.code.to_string(),
            "bits" => format!("{:01$b}", self.code, self.width as usize),
            "entry" => self.entry.as_ref().map(|(code, _)| code.to_string()).unwrap_or_default(),
            "new string" => {
                self.entry.as_ref().map(|(_, string)| table.text(string)).unwrap_or_default()
            }
            "offset" => self.offset.to_string(),
            "member" => table.text(&self.member),
            _ => self.notes.join("; "),
        })
    }
}

pub struct Rows {
    table: Table,
    is_decoding: bool,
    previous_string: Vec<u8>,
    previous_width: Option<u32>,
    /// When encoding, the rows from the latest string on. They are held back because the next
    /// string supplies that row's next byte and new entry.
    waiting: Vec<Row>,
}

impl Rows {
    /// `shows_positions` adds columns for each code's offset and member.
    pub fn new(mut table: Table, is_decoding: bool, shows_positions: bool) -> Self {
        table.set_headings(
            if is_decoding { &DECODING } else { &ENCODING },
            if shows_positions { &["offset", "member"] } else { &[] },
        );
        Self {
            table,
            is_decoding,
            previous_string: Vec::new(),
            previous_width: None,
            waiting: Vec::new(),
        }
    }

    pub fn add(&mut self, step: &Step) -> io::Result<()> {
        let mut row = Row::new(step);
        if self.previous_width.replace(step.width).is_some_and(|width| width != step.width) {
            row.notes.push(format!("width is now {} bits", step.width));
        }
        row.notes.extend(self.note_on(step.meaning).map(str::to_owned));
        let first_byte = step.string.first().copied();
        let entry = step
            .entry
            .map(|code| (code, [&self.previous_string[..], first_byte.as_slice()].concat()));
        step.string.clone_into(&mut self.previous_string);
        let reset = step.follows_reset.then(|| "dictionary full: reset".to_owned());

        if self.is_decoding {
            row.entry = entry;
            row.notes.extend(reset);
            return row.print(&mut self.table);
        }
        if first_byte.is_some() {
            if let Some(before) =
                self.waiting.first_mut().filter(|before| !before.string.is_empty())
            {
                before.next_byte = first_byte;
                before.entry = entry;
                before.notes.extend(reset);
            }
            self.release()?;
        }
        self.waiting.push(row);
        // No byte follows a file's last string.
        if step.meaning == Meaning::End {
            self.release()?;
        }
        Ok(())
    }

    fn note_on(&self, meaning: Meaning) -> Option<&'static str> {
        match meaning {
            Meaning::Clear => Some("CLEAR: dictionary reset"),
            Meaning::End => Some("END"),
            // This is the KwKwK case.
            Meaning::NotYetDefined if self.is_decoding => {
                Some("not yet defined: the last string plus its first byte")
            }
            Meaning::NotYetDefined => Some("not yet defined in the decoder"),
            _ => None,
        }
    }

    /// Prints the rows that were held back.
    fn release(&mut self) -> io::Result<()> {
        self.waiting.drain(..).try_for_each(|row| row.print(&mut self.table))
    }

    pub fn finish(mut self) -> io::Result<()> {
        let released = self.release();
        self.table.finish()?;
        released.or_else(|error| {
            if error.kind() == super::early_stop().kind() { Ok(()) } else { Err(error) }
        })
    }
}
