//! Fast, safe LZW: Unix `.Z` files, the streams in GIF, TIFF and PDF, the classic teaching formats,
//! and a multi-file archive.
//!
//! | You have | Use |
//! |---|---|
//! | One stream in memory | [`encode`] and [`decode`] |
//! | Many streams, a buffer of your own, or input that you do not trust | [`Codec`] |
//! | Many strips or tiles to encode | [`Codec::encode_many`] |
//! | A file or a socket | [`Encoder`] (`Write`) and [`Decoder`] (`Read`, `Seek`) |
//! | Data in pieces, as in image readers and async code | [`SliceEncoder`] and [`SliceDecoder`] |
//! | Several files in one | [`archive`] |
//! | LZ77 Simple or Better | [`lz77`] |
//! | A damaged or unknown stream | [`salvage`] |
//! | A need to see each step of the algorithm | [`trace`] |
//!
//! ```
//! use lzw::Format;
//!
//! let text = b"TOBEORNOTTOBEORTOBEORNOT";
//! let packed = lzw::encode(Format::Gif { min_code_size: 8 }, text)?;
//! assert_eq!(lzw::decode(Format::Gif { min_code_size: 8 }, &packed)?, text);
//! # Ok::<(), lzw::Error>(())
//! ```
//!
//! The adapters work in bounded memory, whatever the size of the data:
//!
//! ```
//! use std::io;
//! use lzw::{Decoder, Encoder, Format, Options};
//!
//! let mut encoder = Encoder::with_options(Vec::new(), Format::Z16, &Options::new().threads(0))?;
//! io::copy(&mut io::Read::take(io::repeat(b'z'), 100_000), &mut encoder)?;
//! let file = encoder.finish()?;
//!
//! let limited = Options::new().max_size(1 << 20);
//! let mut decoder = Decoder::with_options(&file[..], Format::Z16, &limited)?;
//! assert_eq!(io::copy(&mut decoder, &mut io::sink())?, 100_000);
//! # Ok::<(), lzw::Error>(())
//! ```
//!
//! No input causes a panic. Every failure is an [`Error`] with a typed cause and, where there is
//! one, the byte offset. There is no global state, and no thread starts unless
//! [`Options::threads`] allows it.

pub mod archive;
mod bits;
mod buffered;
mod codes;
mod decode;
mod dialect;
mod encode;
mod error;
#[cfg(feature = "capi")]
mod ffi;
mod hint;
pub mod lz77;
mod options;
mod parallel;
pub mod salvage;
mod sniff;
mod stream;
pub mod trace;

pub use error::{Error, ErrorKind, Grade, Result, Warning};
pub use options::{Effort, Options};
pub use stream::{
    Codec, Decoder, Encoder, Ending, Format, Progress, SliceDecoder, SliceEncoder, Status, Summary,
    decode, encode, measure,
};
