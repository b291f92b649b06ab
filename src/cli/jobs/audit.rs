//! Checks one file for `-t`, and sums up the result.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::json::{Object, grade_name};
use super::open::{Need, ReadRequest};
use super::print::{Verified, check};
use crate::disk::{Operand, Selection, Source, is_dash, platform, show};
use crate::formats::diagnosis::wrong_format;
use crate::formats::suffixes::promised_format;
use crate::formats::{Input, InputFormat, ReadOptions, holds_tar, is_surely_ours};
use crate::report::{Diagnostic, Grade, Record, Reporter};

/// What all the files of one run share. Any thread may use it.
pub struct Auditor {
    /// The `--exclude` patterns, and with `--tar` the members to check.
    pub selection: Selection,
    pub as_tar: bool,
    pub ignores_zeros: bool,
    pub is_json: bool,
}

/// How a file has come to be checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Discovery {
    /// The user has named it, so it must be in a format that lzw checks.
    Named,
    /// It has been found in a folder, and may be in any format.
    Found,
}

pub struct Verdict {
    path: PathBuf,
    format: &'static str,
    /// This is `None` if the file's contents were not reached.
    verified: Option<Verified>,
    stored_size: Option<u64>,
    findings: Vec<Record>,
}

/// The words for a file's grade, from the best to the worst, and then the one for no grade.
pub const GRADES: [&str; 6] = ["sound", "note", "odd", "suspect", "lost", "unchecked"];

impl Auditor {
    /// Checks the file at `path`. `input` is given if the caller has opened it already.
    pub fn audit(
        &self,
        path: PathBuf,
        discovery: Discovery,
        input: Option<Input>,
        read_options: ReadOptions,
        report: &Reporter,
    ) -> Verdict {
        let mut verdict = Verdict::unchecked(path, "unknown");
        verdict.findings = report.record(self.is_json, || {
            let mut input = match input {
                Some(input) => input,
                None => open(&verdict.path, discovery, &read_options, report)?,
            };
            self.check(&mut input, discovery, read_options, &mut verdict, report)
        });
        let has_code = |code| verdict.findings.iter().any(|finding| finding.cause.code == code);
        if has_code("wrong-format") {
            verdict.format = "unknown";
            verdict.verified = None;
        }
        let is_announced = discovery == Discovery::Named || report.is_verbose();
        if is_announced && !self.is_json && !verdict.worst().is_some_and(|own| report.fails_at(own))
        {
            let name =
                if is_dash(&verdict.path) { "standard input".into() } else { show(&verdict.path) };
            let summary = verdict.verified.as_ref().map(|verified| &verified.summary[..]);
            report.notice(format_args!("{name}: {}", summary.unwrap_or("not checked")));
        }
        verdict
    }

    fn check(
        &self,
        input: &mut Input,
        discovery: Discovery,
        read_options: ReadOptions,
        verdict: &mut Verdict,
        report: &Reporter,
    ) -> Result<()> {
        let path = verdict.path.clone();
        let status = input.source.status;
        verdict.stored_size = status.is_file().then_some(status.len);
        let format = input.format_of_file()?;
        let promised = promised_format(&path, input.inspector.head());
        let is_found = discovery == Discovery::Found;
        if is_found && promised.is_none() && !is_surely_ours(&format, input.inspector.head()) {
            report.progress().advance(status.len.saturating_sub(input.source.position) as usize);
            return Ok(());
        }
        verdict.format =
            format.name().or(promised.as_ref().and_then(InputFormat::name)).unwrap_or("unknown");
        let is_tar = format == InputFormat::Tar
            || (promised == Some(InputFormat::Tar) && format.name().is_none());
        let is_image = |format: &InputFormat| matches!(format, InputFormat::Image(_));
        if let Some(promised) = promised.filter(|promised| *promised != format) {
            if format.name().is_none() && is_image(&promised) {
                let what = format.redirection().unwrap_or("it does not begin as one".into());
                let reason = format!("is named as {}, but {what}", promised.noun());
                return Err(wrong_format(input.name(), &reason).into());
            } else if format.name().is_some() && (is_image(&promised) || is_image(&format)) {
                let misnamed =
                    Diagnostic::Misnamed { name: promised.noun(), contents: format.noun() };
                report.add_about(input.name(), [misnamed]);
            }
        }
        let as_tar = is_tar || (self.as_tar && (!is_found || holds_tar(input)?));
        let members: &[Operand] = &self.selection.operands;
        let Self { ignores_zeros, .. } = *self;
        let selection = &self.selection;
        let reading = ReadRequest { path: &path, selection, as_tar, ignores_zeros, read_options };
        reading.read(input, &path, members, Need::Members, &mut |mut contents, _| {
            verdict.verified = Some(check(&mut contents, report));
            Ok(())
        })?;
        if verdict.format == "unknown" {
            verdict.format = input.format_so_far().name().unwrap_or("unknown");
        }
        Ok(())
    }
}

fn open(
    path: &Path,
    discovery: Discovery,
    read_options: &ReadOptions,
    report: &Reporter,
) -> Result<Input> {
    let source = match discovery {
        Discovery::Named => Source::open_compressed(path, report.progress())?,
        Discovery::Found => Source::open_part(path, true, report.progress())?,
    };
    Ok(Input::new(source, &read_options.options))
}

impl Verdict {
    pub fn unchecked(path: PathBuf, format: &'static str) -> Self {
        Self { path, format, verified: None, stored_size: None, findings: Vec::new() }
    }

    /// The verdict on a folder or a file that a walk could not get at.
    pub fn unreadable(path: PathBuf, error: io::Error, is_json: bool, report: &Reporter) -> Self {
        let findings = report.record(is_json, || Err(error.into()));
        Self { findings, ..Self::unchecked(path, "unknown") }
    }

    fn worst(&self) -> Option<Grade> {
        self.findings.iter().map(|finding| finding.grade).max()
    }

    /// Returns one of [`GRADES`].
    pub fn grade(&self) -> &'static str {
        self.worst().map_or(if self.verified.is_some() { "sound" } else { "unchecked" }, grade_name)
    }

    pub fn print_json(self, out: &mut dyn Write) -> io::Result<()> {
        let checked = match self.verified {
            Some(Verified { has_checksums: true, .. }) => "checksum",
            Some(_) => "structure",
            None => "nothing",
        };
        let object = Object::default()
            .with_name("path", Some(&platform::path_bytes(&self.path)))
            .with("format", Some(self.format))
            .with("grade", Some(self.grade()))
            .with("checked", Some(checked))
            .with("size", self.verified.map(|verified| verified.size))
            .with("stored_size", self.stored_size);
        object.print_with_findings(self.findings, out)
    }
}
