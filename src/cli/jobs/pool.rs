//! A thread pool that returns results in the order in which the jobs were submitted.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, JoinHandle};

type Job = Box<dyn FnOnce() + Send>;

pub struct Pool<R> {
    /// The most threads that may be started.
    size: usize,
    /// The threads are started one at a time, as jobs are submitted.
    threads: Vec<JoinHandle<()>>,
    /// Dropping this sender makes the threads stop once the queue is empty.
    jobs: Option<Sender<Job>>,
    inbox: Arc<Mutex<Receiver<Job>>>,
    results: VecDeque<Receiver<R>>,
}

impl<R: Send + 'static> Pool<R> {
    /// A pool of size one starts no thread, and runs each job on the caller's.
    pub fn new(size: usize) -> Self {
        let (jobs, inbox) = channel();
        let size = if size > 1 { size } else { 0 };
        let inbox = Arc::new(Mutex::new(inbox));
        Self { size, threads: Vec::new(), jobs: Some(jobs), inbox, results: VecDeque::new() }
    }

    /// Whether the caller should take the oldest result before it submits another job.
    pub fn is_busy(&self) -> bool {
        self.results.len() > 2 * self.size
    }

    /// Queues `work`, or runs it at once if no thread can be started.
    pub fn submit(&mut self, work: impl FnOnce() -> R + Send + 'static) {
        if self.threads.len() < self.size {
            let inbox = self.inbox.clone();
            let next_job = move || inbox.lock().ok()?.recv().ok();
            match Builder::new().spawn(move || std::iter::from_fn(next_job).for_each(|job| job())) {
                Ok(thread) => self.threads.push(thread),
                Err(_) => self.size = self.threads.len(),
            }
        }
        let (outbox, result) = sync_channel(1);
        let job: Job = Box::new(move || drop(outbox.send(work())));
        match &self.jobs {
            Some(jobs) if !self.threads.is_empty() => drop(jobs.send(job)),
            _ => job(),
        }
        self.results.push_back(result);
    }

    /// Waits for the oldest result. `None` means that there is no job.
    pub fn take(&mut self) -> Option<R> {
        Some(self.results.pop_front()?.recv().expect("a worker has panicked"))
    }
}

impl<R> Drop for Pool<R> {
    /// Waits for the threads, because their results may hold temporary files, which must be removed
    /// before the program ends.
    fn drop(&mut self) {
        self.jobs = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}
