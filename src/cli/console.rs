//! Everything said on standard error, and the exit status that follows from it.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use crate::progress::Progress;
use crate::{failure, platform};

/// From best to worst, so that nothing hides a failure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Success,
    LeftAlone,
    Failure,
}

pub struct Console {
    pub verbose: bool,
    quiet: bool,
    pub progress: Progress,
    outcome: Cell<Outcome>,
}

impl Console {
    pub fn new(verbose: bool, quiet: bool) -> Self {
        let progress = Progress::new(!quiet && io::stderr().is_terminal());
        Self { verbose, quiet, progress, outcome: Cell::new(Outcome::Success) }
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
        if failure::io_kind(error) == Some(io::ErrorKind::BrokenPipe) {
            self.progress.hide();
            platform::die_of_closed_pipe();
        }
        self.say("lzw: ", error, "\n");
        self.outcome.set(Outcome::Failure);
    }

    /// Makes the status 2, as POSIX asks when a file would have grown.
    pub fn note_left_alone(&self) {
        self.outcome.set(self.outcome.get().max(Outcome::LeftAlone));
    }

    /// Asks a question, or returns `None` if nobody is there to answer.
    pub fn confirm(&self, question: impl Display) -> Option<bool> {
        if !io::stdin().is_terminal() {
            return None;
        }
        self.say("lzw: ", question, " [y/N] ");
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).ok()?;
        Some(answer.trim_start().starts_with(['y', 'Y']))
    }

    pub fn status(&self) -> ExitCode {
        self.progress.hide();
        ExitCode::from(match self.outcome.get() {
            Outcome::Success => 0,
            Outcome::Failure => 1,
            Outcome::LeftAlone => 2,
        })
    }

    fn say(&self, prefix: &str, message: impl Display, suffix: &str) {
        self.progress.hide();
        let line = format!("{prefix}{}{suffix}", escape(message.to_string().as_bytes()));
        // A failure to speak must not stop the work.
        let _ = io::stderr().write_all(line.as_bytes());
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
