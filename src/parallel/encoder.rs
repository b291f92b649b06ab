//! Chooses how input reaches the parser, given the dialect, the effort and the threads, and packs
//! the codes in order.

use super::pool::{Pool, Worker};
use crate::codes::CodeWriter;
use crate::dialect::{Dialect, WhenFull};
use crate::encode::{Chunker, Job, JobRunner, Parse, Parser, Refiner};
use crate::error::Result;
use crate::options::{Effort, Options};

/// The amount of input that is parsed before its codes are packed. It is small, so that the codes
/// are still in cache.
const BLOCK: usize = 16 << 10;

/// How input reaches the parser: directly on the calling thread, or as jobs that a chunker or a
/// refiner cuts.
#[expect(clippy::large_enum_variant, reason = "a small stream is spared an allocation")]
enum Route {
    Direct { parser: Parser, codes: Vec<u32> },
    Chunks(Box<Chunker>),
    Refined(Box<Refiner>),
}

impl Route {
    fn new(dialect: Dialect, effort: Effort, threads: usize) -> Self {
        let chunks = |refine: bool| Self::Chunks(Box::new(Chunker::new(dialect, refine)));
        match (dialect.when_full, effort) {
            (WhenFull::ClearWhenStale, Effort::Best) => chunks(true),
            (WhenFull::ClearWhenStale, _) if threads > 1 => chunks(false),
            (WhenFull::Restart, Effort::Fast) => chunks(false),
            (_, Effort::Best) => Self::Refined(Box::new(Refiner::new(dialect))),
            _ if threads > 1 => Self::Chunks(Box::new(Chunker::sequential(dialect))),
            _ => Self::Direct { parser: Parser::new(dialect), codes: Vec::new() },
        }
    }
}

/// Turns bytes into packed codes. The methods that take `out` append whole bytes to it.
pub(crate) struct Encoder {
    route: Route,
    jobs: Jobs,
    pub writer: CodeWriter,
}

impl Encoder {
    pub fn new(dialect: Dialect, options: &Options) -> Self {
        let threads = options.thread_count();
        Self {
            route: Route::new(dialect, options.effort, threads),
            jobs: Jobs { pool: Pool::new(dialect, threads), inline: JobRunner::new(dialect) },
            writer: CodeWriter::new(dialect),
        }
    }

    /// Prepares for another stream, and keeps the tables.
    pub fn reset(&mut self) {
        match &mut self.route {
            Route::Direct { parser, .. } => parser.reset(),
            Route::Chunks(chunker) => chunker.reset(),
            Route::Refined(refiner) => refiner.reset(),
        }
        // Discard any jobs that an unfinished stream left behind.
        while let Ok(Some(_)) = self.jobs.pool.next() {}
        self.writer.reset();
    }

    pub fn write(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let Self { route, jobs, writer } = self;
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
            Route::Chunks(chunker) => {
                chunker.write(input, &mut |job| jobs.submit(job, writer, out))
            }
            Route::Refined(refiner) => {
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
            Route::Chunks(chunker) => chunker.end_member(),
            Route::Refined(refiner) => refiner.end_member(),
        }
    }

    /// Writes all the codes that are still outstanding. Call this after the last member has ended.
    pub fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        let Self { route, jobs, writer } = self;
        let submit = &mut |job: &mut Job| jobs.submit(job, writer, out);
        match route {
            Route::Direct { .. } => Ok(()),
            Route::Chunks(chunker) => chunker.finish(submit),
            Route::Refined(refiner) => refiner.finish(submit),
        }
    }
}

impl Worker for JobRunner {
    type Job = Job;
    type Output = Job;

    fn for_dialect(dialect: Dialect) -> Self {
        Self::new(dialect)
    }

    fn run(&mut self, mut job: Job, deliver: &mut dyn FnMut(Job, bool) -> bool) {
        self.encode(&mut job);
        deliver(job, false);
    }
}

/// The jobs under way.
struct Jobs {
    pool: Pool<JobRunner>,
    /// Runs the jobs that stay on the calling thread.
    inline: JobRunner,
}

impl Jobs {
    /// Runs or queues a job, and leaves an empty job in its place. For the last span, this waits
    /// until every job's codes are written.
    fn submit(&mut self, job: &mut Job, writer: &mut CodeWriter, out: &mut Vec<u8>) -> Result<()> {
        let is_last = job.span.is_last;
        let is_worth_a_thread =
            self.pool.threads() > 1 && !is_last && (job.parse != Parse::Done || job.refine);
        // A sequential job must run where the previous job ran. If that job went to the pool, it is
        // still there, so this one goes to the pool too.
        if (self.pool.len() == 0 && !is_worth_a_thread) || !self.pool.has_worker() {
            self.inline.encode(job);
            writer.write(&job.codes, out);
        } else {
            let keep_worker = matches!(job.parse, Parse::Sequential { .. });
            self.pool.submit(std::mem::take(job), keep_worker)?;
        }
        // Allow one more job than there are workers, so that no worker has to wait for input.
        let under_way = if is_last { 0 } else { self.pool.threads() };
        while self.pool.len() > under_way
            && let Some(done) = self.pool.next()?
        {
            writer.write(&done.codes, out);
            *job = done;
        }
        job.clear();
        Ok(())
    }
}
