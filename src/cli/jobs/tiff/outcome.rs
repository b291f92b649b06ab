//! What has become of each file, as a line, as JSON, and in total.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::disk::{is_dash, platform, show};
use crate::formats::images::rewrite::{Reason, Rewrite};
use crate::jobs::json::Object;
use crate::report::{Record, Reporter, count, percent};

pub enum Outcome {
    Rewritten {
        new_size: u64,
        copied_images: usize,
    },
    LeftAlone(Reason),
    /// The error has been reported.
    Failed,
    /// The file was found in a folder, and is something else.
    NoTiff,
}

impl Outcome {
    pub(super) fn rewritten(new_size: u64, rewrite: &Rewrite) -> Self {
        Self::Rewritten { new_size, copied_images: rewrite.copied_images() }
    }
}

pub struct FileResult {
    pub path: PathBuf,
    pub output: Option<PathBuf>,
    pub size: Option<u64>,
    pub outcome: Outcome,
    pub findings: Vec<Record>,
}

impl FileResult {
    /// Returns the file that has been written for `-o`, if one has.
    pub fn written(&self) -> Option<&PathBuf> {
        let has_output = match self.outcome {
            Outcome::LeftAlone(Reason::SymbolicLink) | Outcome::Failed | Outcome::NoTiff => false,
            Outcome::LeftAlone(_) | Outcome::Rewritten { .. } => true,
        };
        self.output.as_ref().filter(|_| has_output)
    }

    pub fn print(&self, report: &Reporter) {
        let name = if is_dash(&self.path) { "standard input".into() } else { show(&self.path) };
        match &self.outcome {
            &Outcome::Rewritten { new_size, copied_images } => {
                let copied = match copied_images {
                    0 => String::new(),
                    _ => {
                        format!(", with the old compression for {}", count(copied_images, "image"))
                    }
                };
                report.notice(format_args!(
                    "{name}: {}{copied}",
                    sizes(self.size.unwrap_or(0), new_size)
                ));
            }
            Outcome::LeftAlone(reason) => {
                let verb = match (&self.output, self.written()) {
                    (None, _) => "left alone",
                    (_, Some(_)) => "left alone and copied",
                    (_, None) => "left alone and not copied",
                };
                report.notice(format_args!("{name}: {verb}, as {reason}"));
            }
            Outcome::NoTiff => report.detail(format_args!("{name}: passed over")),
            Outcome::Failed => {}
        }
    }

    pub fn print_json(self, out: &mut dyn Write) -> io::Result<()> {
        let (result, new_size, reason, copied_images) = match &self.outcome {
            &Outcome::Rewritten { new_size, copied_images } => {
                ("rewritten", Some(new_size), None, Some(copied_images))
            }
            Outcome::LeftAlone(reason) => ("left-alone", self.size, Some(reason), None),
            Outcome::Failed => ("failed", None, None, None),
            Outcome::NoTiff => return Ok(()),
        };
        let object = Object::default()
            .with_name("path", Some(&platform::path_bytes(&self.path)))
            .with_name("output", self.written().map(|path| platform::path_bytes(path)).as_deref())
            .with("result", Some(result))
            .with("size", self.size)
            .with("new_size", new_size)
            .with("copied_images", copied_images)
            .with("reason", reason.map(Reason::code))
            .with("message", reason.map(Reason::to_string));
        object.print_with_findings(self.findings, out)
    }
}

fn sizes(old: u64, new: u64) -> String {
    format!("{old} -> {new} bytes ({})", percent(new, old))
}

#[derive(Default)]
pub struct Totals {
    rewritten: usize,
    left_alone: usize,
    failed: usize,
    others: usize,
    /// The old and the new size of the files that have not failed.
    size: u64,
    new_size: u64,
}

impl Totals {
    pub fn add(&mut self, result: &FileResult) {
        let size = result.size.unwrap_or(0);
        let (counter, size, new_size) = match result.outcome {
            Outcome::Rewritten { new_size, .. } => (&mut self.rewritten, size, new_size),
            Outcome::LeftAlone(Reason::SymbolicLink) => (&mut self.left_alone, 0, 0),
            Outcome::LeftAlone(_) => (&mut self.left_alone, size, size),
            Outcome::Failed => (&mut self.failed, 0, 0),
            Outcome::NoTiff => (&mut self.others, 0, 0),
        };
        *counter += 1;
        self.size += size;
        self.new_size += new_size;
    }

    /// `is_mirror` says that the user may take the output for a complete copy.
    pub fn print(&self, is_mirror: bool, report: &Reporter) {
        let Self { rewritten, left_alone, failed, others, size, new_size } = *self;
        if is_mirror && others > 0 {
            report.notice(format_args!(
                "not copied: {} of other kinds, which -v lists",
                count(others, "file")
            ));
        }
        report.notice(format_args!(
            "{}: {rewritten} rewritten, {left_alone} left alone, {failed} failed; {}",
            count(rewritten + left_alone + failed, "file"),
            sizes(size, new_size)
        ));
    }
}
