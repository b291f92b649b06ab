//! The buffers between the codecs and `std::io`, which streams and archives share.

mod decoding;
mod input;
mod output;

pub(crate) use decoding::{Decoding, Stop};
pub(crate) use input::{Input, read_buffered};
pub(crate) use output::Output;
