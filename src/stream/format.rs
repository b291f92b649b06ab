//! The stream formats, and the dialect of each.

use std::ops::RangeInclusive;

use crate::dialect::Dialect;
use crate::error::{ErrorKind, Result};

pub(crate) const Z_MAGIC: [u8; 2] = [0x1F, 0x9D];
pub(super) const Z_BLOCK_MODE: u8 = 0x80;

/// A kind of LZW stream, with its parameters.
///
/// A parameter outside its range is an [`ErrorKind::OutOfRange`] when the format is first used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Unix `compress`, the `.Z` file.
    Z {
        /// The widest code, 9 to 16. Decoding takes it from the header instead.
        bits: u8,
    },
    /// A GIF image's data, without its sub-block lengths.
    Gif {
        /// Bits per pixel value: 2 to 8 to encode, 1 to 11 to decode.
        min_code_size: u8,
    },
    /// A TIFF strip or tile. Decoding recognises the old style too.
    Tiff,
    /// A PDF `LZWDecode` stream.
    Pdf {
        /// The stream's `EarlyChange`. PDF's default is `true`.
        early_change: bool,
    },
    /// Mark Nelson's format of 1989: fixed width, a dictionary that freezes, and an end code.
    Nelson {
        /// The code width, 12 to 14.
        bits: u8,
    },
    /// 12-bit codes and nothing else. A full dictionary starts again.
    Fixed12,
    /// Growing codes and nothing else. A full dictionary freezes.
    Variable {
        /// The first code's width, from 8 up to `bits`.
        start_bits: u8,
        /// The widest code, 8 to 24.
        bits: u8,
    },
    /// The format of Sedgewick and Wayne's *Algorithms*: 12-bit codes, 256 as the end code, and a
    /// dictionary that freezes.
    Sedgewick,
}

impl Format {
    /// `.Z` at its usual 16 bits.
    pub const Z16: Self = Self::Z { bits: 16 };

    pub(crate) fn encoding_dialect(self) -> Result<Dialect> {
        if let Self::Gif { min_code_size } = self {
            within("the minimum code size", min_code_size, 2..=8)?;
        }
        self.dialect()
    }

    /// Returns the format's default dialect. A stream's first bytes may select another.
    pub(crate) fn dialect(self) -> Result<Dialect> {
        Ok(match self {
            Self::Z { bits } => Dialect::z(z_width(bits)?, true, false),
            Self::Gif { min_code_size } => {
                Dialect::gif(within("the minimum code size", min_code_size, 1..=11)?)
            }
            Self::Tiff => Dialect::pdf(true),
            Self::Pdf { early_change } => Dialect::pdf(early_change),
            Self::Nelson { bits } => Dialect::nelson(within("the code width", bits, 12..=14)?),
            Self::Fixed12 => Dialect::FIXED12,
            Self::Sedgewick => Dialect::SEDGEWICK,
            Self::Variable { start_bits, bits } => {
                let max_width = within("the maximum code width", bits, 8..=24)?;
                Dialect::variable(
                    within("the starting code width", start_bits, 8..=bits)?,
                    max_width,
                )
            }
        })
    }
}

pub(super) fn z_width(bits: u8) -> std::result::Result<u32, ErrorKind> {
    within("the maximum code width", bits, 9..=16)
}

fn within(
    name: &'static str,
    value: u8,
    range: RangeInclusive<u8>,
) -> std::result::Result<u32, ErrorKind> {
    if range.contains(&value) {
        return Ok(value.into());
    }
    let (min, max) = range.into_inner();
    Err(ErrorKind::OutOfRange { name, value: value.into(), min: min.into(), max: max.into() })
}
