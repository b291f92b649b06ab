//! Standard error, and questions.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use super::progress::Progress;
use super::text::escape;

/// Someone who may be there to answer.
pub trait Confirm {
    /// `None` if nobody is.
    fn confirm(&self, question: &str) -> Option<bool>;
}

pub struct Terminal {
    pub progress: Progress,
    /// What has been said [aside](Self::aside), if this is such a terminal.
    held: Option<RefCell<String>>,
    /// The answer to all later questions.
    answer_for_all: Cell<Option<bool>>,
}

impl Terminal {
    pub(super) fn new(shows_progress: bool) -> Self {
        let progress = Progress::new(shows_progress && io::stderr().is_terminal());
        Self { progress, held: None, answer_for_all: Cell::new(None) }
    }

    /// One for work on another thread. It asks nothing, and holds its messages back.
    pub(super) fn aside(&self) -> Self {
        let progress = self.progress.shared();
        let held = Some(RefCell::default());
        Self { progress, held, answer_for_all: Cell::new(None) }
    }

    pub(super) fn repeat(&self, aside: Self) {
        let held = aside.held.map(RefCell::into_inner).filter(|held| !held.is_empty());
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
        // A failure to speak must not stop the work.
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
