//! Prints messages on standard error, and asks the user yes-or-no questions.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use super::progress::Progress;
use super::text::escape;

/// A way to ask the user a yes-or-no question.
pub trait Confirm {
    /// Returns the answer, or `None` if the user cannot be asked.
    fn confirm(&self, question: &str) -> Option<bool>;
}

pub struct Terminal {
    pub progress: Progress,
    /// The messages held back so far, if this terminal was made by [`buffered`](Self::buffered).
    held: Option<RefCell<String>>,
    /// The answer to all later questions, once the user has typed "all" or "none".
    answer_for_all: Cell<Option<bool>>,
}

impl Terminal {
    pub(super) fn new(shows_progress: bool) -> Self {
        let progress = Progress::new(shows_progress && io::stderr().is_terminal());
        Self { progress, held: None, answer_for_all: Cell::new(None) }
    }

    /// Returns a terminal for work on another thread. It asks no questions, and holds its messages
    /// back.
    pub(super) fn buffered(&self) -> Self {
        let progress = self.progress.shared();
        let held = Some(RefCell::default());
        Self { progress, held, answer_for_all: Cell::new(None) }
    }

    /// Prints the messages that `buffered` has held back.
    pub(super) fn repeat(&self, buffered: Self) {
        let held = buffered.held.map(RefCell::into_inner).filter(|held| !held.is_empty());
        held.iter().for_each(|held| self.print(held));
    }

    pub(super) fn say(&self, prefix: &str, message: impl Display, suffix: &str) {
        self.print(&format!("{prefix}{}{suffix}", escape(message.to_string().as_bytes())));
    }

    fn print(&self, text: &str) {
        if let Some(held) = &self.held {
            return held.borrow_mut().push_str(text);
        }
        self.progress.hide();
        // A failure to print a message must not stop the work.
        let _ = io::stderr().write_all(text.as_bytes());
    }
}

impl Confirm for Terminal {
    fn confirm(&self, question: &str) -> Option<bool> {
        if self.held.is_some() || !io::stdin().is_terminal() {
            return None;
        }
        if let Some(answer) = self.answer_for_all.get() {
            return Some(answer);
        }
        self.say("lzw: ", question, " [y/N/all/none] ");
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).ok()?;
        let answer = answer.trim().to_lowercase();
        let is_yes = answer.starts_with('y') || matches!(&answer[..], "a" | "all");
        self.answer_for_all.set(matches!(&answer[..], "a" | "all" | "none").then_some(is_yes));
        Some(is_yes)
    }
}
