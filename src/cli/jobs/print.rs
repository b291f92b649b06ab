//! `-O` and `-t`: decodes contents without making files.

use std::io::{self, BufRead, BufWriter, Write};

use anyhow::Result;

use super::open::Contents;
use super::unpack::drain;
use crate::disk::{Sink, pump};
use crate::formats::{Member, SparseMap, Visitor};
use crate::report::{FileDiagnostic, Grade, Reporter, is_caused_by_damage};

pub fn print(mut contents: Contents, report: &Reporter) -> Result<()> {
    let mut out = BufWriter::new(Sink::stdout(report.progress())?);
    decode(&mut contents, Some(&mut out), report).and(out.flush().map_err(Into::into))
}

/// Decodes `contents`, reports any problems, and returns their worst grade.
pub fn check(contents: &mut Contents, report: &Reporter) -> Grade {
    report.judge(|| decode(contents, None, report))
}

/// Runs [`check`], and if the contents pass, prints what has been verified.
pub fn test(mut contents: Contents, name: &str, report: &Reporter) {
    if !report.fails_at(check(&mut contents, report)) {
        let checked_summary = match &contents {
            Contents::CompressedFile(file) => {
                format!("{} bytes decoded. {}", file.bytes.len, file.bytes.checked_summary())
            }
            Contents::Members(container) => container.checked_summary(),
        };
        report.notice(format_args!("{name}: {checked_summary}"));
    }
}

/// Without `out`, the contents are only checked.
fn decode(contents: &mut Contents, out: Option<&mut dyn Write>, report: &Reporter) -> Result<()> {
    let prints = out.is_some();
    let mut nowhere = io::sink();
    let out: &mut dyn Write = match out {
        Some(out) => out,
        None => &mut nowhere,
    };
    match contents {
        Contents::CompressedFile(file) => Ok(drain(file, out, report).map(drop)?),
        Contents::Members(container) => container.visit(&mut Printer { out, prints, report }),
    }
}

/// Writes the members' bytes one after another.
struct Printer<'a> {
    out: &'a mut dyn Write,
    /// False if `out` discards the bytes. The holes of sparse files are then not expanded.
    prints: bool,
    report: &'a Reporter,
}

impl Visitor for Printer<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        self.report.member(member.name);
        Ok(pump(contents, self.out).map(drop)?)
    }

    fn sparse_member(
        &mut self,
        member: &Member,
        map: &SparseMap,
        stored: &mut dyn BufRead,
    ) -> Result<()> {
        if self.prints {
            self.member(member, &mut map.expand(stored))
        } else {
            self.member(member, stored)
        }
    }

    fn diagnostic(&mut self, finding: FileDiagnostic) {
        // A write error can be ignored here, as it recurs with the next bytes or at the end.
        let _ = self.out.flush();
        self.report.add([finding]);
    }

    /// Goes on to the next member after damaged input, but not after a write error.
    fn can_continue_after(&self, error: &anyhow::Error) -> bool {
        is_caused_by_damage(error)
    }
}
