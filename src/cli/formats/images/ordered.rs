//! Runs tasks on several threads, and finishes them in the order in which they were started.

use std::sync::Mutex;
use std::sync::mpsc::channel;
use std::thread;

/// Each thread has a task of type `T`, which it reuses with all its buffers. `start` fills the
/// task, and returns false if there is no more work. Only `work` runs on several threads at once.
/// The result is the first error in the order of the tasks.
pub fn run_in_order<T: Default, E: Send>(
    threads: usize,
    start: impl FnMut(&mut T) -> Result<bool, E> + Send,
    work: impl Fn(&mut T) -> Result<(), E> + Sync,
    finish: impl FnMut(&mut T) -> Result<(), E> + Send,
) -> Result<(), E> {
    // Each task hands `finish` on to the next. A task that fails drops it instead, which stops all
    // the later ones.
    let (first, inbox) = channel();
    let _ = first.send(finish);
    let queue = Mutex::new(Some((start, inbox)));
    let run = || {
        let mut task = T::default();
        while let Ok(mut queue) = queue.lock()
            && let Some((start, last_inbox)) = &mut *queue
        {
            let (outbox, next_inbox) = channel();
            let inbox = std::mem::replace(last_inbox, next_inbox);
            let started = start(&mut task);
            match started {
                Ok(true) => {}
                Ok(false) => {
                    *queue = None;
                    break;
                }
                Err(_) => *queue = None,
            }
            drop(queue);
            let worked = started.and_then(|_| work(&mut task));
            let Ok(mut finish) = inbox.recv() else { break };
            worked.and_then(|()| finish(&mut task))?;
            let _ = outbox.send(finish);
        }
        Ok(())
    };
    thread::scope(|scope| {
        // If a thread cannot be started, the others do its share.
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, run).ok();
        let others: Vec<_> = (1..threads).map_while(spawn).collect();
        let own = run();
        others
            .into_iter()
            .map(|other| other.join().expect("a worker has panicked"))
            .fold(own, Result::and)
    })
}
