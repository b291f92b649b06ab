//! Chooses how input reaches the parser, given the dialect, the effort and the threads, and packs
//! the codes in order.

use super::jobs::Jobs;
use crate::codes::CodeWriter;
use crate::dialect::{Dialect, WhenFull};
use crate::encode::{BLOCK, Chunker, Parser, Refiner};
use crate::error::Result;
use crate::options::{Effort, Options};

/// How input reaches the parser: directly on the calling thread, or as jobs that a chunker or a
/// refiner cuts.
#[expect(clippy::large_enum_variant, reason = "a small stream is spared an allocation")]
enum Route {
    Direct { parser: Parser, codes: Vec<u32> },
    Chunks(Box<Chunker>, Box<Jobs>),
    Refined(Box<Refiner>, Box<Jobs>),
}

impl Route {
    fn new(dialect: Dialect, effort: Effort, threads: usize) -> Self {
        let jobs = || Box::new(Jobs::new(dialect, threads));
        let chunks = |chunker| Self::Chunks(Box::new(chunker), jobs());
        match (dialect.when_full, effort) {
            (WhenFull::ClearWhenStale, Effort::Best) => chunks(Chunker::new(dialect, true)),
            (WhenFull::ClearWhenStale, _) if threads > 1 => chunks(Chunker::new(dialect, false)),
            (WhenFull::Restart, Effort::Fast) => chunks(Chunker::new(dialect, false)),
            (_, Effort::Best) => Self::Refined(Box::new(Refiner::new(dialect)), jobs()),
            _ if threads > 1 => chunks(Chunker::sequential(dialect)),
            _ => Self::Direct { parser: Parser::new(dialect), codes: Vec::new() },
        }
    }
}

/// Turns bytes into packed codes. The methods that take `out` append whole bytes to it.
pub(crate) struct Encoder {
    route: Route,
    pub writer: CodeWriter,
}

impl Encoder {
    pub fn new(dialect: Dialect, options: &Options) -> Self {
        Self {
            route: Route::new(dialect, options.effort, options.thread_count()),
            writer: CodeWriter::new(dialect),
        }
    }

    /// Prepares for another stream, and keeps the tables.
    pub fn reset(&mut self) {
        match &mut self.route {
            Route::Direct { parser, .. } => parser.reset(),
            Route::Chunks(chunker, jobs) => {
                chunker.reset();
                jobs.reset();
            }
            Route::Refined(refiner, jobs) => {
                refiner.reset();
                jobs.reset();
            }
        }
        self.writer.reset();
    }

    pub fn write(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let Self { route, writer } = self;
        match route {
            Route::Direct { parser, codes } => {
                parser.expect(input.len());
                for block in input.chunks(BLOCK) {
                    codes.clear();
                    parser.parse(block, codes);
                    writer.write(codes, out);
                }
                Ok(())
            }
            Route::Chunks(chunker, jobs) => {
                chunker.write(input, &mut |job| jobs.submit(job, writer, out))
            }
            Route::Refined(refiner, jobs) => {
                refiner.write(input, &mut |job| jobs.submit(job, writer, out))
            }
        }
    }

    /// Ends a member, or a stream's data, with the end code if the dialect has one.
    pub fn end_member(&mut self, out: &mut Vec<u8>) {
        match &mut self.route {
            Route::Direct { parser, codes } => {
                codes.clear();
                parser.end_member(codes);
                self.writer.write(codes, out);
            }
            Route::Chunks(chunker, _) => chunker.end_member(),
            Route::Refined(refiner, _) => refiner.end_member(),
        }
    }

    /// Writes all the codes that are still outstanding. Call this after the last member has ended.
    pub fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let Self { route, writer } = self;
        match route {
            Route::Direct { .. } => Ok(()),
            Route::Chunks(chunker, jobs) => {
                chunker.finish(&mut |job| jobs.submit(job, writer, out))
            }
            Route::Refined(refiner, jobs) => {
                refiner.finish(&mut |job| jobs.submit(job, writer, out))
            }
        }
    }
}
