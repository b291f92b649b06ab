//! How a stream ended.

use crate::error::Warning;

/// What ended a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The stream's end code was read.
    EndCode,
    /// The input ran out. For formats without an end code, this is the normal ending.
    EndOfInput,
    /// The output reached the expected size.
    SizeReached,
}

/// How a decode went.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// What ended the stream.
    pub ending: Ending,
    /// The number of input bytes up to the stream's end.
    pub input_len: u64,
    /// The number of decoded bytes.
    pub output_len: u64,
    /// What was odd about the stream.
    pub warnings: Vec<Warning>,
}
