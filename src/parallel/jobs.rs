//! Runs encoding jobs, on workers or on the calling thread, and packs their codes in order.

use std::collections::VecDeque;

use super::pool::{Pool, Worker};
use crate::codes::CodeWriter;
use crate::dialect::Dialect;
use crate::encode::{Job, JobRunner, LANES, Lanes, Parse};
use crate::error::Result;

/// More threads would only wait for the calling thread to read and pack, while their groups take
/// much memory.
const MOST_THREADS_FOR_GROUPS: usize = 4;
/// With workers, the memory for groups and the wait for the last one cost more than lanes gain on a
/// short input. Groups therefore begin only after so many jobs for each thread.
const JOBS_BEFORE_GROUPS: usize = 32;

impl Worker for JobRunner {
    type Job = Vec<Job>;
    type Output = Vec<Job>;

    fn for_dialect(dialect: Dialect) -> Self {
        Self::new(dialect)
    }

    fn run(&mut self, mut jobs: Vec<Job>, deliver: &mut dyn FnMut(Vec<Job>, bool) -> bool) {
        self.encode(&mut jobs);
        deliver(jobs, false);
    }
}

/// The jobs under way.
pub(super) struct Jobs {
    dialect: Dialect,
    pool: Pool<JobRunner>,
    /// Runs the jobs that stay on the calling thread.
    inline: JobRunner,
    /// Jobs that wait for others, to be parsed side by side with them.
    group: Vec<Job>,
    /// The number of jobs that must still run alone, or `None` if all must.
    alone_first: Option<usize>,
    /// Whether lanes pay for the current jobs. A group takes much more memory than one job, so none
    /// is formed in vain.
    lanes_win: bool,
    /// Finished jobs whose codes are still to be written, oldest first. Writing them one at a time
    /// keeps the caller's buffer small.
    finished: VecDeque<Job>,
    codes: Vec<u32>,
}

impl Jobs {
    pub fn new(dialect: Dialect, threads: usize) -> Self {
        Self {
            pool: Pool::new(dialect, threads),
            inline: JobRunner::new(dialect),
            group: Vec::new(),
            alone_first: match threads {
                _ if !Lanes::suit(&dialect) => None,
                1 => Some(0),
                ..=MOST_THREADS_FOR_GROUPS => Some(JOBS_BEFORE_GROUPS * threads),
                _ => None,
            },
            lanes_win: false,
            finished: VecDeque::new(),
            codes: Vec::new(),
            dialect,
        }
    }

    /// Discards any jobs that an unfinished stream has left behind.
    pub fn reset(&mut self) {
        self.group.clear();
        self.finished.clear();
        while let Ok(Some(_)) = self.pool.next() {}
    }

    /// Runs or queues a job, and leaves an empty job in its place. For the last span, this waits
    /// until every job's codes are written.
    pub fn submit(
        &mut self,
        job: &mut Job,
        writer: &mut CodeWriter,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let is_last = job.span.is_last;
        let may_group = self.alone_first == Some(0);
        self.alone_first = self.alone_first.map(|count| count.saturating_sub(1));
        if job.parse == Parse::Padded && may_group && self.group.is_empty() && !is_last {
            self.lanes_win = self.inline.lanes_win(&job.span);
        }
        self.group.push(std::mem::take(job));
        if is_last || !self.lanes_win || self.group.len() == LANES {
            self.run_group(is_last)?;
        }
        let count = if is_last || !self.lanes_win { self.finished.len() } else { 1 };
        for mut done in std::iter::from_fn(|| self.finished.pop_front()).take(count) {
            writer.write(done.finish(&self.dialect, &mut self.codes), out);
            done.clear();
            *job = done;
        }
        Ok(())
    }

    fn run_group(&mut self, is_last: bool) -> Result<()> {
        let mut group = std::mem::take(&mut self.group);
        let Job { parse, refine, .. } = group[0];
        let is_worth_a_thread =
            self.pool.threads() > 1 && !is_last && (parse != Parse::Done || refine);
        // Allow one more job than there are workers, so that no worker has to wait for input. A
        // whole group more would take too much memory.
        let under_way = if is_last {
            0
        } else {
            self.pool.threads().saturating_sub(usize::from(group.len() > 1))
        };
        // A sequential job must run where the previous job ran. If that job went to the pool, it is
        // still there, so this one goes to the pool too.
        if (self.pool.len() == 0 && !is_worth_a_thread) || !self.pool.has_worker() {
            self.inline.encode(&mut group);
            self.finished.extend(group);
        } else {
            self.pool.submit(group, matches!(parse, Parse::Sequential { .. }))?;
        }
        while self.pool.len() > under_way
            && let Some(done) = self.pool.next()?
        {
            self.finished.extend(done);
        }
        Ok(())
    }
}
