//! The one LZW encoder: bytes to codes, on slices, with no I/O.

pub(crate) mod chunker;
mod clear_points;
mod dictionary;
mod lookahead;
mod padding;
mod parser;
pub(crate) mod refiner;
mod span;
mod staleness;

pub(crate) use lookahead::{reparse, reparse_frozen};
pub(crate) use padding::pad_to_border;
pub(crate) use parser::{Milestone, Parser, Z_CHUNK};
pub(crate) use span::Span;
