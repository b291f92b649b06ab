//! The work that commands share. Jobs join formats to the disk, and report what those find.

pub mod compare;
pub mod convert;
pub mod encode;
pub mod extract;
mod json;
pub mod list;
pub mod open;
mod pool;
pub mod print;
pub mod replace_archive;
pub mod store;
pub mod unpack;
