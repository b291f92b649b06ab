//! The formats that compress one stream of bytes: `.Z` and gzip.

mod decompressor;
mod gzip;
mod salvage;

pub use decompressor::{DecodeGoal, Decompressor, ReadOptions};
pub use gzip::find_gzip;
