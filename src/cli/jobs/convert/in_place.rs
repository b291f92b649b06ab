//! Replaces files with their converted forms, several at once. Messages keep the operands' order.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::conversion::{Conversion, saving};
use crate::disk::platform::{self, Kind};
use crate::disk::{
    Named, Replace, Replacement, Source, Staged, Stamp, Target, is_pipe_name, replace_sources, show,
};
use crate::formats::suffixes::suffix_of;
use crate::jobs::convert::to_stdout::open_stdout;
use crate::jobs::pool::Pool;
use crate::report::Report;

/// A larger file is worth all the threads by itself.
const LARGE: u64 = 16 << 20;
/// How many files are synced together, and how much space they may take beside their sources.
const BATCH_FILES: usize = 16;
const BATCH_BYTES: u64 = 32 << 20;

#[derive(Clone, Copy)]
pub struct Policy {
    pub force: bool,
    pub keep: bool,
}

/// A whole output that has yet to take its source's place.
struct Converted {
    replacement: Replacement,
    /// What is said of it afterwards, before the outcome, and whether also without `-v`.
    summary: String,
    is_notable: bool,
}

/// One operand's work, with what has been said about it.
type Turn = (Option<Converted>, Report);

struct Queue<'a> {
    pool: Pool<Turn>,
    batch: Vec<Turn>,
    batch_files: usize,
    /// Threads that wait for the disk, each with a batch. They give what is to be said of it.
    syncers: Pool<Vec<Report>>,
    /// The sources and outputs that are under way.
    claimed: HashSet<String>,
    report: &'a Report,
}

/// One file's failure does not stop the rest.
pub fn run(
    files: &[PathBuf],
    conversion: &Conversion,
    policy: Policy,
    threads: usize,
    report: &Report,
) {
    // A file that waits holds itself and its folder open, and one at work its source too.
    let open_files = platform::spare_descriptors() / 2;
    let threads = threads.min(open_files / 8);
    let batch_files = (open_files / 16).clamp(1, BATCH_FILES);
    let mut queue = Queue {
        pool: Pool::new(threads),
        batch: Vec::new(),
        batch_files,
        syncers: Pool::new(threads.min(3)),
        claimed: HashSet::new(),
        report,
    };
    for path in files {
        let output = conversion.output_name(path);
        let may_ask = !policy.force && output.symlink_metadata().is_ok();
        let is_large = path.metadata().is_ok_and(|found| found.len() > LARGE);
        if is_pipe_name(path) {
            queue.finish();
            let print = |mut sink| conversion.print(path, &mut sink, report);
            report.judge(|| open_stdout(conversion, policy.force, report).and_then(print));
        } else if may_ask || is_large || files.len() == 1 {
            queue.finish();
            queue.batch.push((attempt(path, conversion, policy, report), report.aside()));
            queue.finish();
        } else {
            queue.claim([path, &output]);
            let (path, conversion, aside) =
                (path.clone(), conversion.on_one_thread(), report.aside());
            queue.pool.submit(move || (attempt(&path, &conversion, policy, &aside), aside));
            while queue.pool.is_busy() && queue.take_one() {}
        }
    }
    queue.finish();
}

impl Queue<'_> {
    /// An operand that depends on an earlier one waits until that is done.
    fn claim(&mut self, paths: [&Path; 2]) {
        const MOST_CLAIMS: usize = 4096;
        let keys = paths.map(|path| {
            let parts = path.components().filter(|part| *part != std::path::Component::CurDir);
            parts.collect::<PathBuf>().to_string_lossy().to_lowercase()
        });
        if keys.iter().any(|key| self.claimed.contains(key)) || self.claimed.len() > MOST_CLAIMS {
            self.finish();
        }
        self.claimed.extend(keys);
    }

    /// Returns false if nothing was under way.
    fn take_one(&mut self) -> bool {
        let Some(turn) = self.pool.take() else { return false };
        self.batch.push(turn);
        let bytes: u64 = self
            .batch
            .iter()
            .flat_map(|(done, _)| done)
            .map(|done| done.replacement.output.len)
            .sum();
        if self.batch.len() >= self.batch_files || bytes >= BATCH_BYTES {
            let batch = std::mem::take(&mut self.batch);
            self.syncers.submit(move || replace_all(batch));
            if self.syncers.is_busy() {
                self.syncers.take().into_iter().flatten().for_each(|said| self.report.repeat(said));
            }
        }
        true
    }

    fn finish(&mut self) {
        while self.take_one() {}
        let last = replace_all(std::mem::take(&mut self.batch));
        let batches = std::iter::from_fn(|| self.syncers.take()).chain([last]);
        batches.flatten().for_each(|said| self.report.repeat(said));
        self.claimed.clear();
    }
}

