//! The one place where diagnostics are graded, printed and turned into the exit status.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use lzw::Grade;

use super::cause::Cause;
use super::diagnostic::{Diagnostic, FileDiagnostic};
use super::error::io_kind;
use super::progress::Progress;
use super::terminal::Terminal;
use super::text::escape;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub verbosity: Verbosity,
    /// The lowest grade that counts as an error rather than a warning.
    pub least_to_fail: Grade,
    /// Ends the program silently when the reader of its output has gone.
    pub on_closed_pipe: fn() -> !,
}

/// A diagnostic that has been reported.
pub struct Record {
    pub grade: Grade,
    pub message: String,
    pub cause: Cause,
}

#[derive(Default)]
struct Recording {
    records: Vec<Record>,
    /// Whether the diagnostics are only recorded, and not printed.
    is_silent: bool,
}

pub struct Reporter {
    settings: Settings,
    pub terminal: Terminal,
    worst: Cell<Grade>,
    recording: RefCell<Option<Recording>>,
    /// Whether a file was left uncompressed because it would have grown. POSIX gives that case the
    /// exit status 2.
    pub has_left_alone: Cell<bool>,
    /// How many files have been left out of the archive that is being written.
    pub left_out: Cell<usize>,
    /// The line to print last if the run has failed.
    pub closing_line: Cell<Option<String>>,
}

impl Reporter {
    pub fn new(settings: Settings) -> Self {
        Self::on(Terminal::new(settings.verbosity != Verbosity::Quiet), settings)
    }

    fn on(terminal: Terminal, settings: Settings) -> Self {
        Self {
            settings,
            terminal,
            worst: Cell::new(Grade::Note),
            recording: RefCell::new(None),
            has_left_alone: Cell::new(false),
            left_out: Cell::new(0),
            closing_line: Cell::new(None),
        }
    }

    /// Returns a reporter for work on another thread. Its messages are held back until it is passed
    /// to [`repeat`](Self::repeat).
    pub fn buffered(&self) -> Self {
        Self::on(self.terminal.buffered(), self.settings)
    }

    /// Prints the messages that `buffered` has held back, and merges its outcome into this
    /// reporter's.
    pub fn repeat(&self, buffered: Self) {
        self.terminal.repeat(buffered.terminal);
        self.worst.update(|own| own.max(buffered.worst.get()));
        self.has_left_alone.update(|own| own || buffered.has_left_alone.get());
    }

    pub fn progress(&self) -> &Progress {
        &self.terminal.progress
    }

    pub fn is_verbose(&self) -> bool {
        self.settings.verbosity == Verbosity::Verbose
    }

    /// Prints the diagnostics, and returns the worst of their grades.
    pub fn add(&self, diagnostics: impl IntoIterator<Item = FileDiagnostic>) -> Grade {
        let report_one = |FileDiagnostic { subject, diagnostic }: FileDiagnostic| {
            if let Diagnostic::Failure(error) = &diagnostic
                && io_kind(error) == Some(io::ErrorKind::BrokenPipe)
            {
                self.progress().hide();
                (self.settings.on_closed_pipe)();
            }
            let grade = diagnostic.grade();
            let colon = if subject.is_empty() { "" } else { ": " };
            let message = format!("{subject}{colon}{diagnostic}");
            let mut recording = self.recording.borrow_mut();
            match &*recording {
                Some(Recording { is_silent: true, .. }) => {}
                _ if self.fails_at(grade) => self.terminal.say("lzw: ", &message, "\n"),
                _ => self.notice(format_args!("warning: {message}")),
            }
            if let Some(recording) = &mut *recording {
                recording.records.push(Record { grade, message, cause: diagnostic.cause() });
            }
            self.worst.update(|worst| worst.max(grade));
            grade
        };
        diagnostics.into_iter().map(report_one).max().unwrap_or(Grade::Note)
    }

    /// Calls [`add`](Self::add) for diagnostics that are all about the file `name`.
    pub fn add_about(
        &self,
        name: &str,
        diagnostics: impl IntoIterator<Item: Into<Diagnostic>>,
    ) -> Grade {
        self.add(diagnostics.into_iter().map(|diagnostic| diagnostic.into().about(name)))
    }

    /// Calls [`add`](Self::add) if the work that produced `diagnostics` succeeded, and otherwise
    /// returns its error.
    pub fn take(&self, diagnostics: io::Result<Vec<FileDiagnostic>>) -> anyhow::Result<()> {
        self.add(diagnostics?);
        Ok(())
    }

    pub fn fail(&self, error: impl Into<anyhow::Error>) {
        self.add([error.into().into()]);
    }

    /// Runs `work`, and reports its error instead of returning it. Returns the worst grade that was
    /// reported during `work`.
    pub fn run_and_grade(&self, work: impl FnOnce() -> anyhow::Result<()>) -> Grade {
        let before = self.worst.replace(Grade::Note);
        work().unwrap_or_else(|error| self.fail(error));
        self.worst.replace(before.max(self.worst.get()))
    }

    /// Works like [`run_and_grade`](Self::run_and_grade), and returns all that was reported. With
    /// `is_silent`, none of it is printed.
    pub fn record(
        &self,
        is_silent: bool,
        work: impl FnOnce() -> anyhow::Result<()>,
    ) -> Vec<Record> {
        self.recording.replace(Some(Recording { records: Vec::new(), is_silent }));
        self.run_and_grade(work);
        self.recording.take().unwrap_or_default().records
    }

    pub fn fails_at(&self, grade: Grade) -> bool {
        grade >= self.settings.least_to_fail
    }

    /// Prints a message that does not affect the exit status. `-q` hides it.
    pub fn notice(&self, message: impl Display) {
        if self.settings.verbosity != Verbosity::Quiet {
            self.terminal.say("lzw: ", message, "\n");
        }
    }

    /// Prints a message only with `-v`.
    pub fn detail(&self, message: impl Display) {
        if self.is_verbose() {
            self.terminal.say("", message, "\n");
        }
    }

    /// Prints the name of the current member, only with `-v`.
    pub fn member(&self, name: &[u8]) {
        if self.is_verbose() {
            self.detail(escape(name));
        }
    }

    /// Ends the report, and returns the exit status.
    pub fn finish(&self) -> ExitCode {
        self.progress().hide();
        let has_failed = self.fails_at(self.worst.get());
        if let Some(line) = self.closing_line.take().filter(|_| has_failed) {
            self.terminal.say("lzw: ", line, "\n");
        }
        ExitCode::from(if has_failed { 1 } else { 2 * u8::from(self.has_left_alone.get()) })
    }
}
