//! `-O` and `-t`: decodes contents without making files.

use std::io::{self, BufRead, BufWriter, Write};

use anyhow::Result;

use super::images;
use super::open::{Contents, refuse_image};
use super::unpack::drain;
use crate::disk::{Sink, pump};
use crate::formats::{Member, SparseMap, Visitor};
use crate::report::{FileDiagnostic, Reporter, is_caused_by_damage};

pub fn print(mut contents: Contents, report: &Reporter) -> Result<()> {
    let mut out = BufWriter::new(Sink::stdout(report.progress())?);
    decode(&mut contents, Some(&mut out), &mut 0, report).and(out.flush().map_err(Into::into))
}

/// What a check has covered.
pub struct Verified {
    /// The number of bytes that the contents have, as far as they could be read.
    pub size: u64,
    pub has_checksums: bool,
    /// A sentence that says so, for contents that have passed.
    pub summary: String,
}

/// Decodes `contents`, and reports any problems.
pub fn check(contents: &mut Contents, report: &Reporter) -> Verified {
    let mut size = 0;
    if let Contents::Image(file) = contents {
        let checked = images::check(file, report).unwrap_or_else(|error| {
            report.fail(error);
            Default::default()
        });
        let summary = images::checked_summary(file.format, &checked);
        return Verified { size: checked.size, has_checksums: checked.has_checksums(), summary };
    }
    report.run_and_grade(|| decode(contents, None, &mut size, report));
    let (has_checksums, summary) = match contents {
        Contents::CompressedFile(file) => {
            size = file.bytes.len;
            let summary = format!("{size} bytes decoded. {}", file.bytes.checked_summary());
            (file.bytes.has_checksum(), summary)
        }
        Contents::Members(container) => (container.has_checksums(), container.checked_summary()),
        Contents::Image(_) => Default::default(),
    };
    Verified { size, has_checksums, summary }
}

/// Runs [`check`], and if the contents pass, prints what has been verified.
pub fn test(mut contents: Contents, name: &str, report: &Reporter) {
    let mut summary = String::new();
    let grade = report.run_and_grade(|| {
        summary = check(&mut contents, report).summary;
        Ok(())
    });
    if !report.fails_at(grade) {
        report.notice(format_args!("{name}: {summary}"));
    }
}

/// Without `out`, the contents are only checked. The sizes of members are added to `size`.
fn decode(
    contents: &mut Contents,
    out: Option<&mut dyn Write>,
    size: &mut u64,
    report: &Reporter,
) -> Result<()> {
    let prints = out.is_some();
    let mut nowhere = io::sink();
    let out: &mut dyn Write = match out {
        Some(out) => out,
        None => &mut nowhere,
    };
    match contents {
        Contents::CompressedFile(file) => Ok(drain(file, out, report).map(drop)?),
        Contents::Members(container) => container.visit(&mut Printer { out, prints, size, report }),
        Contents::Image(file) => Err(refuse_image(file)),
    }
}

/// Writes the members' bytes one after another.
struct Printer<'a> {
    out: &'a mut dyn Write,
    /// False if `out` discards the bytes. The holes of sparse files are then not expanded.
    prints: bool,
    size: &'a mut u64,
    report: &'a Reporter,
}

impl Visitor for Printer<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        self.report.member(member.name);
        *self.size += pump(contents, self.out)?;
        Ok(())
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
