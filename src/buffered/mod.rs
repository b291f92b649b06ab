//! The buffers between the codecs and `std::io`, which streams and archives share.

mod borders;
mod decoding;
mod input;
mod measuring;
mod output;

pub(crate) use borders::Borders;
pub(crate) use decoding::{Decoding, Stop};
pub(crate) use input::{Input, read_buffered};
pub(crate) use measuring::measure_on;
pub(crate) use output::Output;
