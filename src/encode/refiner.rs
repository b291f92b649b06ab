//! Encodes with the best effort, in a way that is never larger than the default. The refiner runs
//! the default parse, and cuts the input into spans at that parse's reset points. A span's codes
//! are replaced only by a parse that takes fewer bits.

use super::job::{Job, Submit};
use super::lookahead::reparse_frozen;
use super::parser::{Milestone, Parser};
use crate::dialect::Dialect;
use crate::error::Result;

/// A span ends at the first reset point after this many bytes.
const SPAN: usize = 3 << 20;
/// A span that reaches this length without a reset point keeps its default codes, so that memory
/// stays bounded.
const LONGEST_SPAN: usize = 16 << 20;

/// The state of the dictionary at the start of the open span.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    EmptyDictionary,
    FrozenDictionary,
    /// The span cannot be parsed again on its own, so it keeps its default codes.
    MidGeneration,
}

pub(crate) struct Refiner {
    parser: Parser,
    /// The job whose span is being filled.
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

    /// Ends the open span at a milestone, if the span is long enough or the dictionary's state has
    /// changed.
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
