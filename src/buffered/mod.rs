//! Buffers between the codecs and `std::io`.

pub(crate) mod decoding;
mod input;
pub(crate) mod output;

pub(crate) use input::{Input, read_buffered};
