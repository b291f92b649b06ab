//! Gets data back from damaged streams, and says what is wrong with them.
//!
//! Damage costs the rest of its *generation*, the codes up to the next emptying of the dictionary.
//! The next generation is found by trying every position, so lost and added bytes do not matter.
//! The search begins only after a fault, so a sound stream gives what plain decoding gives.
//!
//! ```
//! use lzw::salvage::{Finding, Piece, Salvager};
//! use lzw::{Format, Options};
//!
//! let mailed = [&b"Subject: data\n\n"[..], &lzw::encode(Format::Z16, b"the contents")?].concat();
//! let mut salvager = Salvager::new(&mailed[..], Format::Z16, &Options::new())?;
//! let mut contents: Vec<u8> = Vec::new();
//! while let Some(piece) = salvager.next_piece()? {
//!     match piece {
//!         Piece::Bytes(bytes) => contents.extend(bytes),
//!         Piece::Finding(finding) => assert!(matches!(finding, Finding::Header { len: 15, .. })),
//!         _ => {}
//!     }
//! }
//! assert_eq!(contents, b"the contents");
//! # Ok::<(), lzw::Error>(())
//! ```

mod after_end;
mod alignment;
mod checker;
mod fill;
mod finding;
mod headers;
mod identify;
mod inspector;
mod joins;
mod nine_bit;
mod resync;
mod salvager;
mod starts;
mod text_mode;
mod zero_runs;

pub use finding::Finding;
pub use identify::{Fit, identify};
pub use inspector::Inspector;
pub(crate) use resync::{Event, Resync};
pub use salvager::{Piece, Salvager};
