//! Chooses how input reaches the engine, given the dialect, the effort and the threads.

use std::io::Write;

use crate::buffered::output::Output;
use crate::dialect::{Dialect, WhenFull};
use crate::encode::Parser;
use crate::encode::chunker::Chunks;
use crate::encode::refiner::Refiner;
use crate::error::Result;
use crate::options::{Effort, Options};

/// Input parsed before its codes are packed: little enough that they are still in cache.
const BLOCK: usize = 16 << 10;

/// Takes finished codes, in order.
pub(crate) type Emit<'a> = dyn FnMut(&[u32]) -> Result<()> + 'a;

enum Route {
    Direct { parser: Box<Parser>, codes: Vec<u32> },
    Chunks(Box<Chunks>),
    Refiner(Box<Refiner>),
}

impl Route {
    fn new(dialect: Dialect, effort: Effort, threads: usize) -> Self {
        let chunks = |refine: bool| Self::Chunks(Box::new(Chunks::new(dialect, threads, refine)));
        match (dialect.when_full, effort) {
            (WhenFull::ClearWhenStale, Effort::Best) => chunks(true),
            (WhenFull::ClearWhenStale, _) if threads > 1 => chunks(false),
            (WhenFull::Restart, Effort::Fast) => chunks(false),
            (_, Effort::Best) => Self::Refiner(Box::new(Refiner::new(dialect, threads))),
            _ => Self::Direct { parser: Box::new(Parser::new(dialect)), codes: Vec::new() },
        }
    }
}

pub(crate) struct Encoding {
    dialect: Dialect,
    effort: Effort,
    threads: usize,
    route: Route,
    pub output: Output,
}

impl Encoding {
    pub fn new(dialect: Dialect, options: &Options) -> Self {
        let (effort, threads) = (options.effort, options.thread_count());
        Self {
            dialect,
            effort,
            threads,
            route: Route::new(dialect, effort, threads),
            output: Output::new(dialect),
        }
    }

    /// Prepares for another stream.
    pub fn reset(&mut self) {
        match &mut self.route {
            Route::Direct { parser, .. } => parser.reset(),
            route => *route = Route::new(self.dialect, self.effort, self.threads),
        }
        self.output.reset();
    }

    pub fn write(&mut self, input: &[u8], sink: &mut dyn Write) -> Result<()> {
        let emit = &mut |codes: &[u32]| self.output.put(codes, sink);
        match &mut self.route {
            Route::Direct { parser, codes } => input.chunks(BLOCK).try_for_each(|block| {
                codes.clear();
                parser.parse(block, codes);
                emit(codes)
            }),
            Route::Chunks(chunks) => chunks.write(input, emit),
            Route::Refiner(refiner) => refiner.write(input, emit),
        }
    }

    /// Ends a member, or a stream's data, with the end code if the dialect has one.
    pub fn end_member(&mut self, sink: &mut dyn Write) -> Result<()> {
        match &mut self.route {
            Route::Direct { parser, codes } => {
                codes.clear();
                parser.end_member(codes);
                self.output.put(codes, sink)?;
            }
            Route::Chunks(chunks) => chunks.end_member(),
            Route::Refiner(refiner) => refiner.end_member(),
        }
        Ok(())
    }

    /// After the last member: brings every code to the output.
    pub fn finish(&mut self, sink: &mut dyn Write) -> Result<()> {
        let emit = &mut |codes: &[u32]| self.output.put(codes, sink);
        match &mut self.route {
            Route::Direct { .. } => Ok(()),
            Route::Chunks(chunks) => chunks.finish(emit),
            Route::Refiner(refiner) => refiner.finish(emit),
        }
    }
}
