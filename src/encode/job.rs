//! An encoding job: a span of input and the work to do on it. A job can run on any thread.

use super::lookahead::reparse;
use super::padding::pad_to_reset_point;
use super::parser::Parser;
use super::span::Span;
use crate::dialect::{Dialect, WhenFull};
use crate::error::Result;

/// How a job gets its greedy parse.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Parse {
    /// The parse is already in `codes`.
    #[default]
    Done,
    /// The span begins and ends with an empty dictionary, so any thread can parse it.
    Independent,
    /// The span continues with the previous job's dictionary, so it must run on the same thread.
    /// The first job of a stream starts with an empty dictionary.
    Sequential { is_first: bool },
}

#[derive(Default)]
pub(crate) struct Job {
    pub span: Span,
    pub codes: Vec<u32>,
    pub parse: Parse,
    /// Whether to look for a shorter parse.
    pub refine: bool,
}

impl Job {
    /// Empties the job and keeps its memory.
    pub fn clear(&mut self) {
        self.span.clear();
        self.codes.clear();
    }
}

/// A callback that takes a job whose span is complete, and leaves an empty job in its place.
pub(super) type Submit<'a> = dyn FnMut(&mut Job) -> Result<()> + 'a;

/// Runs jobs one after another, and reuses one parser for them.
pub(crate) struct JobRunner {
    parser: Parser,
}

impl JobRunner {
    pub fn new(dialect: Dialect) -> Self {
        Self { parser: Parser::new(dialect) }
    }

    pub fn encode(&mut self, job: &mut Job) {
        let dialect = *self.parser.dialect();
        if job.parse != Parse::Done {
            job.codes.reserve(job.span.bytes.len() / 2);
            if job.parse != (Parse::Sequential { is_first: false }) {
                self.parser.reset();
            }
            job.span.parse(&mut self.parser, &mut job.codes);
        }
        if job.parse == Parse::Independent && !job.span.is_last {
            self.parser.end_chunk(&mut job.codes);
            if dialect.when_full == WhenFull::Restart {
                pad_to_reset_point(&dialect, &job.span, &mut job.codes);
            }
        }
        if job.refine {
            reparse(&dialect, &job.span, &mut job.codes);
        }
    }
}
