//! Compression around one stream of bytes.

mod decompressor;
mod gzip;
mod salvage;

pub use decompressor::{Decompressor, Unpacking, Wanted};
pub use gzip::find_gzip;
