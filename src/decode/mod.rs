//! The one LZW decoder: slices in, slices out, and no I/O.

mod decoder;
mod expander;
mod scanner;
mod strings;

pub(crate) use decoder::{Decoder, Limits, Pause};
pub(crate) use expander::{BadCode, Expander};
pub(crate) use scanner::{Mark, Scanner};
pub(crate) use strings::Window;
