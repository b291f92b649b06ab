//! The buffers between the codecs and `std::io`, which streams and archives share.

mod decoding;
mod input;
mod output;
mod reset_points;
mod stop;

pub(crate) use decoding::{Decoding, Measured};
pub(crate) use input::{Input, read_buffered};
pub(crate) use output::Output;
pub(crate) use reset_points::ResetPoints;
pub(crate) use stop::Stop;
