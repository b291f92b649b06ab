//! The LZW encoder that every format shares. It turns slices of bytes into codes, and does no I/O.

mod chunker;
mod clear_points;
mod dictionary;
mod job;
mod lanes;
mod lookahead;
mod many;
mod padding;
mod parser;
mod refiner;
mod span;
mod staleness;

pub(crate) use chunker::Chunker;
pub(crate) use job::{Job, JobRunner, Parse};
pub(crate) use lanes::{LANES, Lanes};
pub(crate) use many::ManyParser;
pub(crate) use parser::Parser;
pub(crate) use refiner::Refiner;
pub(crate) use span::{BLOCK, SpanView};
