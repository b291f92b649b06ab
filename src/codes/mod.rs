//! Codes on the wire: a dialect's widths, padding and control codes, over [`bits`](crate::bits).

mod reader;
mod schedule;
mod writer;

pub(crate) use reader::{BATCH, Batch, CodeReader, View};
pub(crate) use schedule::Schedule;
pub(crate) use writer::CodeWriter;
