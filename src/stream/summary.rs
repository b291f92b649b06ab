//! How a stream ended.

use crate::error::Warning;

/// What ended a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Its end code.
    EndCode,
    /// The end of the input. For formats without an end code, that is the normal way.
    EndOfInput,
    /// The expected size.
    SizeReached,
}

/// How a decode went.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// What ended the stream.
    pub ending: Ending,
    /// Input bytes up to that point.
    pub input_len: u64,
    /// Decoded bytes.
    pub output_len: u64,
    /// What was odd about the stream.
    pub warnings: Vec<Warning>,
}
