//! `lzw -t`: checks files, and whole folders of them, without writing anything.
//!
//! Small files are checked side by side on one thread each, and their messages are held back so
//! that they come in order. A large file is checked alone, with all the threads.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;

use crate::args::Plan;
use crate::disk::{Operand, Sink, is_pipe_name, total_size, walk_error, walk_selected};
use crate::formats::{Input, ReadOptions};
use crate::jobs::audit::{Auditor, Discovery, GRADES, Verdict};
use crate::jobs::open::refuse_members;
use crate::jobs::pool::Pool;
use crate::report::{Reporter, count};

/// A file above this size is checked alone.
const LARGE: u64 = 8 << 20;

pub fn run(plan: Plan, report: &Reporter) -> Result<()> {
    let Plan { archive, mut selection, read_options, .. } = plan;
    let is_folder = |path: &Path| !is_pipe_name(path) && path.is_dir();
    let mut paths = vec![archive];
    let mut first_input = None;
    // With `--tar`, the operands after a tarball are its members. Otherwise they are more files.
    if !plan.naming.is_tar || is_folder(&paths[0]) {
        let operands = std::mem::take(&mut selection.operands);
        // An operand that is not a file was probably meant as a member.
        let missing: Vec<Operand> =
            operands.iter().filter(|operand| !operand.path.exists()).cloned().collect();
        if !missing.is_empty() && !plan.json && !is_folder(&paths[0]) {
            first_input = Input::open(&paths[0], &read_options.options, report.progress()).ok();
            first_input.iter_mut().try_for_each(|input| refuse_members(input, &missing, report))?;
        }
        paths.extend(operands.into_iter().map(|operand| operand.path));
    }
    let has_folder = paths.iter().any(|path| is_folder(path));
    if has_folder || paths.len() > 1 {
        report.progress().start_many(|| Some(total_size(&paths, &selection)));
    }
    let auditor = Auditor {
        selection,
        as_tar: plan.naming.is_tar,
        ignores_zeros: plan.ignores_zeros,
        is_json: plan.json,
    };
    let mut audit = Audit {
        auditor: Arc::new(auditor),
        read_options,
        pool: Pool::new(plan.threads),
        json: plan.json.then(|| Sink::stdout(report.progress())).transpose()?.map(BufWriter::new),
        counts: [0; GRADES.len()],
        report,
    };
    let is_alone = paths.len() == 1;
    for path in paths {
        if is_folder(&path) {
            audit.folder(&path)?;
        } else if is_alone || first_input.is_some() || is_pipe_name(&path) {
            audit.alone(path, Discovery::Named, first_input.take())?;
        } else {
            audit.file(path, Discovery::Named)?;
        }
    }
    audit.finish(has_folder)
}

struct Audit<'a> {
    auditor: Arc<Auditor>,
    read_options: ReadOptions,
    /// Each job returns its verdict, and the reporter that holds its messages.
    pool: Pool<(Verdict, Reporter)>,
    json: Option<BufWriter<Sink>>,
    /// The number of files with each of the [`GRADES`].
    counts: [usize; GRADES.len()],
    report: &'a Reporter,
}

impl Audit<'_> {
    fn folder(&mut self, root: &Path) -> io::Result<()> {
        let auditor = self.auditor.clone();
        let mut last_folder = root.to_owned();
        for found in walk_selected(root, &auditor.selection) {
            match found {
                Ok(found) if found.depth() == 0 || found.file_type().is_dir() => {
                    last_folder = found.into_path()
                }
                Ok(found) if found.file_type().is_file() => {
                    self.file(found.into_path(), Discovery::Found)?
                }
                Ok(found) => {
                    let format = if found.path_is_symlink() { "link" } else { "special" };
                    self.submit(move |_| Verdict::unchecked(found.into_path(), format))?;
                }
                Err(error) => {
                    let path = error.path().unwrap_or(&last_folder).to_owned();
                    let error = walk_error(error, &last_folder);
                    let is_json = auditor.is_json;
                    self.submit(move |report| Verdict::unreadable(path, error, is_json, report))?;
                }
            }
        }
        Ok(())
    }

    fn file(&mut self, path: PathBuf, discovery: Discovery) -> io::Result<()> {
        if path.metadata().is_ok_and(|status| !status.is_file() || status.len() > LARGE) {
            return self.alone(path, discovery, None);
        }
        let auditor = self.auditor.clone();
        let read_options = self.read_options.on_one_thread();
        self.submit(move |report| auditor.audit(path, discovery, None, read_options, report))
    }

    fn alone(
        &mut self,
        path: PathBuf,
        discovery: Discovery,
        input: Option<Input>,
    ) -> io::Result<()> {
        self.take_all()?;
        let read_options = self.read_options.clone();
        self.add(self.auditor.audit(path, discovery, input, read_options, self.report))
    }

    fn submit(
        &mut self,
        work: impl FnOnce(&Reporter) -> Verdict + Send + 'static,
    ) -> io::Result<()> {
        let own_report = self.report.buffered();
        self.pool.submit(move || (work(&own_report), own_report));
        if self.pool.is_busy() { self.take_one().map(drop) } else { Ok(()) }
    }

    /// Reports the oldest job. Returns false if there is none.
    fn take_one(&mut self) -> io::Result<bool> {
        let Some((verdict, own_report)) = self.pool.take() else { return Ok(false) };
        self.report.repeat(own_report);
        self.add(verdict).map(|()| true)
    }

    /// Reports all the jobs so far. What comes next may take long, so the output is flushed.
    fn take_all(&mut self) -> io::Result<()> {
        while self.take_one()? {}
        self.json.iter_mut().try_for_each(BufWriter::flush)
    }

    fn add(&mut self, verdict: Verdict) -> io::Result<()> {
        let counted = self.counts.iter_mut().zip(GRADES);
        counted.for_each(|(count, grade)| *count += usize::from(grade == verdict.grade()));
        self.json.as_mut().map_or(Ok(()), |out| verdict.print_json(out))
    }

    fn finish(mut self, has_summary: bool) -> Result<()> {
        self.take_all()?;
        if has_summary {
            let parts =
                self.counts.iter().zip(GRADES).map(|(count, grade)| format!("{count} {grade}"));
            let files = count(self.counts.iter().sum(), "file");
            self.report.notice(format_args!("{files}: {}", parts.collect::<Vec<_>>().join(", ")));
        }
        Ok(())
    }
}
