//! Reads the file formats. Nothing here prints, or knows which command is asking.

mod containers;
pub mod diagnosis;
mod filters;
pub mod images;
mod input;
mod recognition;
mod selector;
mod wrappers;

pub use containers::*;
pub use filters::{DecodeGoal, Decompressor, ReadOptions};
pub use input::Input;
pub use recognition::{
    InnerFormat, InputFormat, begins_as_archive, holds_tar, image_format, is_compressed_file,
    is_image_or_document, is_surely_ours, suffixes,
};
pub use selector::{NoSuchMember, Selector};
pub use wrappers::Wrapper;
