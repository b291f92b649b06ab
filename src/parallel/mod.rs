//! Shares the work of either direction among threads. The result never depends on how many.

mod decoder;
mod encoder;
mod history;
mod pool;
mod splitter;

pub(crate) use decoder::{Piece, ThreadedDecoder};
pub(crate) use encoder::Encoder;
pub(crate) use history::Rewound;
pub(crate) use splitter::Feed;
