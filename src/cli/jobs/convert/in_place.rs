//! Replaces files with their converted forms, several at once.
//!
//! One pool of threads converts the files. A second pool syncs the outputs in batches and removes
//! their sources. Messages are held back, and printed in the order of the operands.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::conversion::{Conversion, saving};
use crate::disk::platform::{self, FileId, FileKind};
use crate::disk::{
    Metadata, Named, PlacedFiles, Replace, Replacement, Source, Staged, Target, folder_of,
    is_pipe_name, replace_sources, show,
};
use crate::formats::suffixes::suffix_of;
use crate::jobs::convert::to_stdout::open_stdout;
use crate::jobs::pool::Pool;
use crate::report::{Reporter, is_lack_of_room, may_remove_source};

/// A file above this size is converted alone, using all the threads.
const LARGE: u64 = 16 << 20;
/// A batch is synced once it has this many files, or once its outputs take this many bytes.
const BATCH_FILES: usize = 16;
const BATCH_BYTES: u64 = 32 << 20;

#[derive(Clone, Copy)]
pub struct Policy {
    pub force: bool,
    pub keep: bool,
}

/// A complete output that has not replaced its source yet.
struct Converted {
    replacement: Replacement,
    output_id: Option<FileId>,
    summary: Summary,
}

/// The line to print once a file has been converted.
struct Summary {
    text: String,
    /// Whether the line is printed even without `-v`.
    is_notable: bool,
}

impl Summary {
    fn print(self, report: &Reporter) {
        if self.is_notable { report.notice(self.text) } else { report.detail(self.text) }
    }
}

/// The work on one operand, with the messages that are held back for it.
struct FileJob {
    path: PathBuf,
    state: State,
    messages: Reporter,
}

enum State {
    Converted(Box<Converted>),
    /// The disk was full. The file is tried again once the earlier sources have been removed.
    NoRoom,
    /// The job has succeeded or failed, and only its messages are left to print.
    Done,
}

impl FileJob {
    fn set_result(&mut self, result: Result<State>) {
        self.state = result.unwrap_or_else(|error| match is_lack_of_room(&error) {
            true => State::NoRoom,
            false => {
                self.messages.fail(error);
                State::Done
            }
        });
    }
}

/// The files that are being converted, or are waiting to replace their sources.
struct Queue<'a> {
    conversion: &'a Conversion,
    policy: Policy,
    pool: Pool<FileJob>,
    batch: Vec<FileJob>,
    batch_files: usize,
    /// The threads that sync finished batches and remove their sources.
    syncers: Pool<Vec<FileJob>>,
    /// The sources and outputs of the unfinished jobs, by folder and lower-case name.
    claimed: HashSet<(Option<FileId>, String)>,
    /// The files that this run has written, which a later operand must not overwrite.
    outputs: PlacedFiles,
    report: &'a Reporter,
}

/// Converts each of `files`. A failure is reported, and does not stop the other files.
pub fn run(
    files: &[PathBuf],
    conversion: &Conversion,
    policy: Policy,
    threads: usize,
    report: &Reporter,
) {
    // A waiting job keeps its output and folder open, and a running job also its source.
    let open_files = platform::spare_descriptors() / 2;
    let threads = threads.min(open_files / 8);
    let mut queue = Queue {
        conversion,
        policy,
        pool: Pool::new(threads),
        batch: Vec::new(),
        batch_files: (open_files / 16).clamp(1, BATCH_FILES),
        syncers: Pool::new(threads.min(3)),
        claimed: HashSet::new(),
        outputs: PlacedFiles::default(),
        report,
    };
    for path in files {
        let output = conversion.output_name(path);
        queue.claim([path, &output]);
        // An existing output may need a question to the user, which only this thread can ask.
        let may_conflict =
            output.symlink_metadata().is_ok() && (!policy.force || queue.has_written(&output));
        let is_large = path.metadata().is_ok_and(|found| found.len() > LARGE);
        if is_pipe_name(path) {
            queue.finish();
            let print = |mut sink| conversion.print(path, &mut sink, report);
            report.run_and_grade(|| open_stdout(conversion, policy.force, report).and_then(print));
        } else if may_conflict || is_large || files.len() == 1 {
            queue.finish();
            queue.convert_alone(path);
        } else {
            let conversion = conversion.on_one_thread();
            let mut job =
                FileJob { path: path.clone(), state: State::Done, messages: report.buffered() };
            queue.pool.submit(move || {
                let converted = convert(&job.path, &conversion, policy, false, &job.messages);
                job.set_result(
                    converted.map(|done| {
                        done.map_or(State::Done, |done| State::Converted(Box::new(done)))
                    }),
                );
                job
            });
            while queue.pool.is_busy() {
                queue.take_one();
            }
        }
    }
    queue.finish();
}

