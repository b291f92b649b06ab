//! A progress bar that appears only once the work has taken a while.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);

pub struct Progress {
    is_enabled: Cell<bool>,
    /// When the terminal was last used for something else.
    quiet_since: Cell<Instant>,
    done: Cell<u64>,
    total: Cell<Option<u64>>,
    bar: RefCell<Option<ProgressBar>>,
}

impl Progress {
    pub fn new(is_enabled: bool) -> Self {
        Self {
            is_enabled: Cell::new(is_enabled),
            quiet_since: Cell::new(Instant::now()),
            done: Cell::new(0),
            total: Cell::new(None),
            bar: RefCell::new(None),
        }
    }

    /// For when data goes to the terminal too.
    pub fn disable(&self) {
        self.is_enabled.set(false);
    }

    /// Begins a task that reads `total` bytes, if that is known.
    pub fn start(&self, total: Option<u64>) {
        self.hide();
        self.done.set(0);
        self.total.set(total);
    }

    pub fn advance(&self, bytes: usize) {
        if !self.is_enabled.get() || self.quiet_since.get().elapsed() < DELAY {
            return self.done.set(self.done.get() + bytes as u64);
        }
        let done = self.done.get() + bytes as u64;
        self.bar.borrow_mut().get_or_insert_with(|| self.new_bar()).set_position(done);
        self.done.set(done);
    }

    /// Clears the line. The bar comes back if the work goes on.
    pub fn hide(&self) {
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
        self.quiet_since.set(Instant::now());
    }

    fn new_bar(&self) -> ProgressBar {
        let (bar, template) = match self.total.get() {
            Some(total) => (
                ProgressBar::new(total),
                "{percent:>3}% [{wide_bar}] {bytes} of {total_bytes}, {eta} left",
            ),
            None => (ProgressBar::no_length(), "{bytes} read, {bytes_per_sec}"),
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = bar.with_style(style.progress_chars("=> ")).with_position(self.done.get());
        // What was done before the bar appeared must not count as instant.
        bar.tick();
        bar.reset_eta();
        bar
    }
}
