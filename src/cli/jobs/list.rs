//! Prints the listing of any container, for `-l`.

use std::io::{self, BufRead, BufWriter, Write};

use anyhow::Result;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use lzw::archive::Attributes;

use super::json::Object;
use crate::disk::{Sink, pump};
use crate::formats::{EntryType, Member, Row, Visitor};
use crate::report::{FileDiagnostic, Reporter, count, escape, percent};

/// A listing. It shows only names by default, a table with `-v`, or JSON with `--json`.
pub struct Listing<'a> {
    report: &'a Reporter,
    out: BufWriter<Sink>,
    is_terminal: bool,
    is_verbose: bool,
    is_json: bool,
    /// The local time zone. It is set only if the table has columns for mode and time.
    zone: Option<TimeZone>,
    /// This field and the next two hold the totals for the last line.
    rows: usize,
    size: u64,
    stored: Option<u64>,
}

impl Visitor for Listing<'_> {
    /// Lists a salvaged member, whose size is known only after it has been read.
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        let name = member.name;
        let size = pump(contents, &mut io::sink())?;
        Ok(self.row(Row::new(name, member.entry_type.clone(), size))?)
    }

    fn wants_link_targets(&self) -> bool {
        self.is_verbose || self.is_json
    }

    fn diagnostic(&mut self, finding: FileDiagnostic) {
        // A write error can be ignored here, as it recurs with the next row or at the end.
        let _ = self.out.flush();
        self.report.add([finding]);
    }

    fn row(&mut self, row: Row) -> io::Result<()> {
        if self.is_json {
            return Object::of(&row).print(&mut self.out);
        }
        let Row { name, entry_type, size, stored, attributes, .. } = row;
        if self.is_verbose {
            if self.rows == 0 {
                self.zone = attributes.map(|_| TimeZone::system());
                self.columns(["size", "stored", "ratio", "mode", "modified"])?;
                writeln!(self.out, "name")?;
            }
            let attributes = attributes.flatten();
            let mode = attributes.map(|known| mode_text(known.mode)).unwrap_or_default();
            let time = attributes.and_then(|known| self.time_text(known)).unwrap_or_default();
            self.sizes(size, stored, [&mode, &time])?;
        }
        self.rows += 1;
        self.size = self.size.saturating_add(size);
        self.stored = self.stored.zip(stored).map(|(sum, stored)| sum.saturating_add(stored));
        let name = &match entry_type {
            EntryType::Link(target) if self.is_verbose && target.is_empty() => {
                [name, b" -> ?"].concat()
            }
            EntryType::Link(target) if self.is_verbose => [name, b" -> ", &target].concat(),
            EntryType::HardLink(other) if self.is_verbose => [name, b" link to ", &other].concat(),
            _ => name.to_vec(),
        };
        if self.is_terminal {
            writeln!(self.out, "{}", escape(name))?;
            self.out.flush()
        } else {
            self.out.write_all(name)?;
            writeln!(self.out)
        }
    }
}

impl<'a> Listing<'a> {
    pub fn new(is_json: bool, report: &'a Reporter) -> io::Result<Self> {
        let sink = Sink::stdout(report.progress())?;
        let is_terminal = sink.is_terminal();
        let is_verbose = report.is_verbose();
        let out = BufWriter::new(sink);
        Ok(Self {
            report,
            out,
            is_terminal,
            is_verbose,
            is_json,
            zone: None,
            rows: 0,
            size: 0,
            stored: Some(0),
        })
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.is_verbose && self.rows > 1 {
            self.sizes(self.size, self.stored, ["", ""])?;
            writeln!(self.out, "({})", count(self.rows, "member"))?;
        }
        self.out.flush()
    }

    /// The output, for the lines of an image, which has no members.
    pub fn out(&mut self) -> &mut impl Write {
        &mut self.out
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn sizes(&mut self, size: u64, stored: Option<u64>, [mode, time]: [&str; 2]) -> io::Result<()> {
        let [stored, ratio] = stored
            .map_or(["-".into(), "-".into()], |stored| [stored.to_string(), percent(stored, size)]);
        self.columns([&size.to_string(), &stored, &ratio, mode, time])
    }

    fn columns(&mut self, [size, stored, ratio, mode, time]: [&str; 5]) -> io::Result<()> {
        write!(self.out, "{size:>12} {stored:>12} {ratio:>7}  ")?;
        if self.zone.is_some() { write!(self.out, "{mode:<9}  {time:<16}  ") } else { Ok(()) }
    }

    fn time_text(&self, attributes: Attributes) -> Option<String> {
        let time = self.zone.as_ref()?.to_datetime(Timestamp::try_from(attributes.modified).ok()?);
        Some(time.strftime("%Y-%m-%d %H:%M").to_string())
    }
}

/// Formats the permissions as `ls -l` does.
fn mode_text(mode: u32) -> String {
    let letter = |(bit, letter): (u32, char)| {
        let is_set = mode >> bit & 1 == 1;
        // The setuid, setgid and sticky bits show in the places of the three execute bits.
        let is_special = letter == 'x' && mode >> (9 + bit / 3) & 1 == 1;
        let special = if bit == 0 { 't' } else { 's' };
        match (is_special, is_set) {
            (true, true) => special,
            (true, false) => special.to_ascii_uppercase(),
            (false, true) => letter,
            (false, false) => '-',
        }
    };
    (0..9).rev().zip("rwxrwxrwx".chars()).map(letter).collect()
}
