//! The one place that decides what an input is, by its first bytes and by its name.
//!
//! To add a format, give it a variant of [`InputFormat`] and a row in the table in `signatures.rs`.

mod foreign;
mod routing;
mod signatures;
pub mod suffixes;

pub use foreign::{is_image_or_document, is_relative_of_z};
pub use routing::{InnerFormat, TarSource, holds_tar, image_format, is_compressed_file};
pub use signatures::{HEAD_LEN, InputFormat, begins_as_archive, is_surely_ours};
