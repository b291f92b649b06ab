//! Cuts the input into spans of a fixed size, for other threads to encode.

use super::job::{Job, Parse, Submit};
use super::parser::Z_CHUNK;
use crate::dialect::{Dialect, WhenFull};
use crate::error::Result;

/// The length of a padded chunk, in generations of single-byte codes. Padding wastes half a
/// generation on average, so a chunk is long enough to make that loss small.
const GENERATIONS_OF_LITERALS: usize = 512;

/// The length of spans that one thread parses in sequence. They are short, to stay in cache.
const SEQUENTIAL_CHUNK: usize = 256 << 10;

/// Once a span outgrows this size, room for a whole chunk is reserved at once.
const SMALL_SPAN: usize = 64 << 10;

pub(crate) struct Chunker {
    /// The job whose span is being filled.
    open: Job,
    parse: Parse,
    refine: bool,
    /// The value of `counted` at which a chunk ends. In a dialect without CLEAR this is a whole
    /// number of generations, so that padding always succeeds: at worst every byte becomes a code.
    chunk_len: usize,
    /// Bytes in the open span that are not the last of their member.
    counted: usize,
    member_has_bytes: bool,
}

impl Chunker {
    /// Creates a chunker whose spans each begin a generation, and can be encoded independently.
    pub fn new(dialect: Dialect, refine: bool) -> Self {
        let (parse, chunk_len) = match dialect.when_full {
            WhenFull::Restart => {
                (Parse::Padded, GENERATIONS_OF_LITERALS * dialect.generation_len())
            }
            _ => (Parse::Independent, Z_CHUNK),
        };
        Self { open: Job::default(), parse, refine, chunk_len, counted: 0, member_has_bytes: false }
    }

    /// Creates a chunker whose spans form one continuous parse. A single worker does the parsing,
    /// which leaves the caller's thread free for the other work.
    pub fn sequential(dialect: Dialect) -> Self {
        Self {
            parse: Parse::Sequential { is_first: true },
            chunk_len: SEQUENTIAL_CHUNK,
            ..Self::new(dialect, false)
        }
    }

    pub fn reset(&mut self) {
        if let Parse::Sequential { is_first } = &mut self.parse {
            *is_first = true;
        }
        self.open.clear();
        self.counted = 0;
        self.member_has_bytes = false;
    }

    pub fn write(&mut self, mut input: &[u8], submit: &mut Submit) -> Result<()> {
        while !input.is_empty() {
            if self.counted == self.chunk_len && self.member_has_bytes {
                self.close(submit)?;
            }
            let (taken, rest) = input.split_at(input.len().min(self.chunk_len - self.counted));
            let bytes = &mut self.open.span.bytes;
            if bytes.len() + taken.len() > SMALL_SPAN {
                // Doubling all the way would copy the span, and touch twice the memory.
                bytes.reserve(self.chunk_len - self.counted);
            }
            bytes.extend_from_slice(taken);
            self.counted += taken.len();
            self.member_has_bytes = true;
            input = rest;
        }
        Ok(())
    }

    pub fn end_member(&mut self) {
        let span = &mut self.open.span;
        span.ends.push(span.bytes.len());
        self.counted -= usize::from(std::mem::take(&mut self.member_has_bytes));
    }

    pub fn finish(&mut self, submit: &mut Submit) -> Result<()> {
        self.open.span.is_last = true;
        self.close(submit)
    }

    fn close(&mut self, submit: &mut Submit) -> Result<()> {
        self.open.parse = self.parse;
        self.open.refine = self.refine;
        if let Parse::Sequential { is_first } = &mut self.parse {
            *is_first = false;
        }
        self.counted = 0;
        submit(&mut self.open)
    }
}
