//! Compression around one stream of bytes.

mod decompressor;
mod gzip;
mod salvage;

pub use decompressor::{DecodeGoal, Decompressor, ReadOptions};
pub use gzip::find_gzip;
