//! The work of `compress` and `uncompress`: converts files in place or to standard output.

mod conversion;
pub mod in_place;
pub mod operands;
pub mod to_stdout;

pub use conversion::Conversion;
