//! Rewrites one TIFF for `lzw tiff`: checks it, writes its new form, reads that back, and only then
//! gives it its name.

mod mirror;
mod outcome;

use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

pub use mirror::{Mirror, OutputPath};
pub use outcome::{FileResult, Outcome, Totals};

use super::audit::Discovery;
use super::images;
use crate::disk::platform::{self, FileKind};
use crate::disk::{
    Metadata, Named, Replace, Replacement, Sink, Source, Staged, Target, is_pipe_name, pump,
    replace_sources, show,
};
use crate::formats::diagnosis::wrong_format;
use crate::formats::images::rewrite::{Reason, Rewrite, Settings, is_raw_camera_file};
use crate::formats::images::{ImageFile, ImageFormat};
use crate::formats::suffixes::promised_format;
use crate::formats::{Input, InputFormat, ReadOptions, is_surely_ours};
use crate::report::{Cause, Explained, Progress, Reporter};

const TIFF: InputFormat = InputFormat::Image(ImageFormat::Tiff);

pub enum Destination {
    DryRun,
    InPlace,
    Output(OutputPath),
}

pub struct Job {
    pub path: PathBuf,
    pub discovery: Discovery,
    pub destination: Destination,
    pub settings: Settings,
    pub read_options: ReadOptions,
    pub force: bool,
    /// Whether the findings go into the result only, and are not printed.
    pub is_json: bool,
}

impl Job {
    pub fn run(self, report: &Reporter) -> FileResult {
        let mut size =
            self.path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
        // A compressed file is read to check it, to convert it and to compare it, and then its new
        // form is read twice.
        let progress =
            report.progress().portion(size.unwrap_or(0), size.unwrap_or(0).saturating_mul(5));
        let mut outcome = Outcome::Failed;
        let findings = report.record(self.is_json, || {
            outcome = self.convert(&mut size, &progress, report).or_else(left_alone)?;
            Ok(())
        });
        progress.expect_reads(0);
        let output = match self.destination {
            Destination::Output(output) => Some(output.path),
            _ => None,
        };
        FileResult { path: self.path, output, size, outcome, findings }
    }

    fn convert(
        &self,
        size: &mut Option<u64>,
        progress: &Progress,
        report: &Reporter,
    ) -> Result<Outcome> {
        let Some(mut input) = self.open(progress)? else { return Ok(Outcome::NoTiff) };
        let metadata = Metadata::of(&input.source)?;
        let file = &ImageFile::new(&mut input, ImageFormat::Tiff, &self.read_options)?;
        *size = Some(file.len);
        let plan = || self.plan(file, progress, report);
        match &self.destination {
            Destination::DryRun => {
                let rewrite = plan()?;
                progress.expect_reads(file.len);
                Ok(Outcome::rewritten(rewrite.write(&mut |_, _| Ok(()))?, &rewrite))
            }
            Destination::InPlace => {
                let (staged, outcome) = plan().and_then(|rewrite| {
                    let mut staged = Staged::create(Target::at(&self.path)?, true)?;
                    write_staged(&rewrite, &mut staged, progress).map(|outcome| (staged, outcome))
                })?;
                file.source.copy_attributes_to(staged.file())?;
                let (output, diagnostics) = staged.seal(&metadata)?;
                report.add(diagnostics);
                let source = Some((self.path.clone(), file.source.status));
                // Windows does not replace a file that is open.
                drop(input);
                let replacement = Replacement { output, replaces: true, source, force: self.force };
                replace_sources(vec![replacement]).into_iter().collect::<Result<()>>()?;
                Ok(outcome)
            }
            Destination::Output(output) => {
                output.make_folders()?;
                let replace = Replace::new(self.force, &report.terminal);
                let mut sink = Sink::open(&output.path, replace, metadata, report.progress())?
                    .for_compressed_data(self.force)?;
                let written = plan().and_then(|rewrite| match &mut sink {
                    Sink::File { staged, .. } => write_staged(&rewrite, staged, progress),
                    stream => write_stream(&rewrite, stream, progress),
                });
                let outcome = written.or_else(left_alone)?;
                if let Outcome::LeftAlone(_) = outcome {
                    copy(file, &mut sink)?;
                }
                report.take(sink.commit()).map(|()| outcome)
            }
        }
    }

