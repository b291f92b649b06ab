//! Packs blocks of equally wide codes into bytes and unpacks them, in either bit order. Codes can
//! be up to 24 bits wide.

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
