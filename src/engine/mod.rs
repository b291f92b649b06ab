//! The one LZW encoder and the one decoder: bytes to codes and back, on slices, with no I/O.

mod clear_points;
mod copy;
mod dictionary;
mod expander;
mod lookahead;
mod padding;
mod parser;
mod span;
mod staleness;

pub(crate) use expander::{BadCode, Expander};
pub(crate) use lookahead::{reparse, reparse_frozen};
pub(crate) use padding::pad_to_border;
pub(crate) use parser::{Milestone, Parser, Z_CHUNK};
pub(crate) use span::Span;
