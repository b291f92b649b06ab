//! Tarballs. The tar crate reads and writes the headers' fields.

mod entry;
mod read;
mod scanner;
mod sparse;
mod write;

pub use read::Tarball;
pub use scanner::{BLOCK, Ending, Scanner, is_header};
pub use write::write_tar;