    /// Returns `None` for a file in a folder that is no TIFF, and is not named as one.
    fn open(&self, progress: &Progress) -> Result<Option<Input>> {
        let path = &self.path;
        let is_found = self.discovery == Discovery::Found;
        let is_in_place = matches!(self.destination, Destination::InPlace);
        if is_found || is_in_place {
            let status = (!is_pipe_name(path) || is_found).then(|| platform::entry_status_at(path));
            match status.transpose().named(path)?.map(|status| status.kind) {
                Some(FileKind::File) => {}
                Some(FileKind::Link) if !is_found || promised_format(path, b"") == Some(TIFF) => {
                    bail!(Reason::SymbolicLink)
                }
                _ if is_found => return Ok(None),
                _ => {
                    bail!("{}: is not a regular file, so it cannot be replaced; use -o", show(path))
                }
            }
        }
        let source = match is_found {
            true => Source::open_part(path, true, progress)?,
            false => Source::open_compressed(path, progress)?,
        };
        let mut input = Input::new(source, &self.read_options.options);
        let (format, head) = (input.format()?, input.inspector.head());
        if is_found
            && promised_format(path, head) != Some(TIFF)
            && !(format == TIFF && is_surely_ours(&format, head))
        {
            return Ok(None);
        } else if format != TIFF {
            let what = format.redirection().map_or(String::new(), |advice| format!(": {advice}"));
            return Err(wrong_format(input.name(), &format!("is not a TIFF{what}")).into());
        }
        Ok(Some(input))
    }

    /// Checks the file, and plans its rewrite.
    fn plan<'a>(
        &self,
        file: &'a ImageFile<'a>,
        progress: &Progress,
        report: &Reporter,
    ) -> Result<Rewrite<'a>> {
        if is_raw_camera_file(file)? {
            bail!(Reason::RawCamera);
        }
        let mut checked = Ok(Default::default());
        let grade = report.run_and_grade(|| {
            checked = images::check(file, report);
            Ok(())
        });
        let checked = checked?;
        if report.fails_at(grade) {
            let message = format!(
                "{}: not rewritten, as it fails its check, and new data would hide that for good",
                file.source.name
            );
            bail!(Explained { message, cause: Cause::new("not-rewritten") });
        }
        let is_in_place = matches!(self.destination, Destination::InPlace);
        if is_in_place && file.source.status.link_count > 1 && !self.force {
            bail!(Reason::HardLinks);
        }
        progress.expect_reads(file.len.saturating_mul(3));
        Rewrite::new(file, &checked, self.settings)
    }
}

/// Turns a reason to leave a file alone into an outcome, and passes on any other error.
fn left_alone(error: anyhow::Error) -> Result<Outcome> {
    error.downcast().map(Outcome::LeftAlone)
}

fn write_staged(rewrite: &Rewrite, staged: &mut Staged, progress: &Progress) -> Result<Outcome> {
    let len = rewrite.write(&mut |offset, bytes| staged.write_at(offset, bytes))?;
    let file = staged.file().try_clone().named(&staged.target.path)?;
    rewrite.verify(&Source::of_file(file, staged.target.shown(), true, progress)?)?;
    Ok(Outcome::rewritten(len, rewrite))
}

/// A pipe cannot be read back, so the new file goes through a temporary one.
fn write_stream(rewrite: &Rewrite, out: &mut Sink, progress: &Progress) -> Result<Outcome> {
    let name = Path::new(platform::TEMPORARY_FILE);
    let mut file = tempfile::tempfile().named(name)?;
    let len = rewrite.write(&mut |offset, bytes| {
        file.seek(SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes)).named(name)
    })?;
    let mut written = Source::of_file(file, show(name), true, progress)?;
    rewrite.verify(&written)?;
    written.rewind().and_then(|()| written.copy_to(out))?;
    Ok(Outcome::rewritten(len, rewrite))
}

/// Copies a file that is left alone, and reads the copy back too.
fn copy(file: &ImageFile, out: &mut Sink) -> Result<()> {
    out.start_again()?;
    pump(&mut file.buffered(0, file.len), out)?;
    if let Sink::File { staged, .. } = out
        && !staged.has_bytes_of(&mut file.buffered(0, file.len))?
    {
        file.source.verify_unchanged()?;
        bail!("{}: its copy did not read back the same", file.source.name);
    }
    Ok(file.source.verify_unchanged()?)
}
