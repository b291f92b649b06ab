//! Reads and writes the tar inside a compressed file.

mod ending;
mod entry;
pub mod header;
mod pax;
mod read;
mod salvage;
mod scanner;
mod sparse;
mod write;

pub use read::Tarball;
pub use scanner::Scanner;
pub use write::TarWriter;

pub use ending::is_empty_tar;
