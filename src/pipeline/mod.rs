//! Drives the engine between readers and writers, on one thread or several. It knows dialects but
//! no framing: streams and archives both run on it.

mod chunks;
mod decoding;
mod encoding;
mod output;
mod pool;
mod refiner;
mod serial;
mod splitter;
mod threaded;

pub(crate) use decoding::{Decoding, Stop};
pub(crate) use encoding::Encoding;