impl Queue<'_> {
    /// Reserves a job's source and output. If an unfinished job uses either, this waits for all
    /// jobs to finish first.
    fn claim(&mut self, paths: [&Path; 2]) {
        const MOST_CLAIMS: usize = 4096;
        let folder = platform::status_at(folder_of(paths[0])).ok().and_then(|folder| folder.id);
        let keys = paths.map(|path| {
            (folder, path.file_name().unwrap_or_default().to_string_lossy().to_lowercase())
        });
        if keys.iter().any(|key| self.claimed.contains(key)) || self.claimed.len() > MOST_CLAIMS {
            self.finish();
        }
        self.claimed.extend(keys);
    }

    fn has_written(&self, output: &Path) -> bool {
        Target::at(output).is_ok_and(|target| matches!(target.status(), Ok(Some(old)) if self.outputs.contains(&target, &old)))
    }

    /// Converts one file using all the threads. No other job may be running.
    fn convert_alone(&mut self, path: &Path) {
        let is_taken = self.has_written(&self.conversion.output_name(path));
        let report = self.report;
        report.run_and_grade(|| {
            let Some(done) = convert(path, self.conversion, self.policy, is_taken, report)? else {
                return Ok(());
            };
            self.outputs.insert(&done.replacement.output.target.path, done.output_id);
            replace_sources(vec![done.replacement]).into_iter().collect::<Result<()>>()?;
            done.summary.print(report);
            Ok(())
        });
    }

    /// Waits for the oldest job, and adds it to the batch. Returns false if the pool has no job.
    fn add_to_batch(&mut self) -> bool {
        let Some(job) = self.pool.take() else { return false };
        if let State::Converted(done) = &job.state {
            self.outputs.insert(&done.replacement.output.target.path, done.output_id);
        }
        self.batch.push(job);
        true
    }

    /// Adds the oldest job to the batch, and hands the batch to the syncers if it is full.
    fn take_one(&mut self) {
        self.add_to_batch();
        let len = |job: &FileJob| {
            if let State::Converted(done) = &job.state { done.replacement.output.len } else { 0 }
        };
        if lacks_room(&self.batch) {
            self.finish();
        } else if self.batch.len() >= self.batch_files
            || self.batch.iter().map(len).sum::<u64>() >= BATCH_BYTES
        {
            let batch = std::mem::take(&mut self.batch);
            self.syncers.submit(move || replace_all(batch));
            if self.syncers.is_busy()
                && let Some(jobs) = self.syncers.take()
            {
                if lacks_room(&jobs) { self.finish_after(jobs) } else { self.report_jobs(jobs) }
            }
        }
    }

    fn finish(&mut self) {
        self.finish_after(Vec::new());
    }

    /// Completes every job. `jobs` are older than the rest, so they are reported first.
    fn finish_after(&mut self, mut jobs: Vec<FileJob>) {
        while self.add_to_batch() {}
        let last = replace_all(std::mem::take(&mut self.batch));
        jobs.extend(std::iter::from_fn(|| self.syncers.take()).flatten().chain(last));
        self.report_jobs(jobs);
        self.claimed.clear();
    }

    /// Prints each job's messages, and retries the jobs that ran out of disk space.
    fn report_jobs(&mut self, jobs: Vec<FileJob>) {
        for FileJob { path, state, messages } in jobs {
            match state {
                State::NoRoom => self.convert_alone(&path),
                _ => self.report.repeat(messages),
            }
        }
    }
}

fn lacks_room(jobs: &[FileJob]) -> bool {
    jobs.iter().any(|job| matches!(job.state, State::NoRoom))
}

