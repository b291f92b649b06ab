//! Best effort that is never larger than the default. It runs the default parse, cuts the input
//! where that parse starts afresh, and replaces a span's codes only with fewer bits.

use super::job::{Job, Submit};
use super::lookahead::reparse_frozen;
use super::parser::{Milestone, Parser};
use crate::dialect::Dialect;
use crate::error::Result;

/// A span ends at the first border after this many bytes.
const SPAN: usize = 3 << 20;
/// A span with no border by here keeps its default codes, so that memory stays bounded.
const LONGEST_SPAN: usize = 16 << 20;

/// Where the open span began.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    EmptyDictionary,
    FrozenDictionary,
    MidGeneration,
}

pub(crate) struct Refiner {
    parser: Parser,
    open: Job,
    start: Start,
}

impl Refiner {
    pub fn new(dialect: Dialect) -> Self {
        Self { parser: Parser::new(dialect), open: Job::default(), start: Start::EmptyDictionary }
    }

    pub fn reset(&mut self) {
        self.parser.reset();
        self.open.clear();
        self.start = Start::EmptyDictionary;
    }

    pub fn write(&mut self, mut input: &[u8], submit: &mut Submit) -> Result<()> {
        self.parser.expect(input.len());
        while !input.is_empty() {
            if self.open.span.bytes.len() == LONGEST_SPAN {
                self.start = Start::MidGeneration;
                self.close(submit)?;
            }
            let job = &mut self.open;
            let room = input.len().min(LONGEST_SPAN - job.span.bytes.len());
            let (used, milestone) = self.parser.step(&input[..room], &mut job.codes);
            job.span.bytes.extend_from_slice(&input[..used]);
            if let Some(milestone) = milestone {
                self.pass(milestone, submit)?;
            }
            input = &input[used..];
        }
        Ok(())
    }

    pub fn end_member(&mut self) {
        let job = &mut self.open;
        self.parser.end_member(&mut job.codes);
        job.span.ends.push(job.span.bytes.len());
    }

    pub fn finish(&mut self, submit: &mut Submit) -> Result<()> {
        self.open.span.is_last = true;
        self.close(submit)
    }

    fn pass(&mut self, milestone: Milestone, submit: &mut Submit) -> Result<()> {
        let next_start = match milestone {
            Milestone::Reset => Start::EmptyDictionary,
            Milestone::Frozen => Start::FrozenDictionary,
        };
        if next_start == self.start && self.open.span.bytes.len() < SPAN {
            return Ok(());
        }
        if next_start != self.start {
            // Later codes depend on the dictionary that these codes built, so they must stay.
            self.start = Start::MidGeneration;
        }
        // The byte that missed begins the next span.
        let missed = self.open.span.bytes.pop();
        self.close(submit)?;
        self.open.span.bytes.extend(missed);
        self.start = next_start;
        Ok(())
    }

    fn close(&mut self, submit: &mut Submit) -> Result<()> {
        let job = &mut self.open;
        job.refine = self.start == Start::EmptyDictionary;
        if self.start == Start::FrozenDictionary {
            reparse_frozen(&mut self.parser, &job.span, &mut job.codes);
        }
        submit(&mut self.open)
    }
}
