//! The one LZW encoder: bytes to codes, on slices, with no I/O.

mod chunker;
mod clear_points;
mod dictionary;
mod job;
mod lookahead;
mod padding;
mod parser;
mod refiner;
mod span;
mod staleness;

pub(crate) use chunker::Chunker;
pub(crate) use job::{Job, JobRunner, Parse};
pub(crate) use parser::Parser;
pub(crate) use refiner::Refiner;
