//! Spreads encoding and decoding over threads. The result never depends on the number of threads.

mod decoder;
mod encoder;
mod history;
mod jobs;
mod pool;
mod splitter;

pub(crate) use decoder::{Piece, ThreadedDecoder};
pub(crate) use encoder::Encoder;
pub(crate) use history::Rewound;
pub(crate) use splitter::Feed;
