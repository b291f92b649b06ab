//! Worker threads whose results come back in the order that the jobs went in.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread::{Builder, JoinHandle};

use crate::dialect::Dialect;
use crate::error::Result;

/// Results that a worker may have waiting. This bounds its memory.
const BACKLOG: usize = 16;

pub(super) trait Worker: 'static {
    type Job: Send;
    type Output: Send;

    fn new(dialect: Dialect) -> Self;

    /// Does one job. `deliver` returns false when nobody wants the results any more.
    fn run(&mut self, job: Self::Job, deliver: &mut dyn FnMut(Self::Output) -> bool);
}

struct Lane<W: Worker> {
    jobs: Sender<W::Job>,
    /// `None` follows each job's results. The mutex is never locked: it makes the pool `Sync`.
    results: Mutex<Receiver<Option<W::Output>>>,
    thread: JoinHandle<()>,
}

impl<W: Worker> Lane<W> {
    fn start(dialect: Dialect) -> io::Result<Self> {
        let (jobs, inbox) = channel();
        let (outbox, results) = sync_channel(BACKLOG);
        let thread = Builder::new().spawn(move || serve(W::new(dialect), inbox, outbox))?;
        Ok(Self { jobs, results: Mutex::new(results), thread })
    }
}

fn serve<W: Worker>(mut worker: W, inbox: Receiver<W::Job>, outbox: SyncSender<Option<W::Output>>) {
    for job in inbox {
        worker.run(job, &mut |output| outbox.send(Some(output)).is_ok());
        if outbox.send(None).is_err() {
            break;
        }
    }
}

pub(super) struct Pool<W: Worker> {
    dialect: Dialect,
    threads: usize,
    /// Started when first needed.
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

    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether every thread has a job, and another waiting.
    pub fn is_full(&self) -> bool {
        self.queue.len() >= 2 * self.threads
    }

    /// Gives `job` to the next worker in turn. With `stay`, the job after it goes to the same one.
    pub fn submit(&mut self, job: W::Job, stay: bool) -> Result<()> {
        if self.next_lane == self.lanes.len() {
            self.lanes.push(Lane::start(self.dialect)?);
        }
        self.lanes[self.next_lane].jobs.send(job).map_err(|_| worker_died())?;
        self.queue.push_back(self.next_lane);
        self.next_lane = (self.next_lane + usize::from(!stay)) % self.threads;
        Ok(())
    }

    /// Waits for the oldest job's next result. `None` means that this job is done.
    pub fn next(&mut self) -> Result<Option<W::Output>> {
        let Some(&lane) = self.queue.front() else {
            return Ok(None);
        };
        let results = self.lanes[lane].results.get_mut().unwrap_or_else(PoisonError::into_inner);
        let output = results.recv().map_err(|_| worker_died())?;
        if output.is_none() {
            self.queue.pop_front();
        }
        Ok(output)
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
