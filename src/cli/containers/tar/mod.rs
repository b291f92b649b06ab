//! Tarballs. The tar crate reads and writes the headers' fields.

mod blocks;
mod entry;
mod members;
mod sparse;
mod write;

pub use blocks::{BLOCK, Blocks, Ending, is_header};
pub use members::Tarball;
pub use write::write_tar;