/// Replaces the source of each converted file in `batch`, and records the result in its job.
fn replace_all(mut batch: Vec<FileJob>) -> Vec<FileJob> {
    let mut replacements = Vec::new();
    let mut waiting = Vec::new();
    for job in batch.iter_mut().filter(|job| matches!(job.state, State::Converted(_))) {
        if let State::Converted(done) = std::mem::replace(&mut job.state, State::Done) {
            replacements.push(done.replacement);
            waiting.push((job, done.summary));
        }
    }
    for (outcome, (job, summary)) in replace_sources(replacements).into_iter().zip(waiting) {
        let outcome = outcome.map(|()| summary.print(&job.messages));
        job.set_result(outcome.map(|()| State::Done));
    }
    batch
}

/// Writes the converted form of `path`, without naming it yet. Returns `None` if the file is left
/// alone because it would not shrink. `is_taken` means that this run has already written a file
/// under the output's name.
fn convert(
    path: &Path,
    conversion: &Conversion,
    policy: Policy,
    is_taken: bool,
    report: &Reporter,
) -> Result<Option<Converted>> {
    let is_compressing = conversion.is_compressing();
    if conversion.has_marked(path) && !policy.force {
        bail!(
            "{}: already has the {} suffix, and was left alone; -f compresses it again",
            show(path),
            conversion.suffix().unwrap_or_default()
        );
    }
    let mut input = conversion.input(open(path, policy, report)?);
    let target = Target::at(&conversion.output_name(path))?;
    // Data that cannot be decoded is about to fail, so do not ask about overwriting first.
    let is_convertible = is_compressing || conversion.salvages() || input.compression()?.is_some();
    let old = if is_convertible { target.status()? } else { None };
    let replaces = old.is_some();
    // The existing output may come from a run that was stopped before it removed the source. If its
    // bytes prove to be the same, it is replaced without asking.
    let source = &input.source.status;
    let may_be_own_output = old.is_some_and(|old| {
        !policy.keep && old.is_file() && old.link_count == 1 && old.modified == source.modified
    });
    let replace = Replace::new(policy.force, &report.terminal);
    if replaces && !may_be_own_output {
        replace.permit(&target.path)?;
    }
    let metadata = Metadata::of(&input.source)?;
    let (staged, grade) =
        conversion.fill(&mut input, path, Staged::create(target, true)?, &metadata, report)?;
    if may_be_own_output && !staged.matches(&staged.target)? {
        replace.permit(&staged.target.path)?;
    }
    let Source { name, position: size, status: as_opened, .. } = input.source;
    if is_taken && !staged.matches(&staged.target)? {
        bail!(
            "{name}: left alone, as {} has just been written from another file",
            staged.target.shown()
        );
    } else if is_compressing && staged.len() >= size && !policy.force {
        report.notice(format_args!(
            "{}: left alone, as it would not shrink; -f compresses it anyway",
            name
        ));
        report.has_left_alone.set(true);
        return Ok(None);
    }
    let keeps = policy.keep || !may_remove_source(grade) || conversion.salvages();
    let lead =
        if is_compressing { saving(&name, size, staged.len()) + "," } else { format!("{name}:") };
    let outcome = if keeps { "kept, and written as" } else { "replaced with" };
    let output_id = platform::status(staged.file())?.id;
    let text = format!("{lead} {outcome} {}", staged.target.shown());
    let (output, findings) = staged.seal(&metadata)?;
    report.add(findings);
    let replacement = Replacement {
        output,
        replaces,
        source: (!keeps).then(|| (path.to_owned(), as_opened)),
        force: policy.force,
    };
    replacement.start_writing_out();
    let is_notable = !may_remove_source(grade) || (!is_compressing && suffix_of(path).is_none());
    Ok(Some(Converted { replacement, output_id, summary: Summary { text, is_notable } }))
}

/// Opens a file that is to be replaced.
fn open(path: &Path, policy: Policy, report: &Reporter) -> Result<Source> {
    let look = if policy.keep { platform::status_at } else { platform::entry_status_at };
    let status = look(path).named(path)?;
    let name = show(path);
    if status.kind == FileKind::Folder {
        bail!("{name}: is a folder; use -r to go through it");
    } else if !status.is_file() {
        bail!("{name}: is not a regular file, and was left alone; -c reads it");
    } else if status.link_count > 1 && !policy.force && !policy.keep {
        bail!("{name}: has other hard links, and was left alone; use -f or -k");
    }
    Source::open(path, report.progress())
}
