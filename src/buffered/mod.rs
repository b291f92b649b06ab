//! The buffers between the codecs and `std::io`, which streams and archives share.

mod borders;
mod decoding;
mod input;
mod output;
mod stop;

pub(crate) use borders::Borders;
pub(crate) use decoding::{Decoding, Measured};
pub(crate) use input::{Input, read_buffered};
pub(crate) use output::Output;
pub(crate) use stop::Stop;
