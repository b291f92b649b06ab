//! A progress bar that appears only once the work has taken a while.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);

pub struct Progress {
    is_enabled: AtomicBool,
    state: Mutex<State>,
}

struct State {
    /// When the terminal was last used for something else.
    quiet_since: Instant,
    done: u64,
    total: Option<u64>,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(is_enabled: bool) -> Self {
        let state = State { quiet_since: Instant::now(), done: 0, total: None, bar: None };
        Self { is_enabled: is_enabled.into(), state: state.into() }
    }

    pub fn is_enabled(&self) -> bool {
        self.is_enabled.load(Ordering::Relaxed)
    }

    /// For when data goes to the terminal too.
    pub fn disable(&self) {
        self.hide();
        self.is_enabled.store(false, Ordering::Relaxed);
    }

    /// Begins a task that reads `total` bytes, if that is known.
    pub fn start(&self, total: Option<u64>) {
        self.hide();
        self.update(|state| (state.done, state.total) = (0, total));
    }

    pub fn advance(&self, bytes: usize) {
        self.update(|state| {
            if state.bar.is_none() && state.quiet_since.elapsed() >= DELAY {
                state.bar = Some(new_bar(state.done, state.total));
            }
            state.done += bytes as u64;
            state.bar.iter().for_each(|bar| bar.set_position(state.done));
        });
    }

    /// Clears the line. The bar comes back if the work goes on.
    pub fn hide(&self) {
        self.update(|state| {
            state.bar.take().iter().for_each(ProgressBar::finish_and_clear);
            state.quiet_since = Instant::now();
        });
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        if self.is_enabled()
            && let Ok(mut state) = self.state.lock()
        {
            change(&mut state);
        }
    }
}

fn new_bar(done: u64, total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => (
            ProgressBar::new(total),
            // A console that wraps at once does not clear its last column, so that stays blank.
            "{percent:>3}% [{wide_bar}] {bytes} of {total_bytes}, {eta} left ",
        ),
        None => (ProgressBar::no_length(), "{bytes} read, {bytes_per_sec}"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = bar.with_style(style.progress_chars("=> ")).with_position(done);
    // What was done before the bar appeared must not count as instant.
    bar.tick();
    bar.reset_eta();
    bar
}
