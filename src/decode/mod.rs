//! The LZW decoder that every format shares. It works on slices and does no I/O.

mod decoder;
mod expander;
mod measurer;
mod probe;
mod scanner;
mod strings;

pub(crate) use decoder::{Decoder, Limits, Pause};
pub(crate) use expander::{BadCode, Expander};
pub(crate) use measurer::Measurer;
pub(crate) use probe::{Outcome, Probe, probe};
pub(crate) use scanner::{Mark, ResetPoint, Scanner};
pub(crate) use strings::Window;
