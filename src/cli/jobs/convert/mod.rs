//! `compress` and `uncompress`: one file's bytes and name, in place or to standard output.

mod conversion;
pub mod in_place;
pub mod operands;
pub mod to_stdout;

pub use conversion::Conversion;
