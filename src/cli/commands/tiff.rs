//! `lzw tiff`: changes the compression of TIFF files, and of whole folders of them.
//!
//! Small files are rewritten side by side on one thread each, and their messages are held back so
//! that they come in order. A large file is rewritten alone, with all the threads.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::args::TiffArgs;
use crate::disk::platform::{self, FileId};
use crate::disk::{Selection, Sink, is_pipe_name, total_size, walk_error, walk_in_order};
use crate::formats::ReadOptions;
use crate::jobs::audit::Discovery;
use crate::jobs::pool::Pool;
use crate::jobs::tiff::{Destination, FileResult, Job, Mirror, Outcome, Totals};
use crate::report::{Reporter, usage};

/// A file above this size is rewritten alone.
const LARGE: u64 = 16 << 20;
const MOST_CLAIMS: usize = 4096;

pub fn run(args: &TiffArgs, read_options: ReadOptions, report: &Reporter) -> Result<()> {
    if args.json && args.output.as_deref().is_some_and(is_pipe_name) {
        return usage("--json and the TIFF cannot both go to standard output");
    }
    // A running job keeps its source, its output and that output's folder open.
    let threads = read_options.threads.min(platform::spare_descriptors() / 8);
    let mut queue = Queue {
        args,
        read_options,
        mirror: args.output.as_deref().map(|root| Mirror::new(root, &args.paths)).transpose()?,
        pool: Pool::new(threads),
        claimed: HashSet::new(),
        json: args.json.then(|| Sink::stdout(report.progress())).transpose()?,
        totals: Totals::default(),
        report,
    };
    let has_pipe = args.paths.iter().any(|path| is_pipe_name(path));
    report
        .progress()
        .start_many(|| (!has_pipe).then(|| total_size(&args.paths, &Selection::default())));
    for operand in &args.paths {
        if !is_pipe_name(operand) && operand.is_dir() {
            queue.add_folder(operand)?;
        } else {
            queue.add_file(operand, operand.clone(), Discovery::Named)?;
        }
    }
    queue.take_all()?;
    queue.totals.print(args.output.is_some(), report);
    if args.output.is_none() && !args.in_place {
        report.notice("nothing was written, as this was a dry run");
    }
    Ok(())
}

struct Queue<'a> {
    args: &'a TiffArgs,
    read_options: ReadOptions,
    mirror: Option<Mirror>,
    /// Each job returns its result, and the reporter that holds its messages.
    pool: Pool<(FileResult, Reporter)>,
    /// The files that running jobs may write: by identity in place, and by lower-case path
    /// otherwise.
    claimed: HashSet<(Option<FileId>, String)>,
    json: Option<Sink>,
    totals: Totals,
    report: &'a Reporter,
}

impl Queue<'_> {
    fn add_folder(&mut self, root: &Path) -> io::Result<()> {
        let mut last_folder = root.to_owned();
        let mut walk = walk_in_order(root);
        while let Some(found) = walk.next() {
            match found {
                Ok(found) if found.depth() == 0 => {}
                Ok(found) if found.file_type().is_dir() => {
                    last_folder = found.into_path();
                    if self.mirror.as_ref().is_some_and(|mirror| mirror.is_root(&last_folder)) {
                        walk.skip_current_dir();
                    }
                }
                Ok(found) => self.add_file(root, found.into_path(), Discovery::Found)?,
                Err(error) => {
                    let path = error.path().unwrap_or(&last_folder).to_owned();
                    self.fail(path, walk_error(error, &last_folder).into())?;
                }
            }
        }
        Ok(())
    }

    fn add_file(&mut self, operand: &Path, path: PathBuf, discovery: Discovery) -> io::Result<()> {
        let &TiffArgs { force, json: is_json, in_place, .. } = self.args;
        let status = platform::status_at(&path).ok();
        let mut is_alone = status.is_none_or(|status| !status.is_file() || status.len > LARGE)
            || (discovery == Discovery::Named && self.args.paths.len() == 1);
        let destination = match self.mirror.as_ref().map(|mirror| mirror.output_of(operand, &path))
        {
            Some(output) => {
                self.claim((None, output.path.to_string_lossy().to_lowercase()))?;
                if let Some(Err(error)) =
                    self.mirror.as_ref().map(|mirror| mirror.check(&path, &output.path))
                {
                    return self.fail(path, error);
                }
                // An existing output may need a question to the user, which only this thread can
                // ask.
                is_alone |= !force && output.path.symlink_metadata().is_ok();
                Destination::Output(output)
            }
            None if in_place => {
                self.claim((status.and_then(|status| status.id), String::new()))?;
                Destination::InPlace
            }
            None => Destination::DryRun,
        };
        let read_options =
            if is_alone { self.read_options.clone() } else { self.read_options.on_one_thread() };
        let settings = self.args.settings();
        let job = Job { path, discovery, destination, settings, read_options, force, is_json };
        if is_alone {
            self.take_all()?;
            return self.finish(job.run(self.report));
        }
        let own_report = self.report.buffered();
        self.pool.submit(move || (job.run(&own_report), own_report));
        if self.pool.is_busy() { self.take_one().map(drop) } else { Ok(()) }
    }

    /// Waits for the running jobs if one of them may write the same file.
    fn claim(&mut self, file: (Option<FileId>, String)) -> io::Result<()> {
        if self.claimed.contains(&file) || self.claimed.len() >= MOST_CLAIMS {
            self.take_all()?;
            self.claimed.clear();
        }
        self.claimed.insert(file);
        Ok(())
    }

    fn fail(&mut self, path: PathBuf, error: anyhow::Error) -> io::Result<()> {
        self.take_all()?;
        let findings = self.report.record(self.args.json, || Err(error));
        self.finish(FileResult {
            path,
            output: None,
            size: None,
            outcome: Outcome::Failed,
            findings,
        })
    }

    /// Reports the oldest job. Returns false if there is none.
    fn take_one(&mut self) -> io::Result<bool> {
        let Some((result, own_report)) = self.pool.take() else { return Ok(false) };
        self.report.repeat(own_report);
        self.finish(result).map(|()| true)
    }

    fn take_all(&mut self) -> io::Result<()> {
        while self.take_one()? {}
        Ok(())
    }

    fn finish(&mut self, result: FileResult) -> io::Result<()> {
        self.totals.add(&result);
        if let (Some(mirror), Some(output)) = (&mut self.mirror, result.written()) {
            mirror.add_written(output);
        }
        let Some(out) = &mut self.json else {
            result.print(self.report);
            return Ok(());
        };
        let mut line = Vec::new();
        result.print_json(&mut line).and_then(|()| io::Write::write_all(out, &line))
    }
}
