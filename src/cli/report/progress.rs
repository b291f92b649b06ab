//! A progress bar that appears only once the work has taken a while.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub struct Progress {
    /// `None` if no bar is ever to be shown.
    state: Option<Arc<Mutex<State>>>,
    /// Whether this handle belongs to one of several parallel jobs. They share one bar, which has
    /// no total, so `start` does nothing for them.
    is_shared: bool,
    /// This is set for a handle that covers one file, which is read several times over.
    portion: Option<Arc<Mutex<Portion>>>,
}

/// What is left of one file's part of the bar.
struct Portion {
    len: u64,
    /// The number of bytes that are still expected to be read.
    reads: u64,
}

struct State {
    is_disabled: bool,
    /// Whether the bar covers many files, so that opening one does not start it again.
    covers_many: bool,
    /// When the terminal was last used for something else.
    quiet_since: Instant,
    done: u64,
    total: Option<u64>,
    bar: Option<ProgressBar>,
}

impl State {
    fn hide(&mut self) {
        self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
        self.quiet_since = Instant::now();
    }
}

impl Progress {
    pub fn new(is_enabled: bool) -> Self {
        let quiet_since = Instant::now();
        let state = State {
            is_disabled: false,
            covers_many: false,
            quiet_since,
            done: 0,
            total: None,
            bar: None,
        };
        Self { state: is_enabled.then(|| Arc::new(state.into())), is_shared: false, portion: None }
    }

    /// Returns a handle to the same bar for one of several parallel jobs.
    pub fn shared(&self) -> Self {
        Self { is_shared: true, ..self.clone() }
    }

    /// Returns a handle that moves the bar by `len` bytes in all, while `reads` bytes are read.
    pub fn portion(&self, len: u64, reads: u64) -> Self {
        let portion = self.state.as_ref().map(|_| Arc::new(Mutex::new(Portion { len, reads })));
        Self { portion, ..self.shared() }
    }

    /// Corrects the number of bytes that are still to be read for this [`portion`](Self::portion).
    /// With 0, the portion is complete.
    pub fn expect_reads(&self, reads: u64) {
        if let Some(Ok(mut portion)) = self.portion.as_deref().map(Mutex::lock) {
            portion.reads = reads;
        }
        self.advance(0);
    }

    /// Turns the bar off for good, for when the terminal also carries input or output data.
    pub fn disable(&self) {
        self.hide();
        self.update(|state| state.is_disabled = true);
    }

    /// Begins a task. `total` returns the number of bytes that the task will read, if that is
    /// known.
    pub fn start(&self, total: impl FnOnce() -> Option<u64>) {
        if !self.is_shared {
            self.update(|state| {
                if !state.covers_many {
                    state.hide();
                    state.done = 0;
                    state.total = total();
                }
            });
        }
    }

    /// Begins a task that reads many files, and lasts until the program ends.
    pub fn start_many(&self, total: impl FnOnce() -> Option<u64>) {
        self.start(total);
        self.update(|state| state.covers_many = true);
    }

    pub fn advance(&self, bytes: usize) {
        let mut bytes = bytes as u64;
        if let Some(Ok(mut portion)) = self.portion.as_deref().map(Mutex::lock) {
            let share =
                if bytes < portion.reads { bytes as f64 / portion.reads as f64 } else { 1.0 };
            portion.reads = portion.reads.saturating_sub(bytes);
            bytes = portion.len.min((portion.len as f64 * share) as u64);
            portion.len -= bytes;
        }
        self.update(|state| {
            if state.bar.is_none() && state.quiet_since.elapsed() >= DELAY {
                state.bar = Some(new_bar(state.done, state.total));
            }
            state.done += bytes;
            state.bar.iter().for_each(|bar| bar.set_position(state.done));
        });
    }

    /// Clears the line. The bar comes back if the work goes on.
    pub fn hide(&self) {
        self.update(State::hide);
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        if let Some(Ok(mut state)) = self.state.as_deref().map(Mutex::lock)
            && !state.is_disabled
        {
            change(&mut state);
        }
    }
}

fn new_bar(done: u64, total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (
            ProgressBar::new(total),
            // Some consoles wrap as soon as the last column is written, and then fail to clear it.
            // The closing space keeps that column blank.
            "{percent:>3}% [{wide_bar}] {bytes} of {total_bytes}, {eta} left ",
        ),
        None => (ProgressBar::no_length(), "{bytes} read, {bytes_per_sec}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = bar.with_style(style.progress_chars("=> ")).with_position(done);
    // Keep the bytes that were read before the bar appeared out of the estimate of the speed.
    bar.tick();
    bar.reset_eta();
    bar
}
