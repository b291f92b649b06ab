//! The work that commands share. A job connects a format to the disk, and reports the diagnostics
//! of both.

pub mod audit;
pub mod compare;
pub mod convert;
pub mod encode;
pub mod extract;
pub mod images;
mod json;
pub mod list;
pub mod open;
pub mod pool;
pub mod print;
pub mod replace_archive;
pub mod store;
pub mod tiff;
pub mod unpack;
