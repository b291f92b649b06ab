//! Encodes spans independently, on worker threads where there are any, and emits them in order.

use crate::dialect::{Dialect, WhenFull};
use crate::encode::{Parser, Span, Z_CHUNK, pad_to_border, reparse};
use crate::error::Result;
use crate::parallel::encoder::Emit;
use crate::parallel::pool::{Pool, Worker};

/// A padded chunk wastes half a generation on average, so it is long enough to make that small.
const GENERATIONS_OF_LITERALS: usize = 512;

const SMALL_SPAN: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Job {
    pub span: Span,
    pub codes: Vec<u32>,
    /// Whether `codes` has yet to be filled with the greedy parse.
    pub parse: bool,
    /// Whether to look for a shorter parse.
    pub refine: bool,
}

struct SpanEncoder {
    dialect: Dialect,
    parser: Option<Parser>,
}

impl SpanEncoder {
    fn encode(&mut self, job: &mut Job) {
        if job.parse {
            let parser = self.parser.get_or_insert_with(|| Parser::new(self.dialect));
            job.codes.reserve(job.span.bytes.len() / 2);
            job.span.parse(parser, &mut job.codes);
            if self.dialect.when_full == WhenFull::Restart && !job.span.is_last {
                pad_to_border(&self.dialect, &job.span, &mut job.codes);
            }
        }
        if job.refine {
            reparse(&self.dialect, &job.span, &mut job.codes);
        }
    }
}

impl Worker for SpanEncoder {
    type Job = Job;
    type Output = Job;

    fn for_dialect(dialect: Dialect) -> Self {
        Self { dialect, parser: None }
    }

    fn run(&mut self, mut job: Job, deliver: &mut dyn FnMut(Job, bool) -> bool) {
        self.encode(&mut job);
        deliver(job, false);
    }
}

/// The job being filled, and the ones under way.
pub(crate) struct Jobs {
    pub open: Job,
    pool: Pool<SpanEncoder>,
    inline: SpanEncoder,
}

impl Jobs {
    pub fn new(dialect: Dialect, threads: usize) -> Self {
        Self {
            open: Job::default(),
            pool: Pool::new(dialect, threads),
            inline: SpanEncoder::for_dialect(dialect),
        }
    }

    /// Sends the open job off, and opens an empty one. The last span waits for all the codes.
    pub fn ship(&mut self, emit: &mut Emit) -> Result<()> {
        let is_last = self.open.span.is_last;
        let has_work = self.open.parse || self.open.refine;
        let is_for_caller =
            self.pool.len() == 0 && (self.pool.threads() == 1 || is_last || !has_work);
        if is_for_caller || !self.pool.has_worker() {
            self.inline.encode(&mut self.open);
            emit(&self.open.codes)?;
        } else {
            self.pool.submit(std::mem::take(&mut self.open), false)?;
        }
        // One job waits beyond those at work, so that a worker need not wait for input.
        let under_way = if is_last { 0 } else { self.pool.threads() };
        while self.pool.len() > under_way
            && let Some(done) = self.pool.next()?
        {
            emit(&done.codes)?;
            self.open = done;
        }
        self.open.span.clear();
        self.open.codes.clear();
        Ok(())
    }
}

/// Cuts the input into spans by counting bytes.
pub(crate) struct Chunks {
    jobs: Jobs,
    refine: bool,
    /// Counted bytes in a chunk. Where there is no CLEAR it is a whole number of generations, so
    /// that padding always succeeds: at worst every byte becomes a code.
    chunk_len: usize,
    /// Bytes in the open span that are not the last of their member.
    counted: usize,
    member_has_bytes: bool,
}

impl Chunks {
    pub fn new(dialect: Dialect, threads: usize, refine: bool) -> Self {
        let chunk_len = match dialect.when_full {
            WhenFull::Restart => GENERATIONS_OF_LITERALS * dialect.generation_len(),
            _ => Z_CHUNK,
        };
        Self {
            jobs: Jobs::new(dialect, threads),
            refine,
            chunk_len,
            counted: 0,
            member_has_bytes: false,
        }
    }

    pub fn write(&mut self, mut input: &[u8], emit: &mut Emit) -> Result<()> {
        while !input.is_empty() {
            if self.counted == self.chunk_len && self.member_has_bytes {
                self.ship(emit)?;
            }
            let (taken, rest) = input.split_at(input.len().min(self.chunk_len - self.counted));
            let bytes = &mut self.jobs.open.span.bytes;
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
        let span = &mut self.jobs.open.span;
        span.ends.push(span.bytes.len());
        self.counted -= usize::from(std::mem::take(&mut self.member_has_bytes));
    }

    pub fn finish(&mut self, emit: &mut Emit) -> Result<()> {
        self.jobs.open.span.is_last = true;
        self.ship(emit)
    }

    fn ship(&mut self, emit: &mut Emit) -> Result<()> {
        (self.jobs.open.parse, self.jobs.open.refine) = (true, self.refine);
        self.counted = 0;
        self.jobs.ship(emit)
    }
}
