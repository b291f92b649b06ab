//! An encoding job: a span of input and the work to do on it. A job can run on any thread.

use super::lanes::Lanes;
use super::lookahead::reparse;
use super::many::ManyParser;
use super::padding::pad_to_reset_point;
use super::span::Span;
use crate::dialect::Dialect;
use crate::error::Result;

/// How a job gets its greedy parse.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Parse {
    /// The parse is already in `codes`.
    #[default]
    Done,
    /// The span begins with an empty dictionary and ends with a CLEAR, so any thread can parse it.
    Independent,
    /// The span is independent too, but its dialect has no CLEAR, so it is padded to a reset point.
    /// Several such jobs can be parsed side by side.
    Padded,
    /// The span continues with the previous job's dictionary, so it must run on the same thread.
    /// The first job of a stream starts with an empty dictionary.
    Sequential { is_first: bool },
}

#[derive(Default)]
pub(crate) struct Job {
    pub span: Span,
    pub codes: Vec<u32>,
    /// A [padded](Parse::Padded) job has its codes here instead. Many such jobs are in memory at
    /// once, so their codes take 16 bits each, in blocks that are allocated as they are needed.
    blocks: Vec<Vec<u16>>,
    pub parse: Parse,
    /// Whether to look for a shorter parse.
    pub refine: bool,
}

impl Job {
    /// Empties the job and keeps its memory.
    pub fn clear(&mut self) {
        self.span.clear();
        self.codes.clear();
        self.blocks.clear();
    }

    /// Returns the final codes of a job that has run. They may be put together in `scratch`.
    pub fn finish<'a>(&'a self, dialect: &Dialect, scratch: &'a mut Vec<u32>) -> &'a [u32] {
        if self.parse != Parse::Padded {
            return &self.codes;
        }
        scratch.clear();
        scratch.reserve_exact(
            self.blocks.iter().map(Vec::len).sum::<usize>() + dialect.generation_len(),
        );
        self.blocks.iter().for_each(|block| scratch.extend(block.iter().copied().map(u32::from)));
        if !self.span.is_last {
            pad_to_reset_point(dialect, &self.span, scratch);
        }
        scratch
    }
}

/// A callback that takes a job whose span is complete, and leaves an empty job in its place.
pub(super) type Submit<'a> = dyn FnMut(&mut Job) -> Result<()> + 'a;

/// Runs jobs, and reuses one parser for them.
pub(crate) struct JobRunner {
    many: ManyParser,
}

impl JobRunner {
    pub fn new(dialect: Dialect) -> Self {
        Self { many: ManyParser::new(dialect) }
    }

    /// The jobs must be all [padded](Parse::Padded), or none.
    pub fn encode(&mut self, jobs: &mut [Job]) {
        match jobs.first().map(|job| job.parse) {
            Some(Parse::Padded) => self.encode_padded(jobs),
            _ => jobs.iter_mut().for_each(|job| self.encode_one(job)),
        }
    }

    /// Whether lanes would be the faster loop for `span`, judging by a few short parts of it. This
    /// changes the parser's dictionary.
    pub fn lanes_win(&mut self, span: &Span) -> bool {
        const PARTS: usize = 4;
        const PART_LEN: usize = 16 << 10;
        let parser = &mut self.many.parser;
        let mut codes = Vec::new();
        let mut wins = |part: &[u8]| {
            parser.reset();
            codes.clear();
            parser.parse(&part[..PART_LEN], &mut codes);
            Lanes::win(PART_LEN, codes.len())
        };
        let step = span.bytes.len() / PARTS;
        step >= PART_LEN && span.bytes.chunks_exact(step).any(&mut wins)
    }

    fn encode_one(&mut self, job: &mut Job) {
        let parser = &mut self.many.parser;
        if job.parse != Parse::Done {
            job.codes.reserve(job.span.bytes.len() / 2);
            if job.parse != (Parse::Sequential { is_first: false }) {
                parser.reset();
            }
            job.span.parse(parser, &mut job.codes);
        }
        if job.parse == Parse::Independent && !job.span.is_last {
            parser.end_chunk(&mut job.codes);
        }
        if job.refine {
            reparse(parser.dialect(), &job.span, &mut job.codes);
        }
    }

    fn encode_padded(&mut self, jobs: &mut [Job]) {
        let (spans, mut blocks): (Vec<_>, Vec<_>) =
            jobs.iter_mut().map(|job| (job.span.view(), &mut job.blocks)).unzip();
        self.many.parse(&spans, &mut |index, codes| {
            blocks[index].push(codes.iter().map(|&code| code as u16).collect())
        });
    }
}
