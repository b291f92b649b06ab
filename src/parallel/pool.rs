//! Worker threads whose results come back in the order that the jobs went in.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread::{Builder, JoinHandle};

use crate::dialect::Dialect;
use crate::error::Result;

/// The most results that a worker may have waiting. This bounds the worker's memory.
pub(super) const BACKLOG: usize = 8;

/// The state and the work of one thread in a [`Pool`].
pub(super) trait Worker: 'static {
    type Job: Send;
    type Output: Send;

    fn for_dialect(dialect: Dialect) -> Self;

    /// Does one job. `deliver` takes each result and whether more follow, and returns false when
    /// nobody wants them any more.
    fn run(&mut self, job: Self::Job, deliver: &mut dyn FnMut(Self::Output, bool) -> bool);
}

/// A worker thread and its channels. Each result comes with a flag that says whether more results
/// of the same job follow.
struct Lane<W: Worker> {
    jobs: Sender<W::Job>,
    /// The mutex is never locked: it makes the pool `Sync`.
    results: Mutex<Receiver<(W::Output, bool)>>,
    thread: JoinHandle<()>,
}

impl<W: Worker> Lane<W> {
    fn start(dialect: Dialect) -> io::Result<Self> {
        let (jobs, inbox) = channel();
        let (outbox, results) = sync_channel(BACKLOG);
        let thread = Builder::new().spawn(move || {
            let mut worker = W::for_dialect(dialect);
            let mut is_wanted = true;
            while is_wanted && let Ok(job) = inbox.recv() {
                worker.run(job, &mut |output, has_more| {
                    is_wanted = outbox.send((output, has_more)).is_ok();
                    is_wanted
                });
            }
        })?;
        Ok(Self { jobs, results: Mutex::new(results), thread })
    }
}

pub(super) struct Pool<W: Worker> {
    dialect: Dialect,
    threads: usize,
    /// The workers, each of which is started when it is first needed.
    lanes: Vec<Lane<W>>,
    next_lane: usize,
    /// The lane of each unfinished job, oldest first.
    queue: VecDeque<usize>,
}

impl<W: Worker> Pool<W> {
    pub fn new(dialect: Dialect, threads: usize) -> Self {
        Self { dialect, threads, lanes: Vec::new(), next_lane: 0, queue: VecDeque::new() }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Returns how many jobs have results still to be taken.
    pub fn len(&self) -> usize {
        self.queue.len()
    }

    /// Starts another worker if the next job needs one, and returns whether any worker exists. If
    /// the system refuses a thread, the pool continues with the workers that it has.
    pub fn has_worker(&mut self) -> bool {
        if self.next_lane == self.lanes.len() && self.next_lane < self.threads {
            match Lane::start(self.dialect) {
                Ok(lane) => self.lanes.push(lane),
                Err(_) => {
                    self.threads = self.lanes.len();
                    self.next_lane = 0;
                }
            }
        }
        !self.lanes.is_empty()
    }

    /// Gives `job` to the next worker in rotation. With `keep_worker`, the following job goes to
    /// the same worker.
    pub fn submit(&mut self, job: W::Job, keep_worker: bool) -> Result<()> {
        if !self.has_worker() {
            return Err(worker_died().into());
        }
        self.lanes[self.next_lane].jobs.send(job).map_err(|_| worker_died())?;
        self.queue.push_back(self.next_lane);
        self.next_lane = (self.next_lane + usize::from(!keep_worker)) % self.threads;
        Ok(())
    }

    /// Waits for the oldest job's next result. `None` means that there is no job.
    pub fn next(&mut self) -> Result<Option<W::Output>> {
        self.next_with(|| false)
    }

    /// Works like [`next`](Self::next), but calls `pass_time` instead of waiting, until that
    /// returns false.
    pub fn next_with(&mut self, mut pass_time: impl FnMut() -> bool) -> Result<Option<W::Output>> {
        let Some(&lane) = self.queue.front() else {
            return Ok(None);
        };
        let results = self.lanes[lane].results.get_mut().unwrap_or_else(PoisonError::into_inner);
        let (output, has_more) = loop {
            if let Ok(result) = results.try_recv() {
                break result;
            } else if !pass_time() {
                break results.recv().map_err(|_| worker_died())?;
            }
        };
        if !has_more {
            self.queue.pop_front();
        }
        Ok(Some(output))
    }
}

fn worker_died() -> io::Error {
    io::Error::other("a worker thread stopped unexpectedly")
}

impl<W: Worker> Drop for Pool<W> {
    fn drop(&mut self) {
        // Collecting closes every channel before the first wait.
        let threads: Vec<JoinHandle<()>> = self.lanes.drain(..).map(|lane| lane.thread).collect();
        for thread in threads {
            // A worker's death has been reported already, or no longer matters.
            let _ = thread.join();
        }
    }
}
