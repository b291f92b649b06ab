//! The archive: a plain-text list of names, then 12-bit codes with an end code after each member.
//!
//! This module works on streams and never touches the file system. To extract safely, pass each
//! stored name through [`SafePath`].
//!
//! ```
//! use std::io::{Read, Write};
//! use lzw::Options;
//! use lzw::archive::{Reader, Writer};
//!
//! let mut writer = Writer::new(Vec::new(), ["a.txt", "b.txt"], &Options::new().manifest(true))?;
//! for text in ["first", "second"] {
//!     writer.write_all(text.as_bytes())?;
//!     writer.end_member(None)?;
//! }
//! let archive = writer.finish()?;
//!
//! let mut reader = Reader::new(&archive[..], &Options::new())?;
//! let mut found = Vec::new();
//! while let Some(index) = reader.next_member()? {
//!     let mut text = String::new();
//!     reader.read_to_string(&mut text)?;
//!     found.push(format!("{}: {text}", reader.name(index).unwrap_or_default().escape_ascii()));
//! }
//! assert_eq!(found, ["a.txt: first", "b.txt: second"]);
//! assert!(reader.finish()?.is_verified());
//! # Ok::<(), lzw::Error>(())
//! ```

mod checks;
mod contents;
mod continuing;
mod cursor;
mod header;
mod layout;
mod manifest;
mod names;
mod quota;
mod read_ahead;
mod reader;
mod recovery;
mod report;
mod safe_path;
mod salvage;
mod trailer;
mod writer;

pub use header::check_name;
pub(crate) use header::read as read_header;
pub use manifest::{Attributes, Folder, Record};
pub(crate) use names::Names;
pub use reader::Reader;
pub use report::Report;
pub use safe_path::SafePath;
pub use salvage::salvage;
pub use writer::Writer;

/// The size of `codes` 12-bit codes in bytes, rounded up.
fn stored_size(codes: u64) -> u64 {
    (codes * 3).div_ceil(2)
}
