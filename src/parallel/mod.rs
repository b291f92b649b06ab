//! Threads.

pub(crate) mod decoder;
pub(crate) mod encoder;
pub(crate) mod pool;
mod splitter;
