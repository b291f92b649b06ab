//! Reads and writes sequences of codes. This layer adds a dialect's code widths, padding and
//! control codes to the bit packing in [`bits`](crate::bits).

mod reader;
mod schedule;
mod writer;

pub(crate) use reader::{BATCH, Batch, CodeReader, View};
pub(crate) use schedule::Schedule;
pub(crate) use writer::CodeWriter;
