//! Everything said on standard error, and the exit status that follows from it.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::Arc;

use crate::disk::platform;
use crate::report::Progress;

pub struct Console {
    pub verbose: bool,
    quiet: bool,
    pub progress: Arc<Progress>,
    /// What has been said [aside](Self::aside), if this is such a console.
    held: Option<RefCell<String>>,
    failure_count: Cell<usize>,
    has_left_alone: Cell<bool>,
    /// The answer to all later questions.
    standing_answer: Cell<Option<bool>>,
}

impl Console {
    pub fn new(verbose: bool, quiet: bool) -> Self {
        let progress = Progress::new(!quiet && io::stderr().is_terminal());
        Self::with(verbose, quiet, Arc::new(progress), None)
    }

    fn with(
        verbose: bool,
        quiet: bool,
        progress: Arc<Progress>,
        held: Option<RefCell<String>>,
    ) -> Self {
        Self {
            verbose,
            quiet,
            progress,
            held,
            failure_count: Cell::new(0),
            has_left_alone: Cell::new(false),
            standing_answer: Cell::new(None),
        }
    }

    /// A console for work on another thread. It asks nothing, and holds its messages back.
    pub fn aside(&self) -> Self {
        Self::with(self.verbose, self.quiet, self.progress.clone(), Some(RefCell::default()))
    }

    /// Says what was said aside, and takes over its outcome.
    pub fn repeat(&self, aside: Self) {
        aside
            .held
            .iter()
            .filter(|held| !held.borrow().is_empty())
            .for_each(|held| self.print(&held.borrow()));
        self.failure_count.update(|count| count + aside.failure_count());
        self.has_left_alone.update(|own| own || aside.has_left_alone.get());
    }

    /// Starts the progress bar afresh. Files that are worked on at once share one, with no total.
    pub fn start_progress(&self, total: Option<u64>) {
        if self.held.is_none() {
            self.progress.start(total);
        }
    }

    /// Said only with `-v`.
    pub fn detail(&self, message: impl Display) {
        if self.verbose {
            self.say("", message, "\n");
        }
    }

    /// Names the member in hand, only with `-v`.
    pub fn member(&self, name: &[u8]) {
        if self.verbose {
            self.detail(escape(name));
        }
    }

    pub fn notice(&self, message: impl Display) {
        if !self.quiet {
            self.say("lzw: ", message, "\n");
        }
    }

    pub fn warn(&self, name: &str, warnings: impl IntoIterator<Item = impl Display>) {
        for warning in warnings {
            self.notice(format_args!("warning: {name}: {warning}"));
        }
    }

    /// Reports an error, and makes the status 1. A closed pipe ends the program without a word.
    pub fn fail(&self, error: &anyhow::Error) {
        if super::io_kind(error) == Some(io::ErrorKind::BrokenPipe) {
            self.progress.hide();
            platform::die_of_closed_pipe();
        }
        self.say("lzw: ", error, "\n");
        self.failure_count.update(|count| count + 1);
    }

    /// A warning that makes the status 1.
    pub fn warn_and_fail(&self, name: &str, warning: impl Display) {
        self.warn(name, [warning]);
        self.failure_count.update(|count| count + 1);
    }

    pub fn failure_count(&self) -> usize {
        self.failure_count.get()
    }

    /// Makes the status 2, as POSIX asks when a file would have grown.
    pub fn note_left_alone(&self) {
        self.has_left_alone.set(true);
    }

    /// Asks a question, or returns `None` if nobody is there to answer.
    pub fn confirm(&self, question: impl Display) -> Option<bool> {
        if self.held.is_some() || !io::stdin().is_terminal() {
            return None;
        }
        if let Some(answer) = self.standing_answer.get() {
            return Some(answer);
        }
        self.say("lzw: ", question, " [y/N/all/none] ");
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).ok()?;
        let answer = answer.trim().to_lowercase();
        let is_yes = answer.starts_with('y') || matches!(&answer[..], "a" | "all");
        self.standing_answer.set(matches!(&answer[..], "a" | "all" | "none").then_some(is_yes));
        Some(is_yes)
    }

    pub fn status(&self) -> ExitCode {
        self.progress.hide();
        ExitCode::from(if self.failure_count() > 0 {
            1
        } else {
            2 * u8::from(self.has_left_alone.get())
        })
    }

    fn say(&self, prefix: &str, message: impl Display, suffix: &str) {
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

/// Text that is safe on a terminal: control characters and bytes that are not UTF-8 are escaped.
pub fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for char in chunk.valid().chars() {
            match char {
                '\0'..='\x1F' | '\x7F' => text.extend((char as u8).escape_ascii().map(char::from)),
                '\u{80}'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                    text.extend(char.escape_unicode());
                }
                _ => text.push(char),
            }
        }
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

/// `stored` as a share of `size`.
pub fn percent(stored: u64, size: u64) -> String {
    if size == 0 { "-".to_owned() } else { format!("{:.1}%", 100.0 * stored as f64 / size as f64) }
}

/// "1 member", "2 members".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
