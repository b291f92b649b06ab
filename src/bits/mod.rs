//! Blocks of equally wide codes to bytes and back, in either bit order. Widths run up to 24.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod pack;
mod unpack;

pub(crate) use pack::Packer;
pub(crate) use unpack::{Packed, unpack};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BitOrder {
    /// A code's low bit goes into a byte's low bit.
    Lsb,
    /// A code's high bit goes into a byte's high bit.
    Msb,
}
