//! Compression around one stream of bytes.

mod decompressor;
mod gzip;
mod salvage;

pub use decompressor::{Packing, Unpacker, Unpacking, holds_tar};
pub use salvage::Salvaged;
