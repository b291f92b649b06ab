//! The one LZW decoder.

mod copy;
pub(crate) mod decoder;
mod expander;

pub(crate) use expander::{BadCode, Expander};
