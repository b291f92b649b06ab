//! `lzw explain`: encodes an archive's original files, and compares code by code.

mod difference;
mod mistakes;
mod theirs;

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use lzw::Options;
use lzw::trace::Trace;

use super::trace::{Rows, Table, is_enough};
use crate::disk::{Sink, Source};
use crate::report::{Report, escape};
use difference::{Difference, END, Place};
use theirs::Theirs;

/// How many steps before the difference are shown.
const CONTEXT: u64 = 5;

pub fn run(archive: &Path, folder: &Path, report: &Report) -> Result<()> {
    let mut source = Source::open_packed(archive, report.progress())?;
    if !source.status.is_file() {
        source.spool(&[])?;
    }
    let (name, mut out) = (source.name.clone(), Sink::stdout(report.progress())?);
    let mut theirs = Theirs::open(source, folder)?;
    let Some(difference) = Difference::find(&mut theirs)? else {
        if theirs.lacks_blank_line {
            writeln!(
                out,
                "Likely mistake: the blank line after the names is missing. The codes begin at byte {}.",
                theirs.codes_at
            )?;
            bail!("{name}: differs from what lzw writes");
        }
        return Ok(writeln!(out, "{name}: agrees with lzw, code by code")?);
    };
    let Place { number, member, position, .. } = difference.at;
    let (offset, member) = (theirs.offset_of(number), escape(&theirs.names[member]));
    writeln!(
        out,
        "The first difference is code {}, at byte {offset} of {name}, for byte {position} of {member}.",
        number + 1
    )?;
    let describe = |code: Option<u32>| match code.map(|code| (code, difference.string(code))) {
        None => "nothing: the archive ends".to_owned(),
        Some((END, _)) => format!("{END}, the end of a file"),
        Some((code, Some(string))) => format!("{code}, \"{}\"", string.escape_ascii()),
        Some((code, None)) => format!("{code}, which is not defined yet"),
    };
    writeln!(out, "  yours:    {}", describe(theirs.codes(number, 1)?.first().copied()))?;
    writeln!(
        out,
        "  expected: {}\n\nThe steps of lzw up to there:",
        describe(Some(difference.at.code))
    )?;

    let steps = (number + 1).saturating_sub(CONTEXT)..=number + 1;
    let mut rows =
        Rows::new(Table::new(Sink::stdout(report.progress())?, false, Some(steps)), false, true);
    let traced = Trace::archive(&Options::new()).encode_members(
        &theirs.names,
        |index| theirs.original(index),
        |step| rows.add(step),
    );
    rows.finish()?;
    traced.or_else(|error| if is_enough(&error) { Ok(()) } else { Err(error) })?;
    if let Some(verdict) = mistakes::name(&difference, &mut theirs)? {
        writeln!(out, "\n{verdict}")?;
    }
    bail!("{name}: differs from what lzw writes")
}