fn replace_all(batch: Vec<Turn>) -> Vec<Report> {
    let (mut replacements, mut summaries, mut reports) = (Vec::new(), Vec::new(), Vec::new());
    for (converted, said) in batch {
        if let Some(Converted { replacement, summary, is_notable }) = converted {
            replacements.push(replacement);
            summaries.push((reports.len(), summary, is_notable));
        }
        reports.push(said);
    }
    for (outcome, (turn, summary, is_notable)) in
        replace_sources(replacements).into_iter().zip(summaries)
    {
        match outcome {
            Ok(()) if is_notable => reports[turn].notice(summary),
            Ok(()) => reports[turn].detail(summary),
            Err(error) => reports[turn].fail(error),
        }
    }
    reports
}

fn attempt(
    path: &Path,
    conversion: &Conversion,
    policy: Policy,
    report: &Report,
) -> Option<Converted> {
    convert(path, conversion, policy, report).map_err(|error| report.fail(error)).ok()?
}

/// `None` if the file is left alone because it would grow.
fn convert(
    path: &Path,
    conversion: &Conversion,
    policy: Policy,
    report: &Report,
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
    // Other data fails at once, and must not bring up a question first.
    let replaces = (is_compressing || conversion.salvages() || input.compression()?.is_some())
        && target.status()?.is_some();
    if replaces {
        Replace::new(policy.force, &report.terminal).permit(&target.path)?;
    }
    let stamp = Stamp::of(&input.source)?;
    let (staged, grade) =
        conversion.fill(&mut input, path, Staged::create(target, true)?, &stamp, report)?;
    let Source { name, position: size, status: as_opened, .. } = input.source;
    if is_compressing && staged.len() >= size && !policy.force {
        report.notice(format_args!(
            "{}: left alone, as it would not shrink; -f compresses it anyway",
            name
        ));
        report.has_left_alone.set(true);
        return Ok(None);
    }
    let keeps = policy.keep || !grade.lets_source_go() || conversion.salvages();
    let lead =
        if is_compressing { saving(&name, size, staged.len()) + "," } else { format!("{name}:") };
    let outcome = if keeps { "kept, and written as" } else { "replaced with" };
    let summary = format!("{lead} {outcome} {}", staged.target.shown());
    let (output, findings) = staged.seal(&stamp)?;
    report.add(findings);
    let replacement = Replacement {
        output,
        replaces,
        source: (!keeps).then(|| (path.to_owned(), as_opened)),
        force: policy.force,
    };
    replacement.start_writing_out();
    let is_notable = !grade.lets_source_go() || (!is_compressing && suffix_of(path).is_none());
    Ok(Some(Converted { replacement, summary, is_notable }))
}

/// Opens a file that is to be replaced.
fn open(path: &Path, policy: Policy, report: &Report) -> Result<Source> {
    let look = if policy.keep { platform::status_at } else { platform::entry_status_at };
    let status = look(path).named(path)?;
    let name = show(path);
    if status.kind == Kind::Folder {
        bail!("{name}: is a folder; use -r to go through it");
    } else if !status.is_file() {
        bail!("{name}: is not a regular file, and was left alone; -c reads it");
    } else if status.link_count > 1 && !policy.force && !policy.keep {
        bail!("{name}: has other hard links, and was left alone; use -f or -k");
    }
    Source::open(path, report.progress())
}
