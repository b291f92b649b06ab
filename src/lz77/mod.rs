//! LZ77 Simple and Better: ASCII text, in which a byte with its top bit set begins a reference to
//! earlier text, and a zero byte ends the stream.
//!
//! ```
//! use lzw::lz77::{self, Method};
//!
//! let packed = lz77::encode(Method::Better, b"la la la la land")?;
//! assert_eq!(packed, b"la \x8B\x03nd\0");
//! assert_eq!(lz77::decode(Method::Better, &packed)?, b"la la la la land");
//! # Ok::<(), lzw::Error>(())
//! ```

mod decoder;
mod encoder;
mod listing;
mod matcher;
mod parser;
mod reference;
mod tokens;

use std::io::{Read, Write};

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use listing::{Listing, read_listing, write_listing};
pub use tokens::{Token, tokens};

use crate::error::Result;

/// Which references a stream may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// One kind of reference, of three bytes, which reaches 255 bytes back.
    Simple,
    /// Four kinds of reference, of two to four bytes, which reach up to 65,535 bytes back. Simple's
    /// kind is one of them.
    Better,
}

/// Compresses `text`, whose bytes must be 0x01 to 0x7F.
pub fn encode(method: Method, text: &[u8]) -> Result<Vec<u8>> {
    let mut encoder = Encoder::new(Vec::new(), method);
    encoder.write_all(text)?;
    encoder.finish()
}

/// Decompresses one stream. The text is at most 85 times as long as `input`.
pub fn decode(method: Method, input: &[u8]) -> Result<Vec<u8>> {
    let mut text = Vec::new();
    Decoder::new(input, method).read_to_end(&mut text)?;
    Ok(text)
}
