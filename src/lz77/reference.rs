//! Reads and writes the four kinds of reference: near or far, with the length in the first byte or
//! in a byte of its own.

use super::Method;

pub(super) const LONGEST: usize = 255;
/// The longest length that fits in a reference's first byte.
pub(super) const LONGEST_INLINE: usize = 63;
/// The longest distance that fits in one byte.
pub(super) const NEAR: usize = 255;
pub(super) const FAR: usize = 65_535;

/// The bit that marks the first byte of a reference. In Simple, that byte has no other bit set.
pub(super) const MARK: u8 = 0x80;
const FAR_BIT: u8 = 0x40;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Reference {
    pub length: u8,
    pub distance: u16,
}

impl Reference {
    /// Returns the reference that `bytes` begins with and its size, or `None` if it is incomplete.
    #[inline(always)]
    pub fn read(bytes: &[u8]) -> Option<(Self, usize)> {
        let (&first, rest) = bytes.split_first()?;
        let (length, rest) = match first & LONGEST_INLINE as u8 {
            0 => rest.split_first().map(|(&length, rest)| (length, rest))?,
            length => (length, rest),
        };
        let (distance, rest) = if first & FAR_BIT == 0 {
            rest.split_first().map(|(&distance, rest)| (distance.into(), rest))?
        } else {
            rest.split_first_chunk()
                .map(|(&distance, rest)| (u16::from_be_bytes(distance), rest))?
        };
        Some((Self { length, distance }, bytes.len() - rest.len()))
    }

    fn is_far(self) -> bool {
        usize::from(self.distance) > NEAR
    }

    fn has_inline_length(self, method: Method) -> bool {
        method == Method::Better && usize::from(self.length) <= LONGEST_INLINE
    }

    /// The size in bytes of the reference's shortest form.
    pub fn size(self, method: Method) -> u32 {
        3 + u32::from(self.is_far()) - u32::from(self.has_inline_length(method))
    }

    /// The number of the shortest form, 1 to 4, in the order of the table in `docs/lz77.md`.
    pub fn case(self, method: Method) -> u8 {
        1 + u8::from(self.has_inline_length(method)) + 2 * u8::from(self.is_far())
    }

    pub fn write(self, method: Method, out: &mut Vec<u8>) {
        let first = if self.is_far() { MARK | FAR_BIT } else { MARK };
        if self.has_inline_length(method) {
            out.push(first | self.length);
        } else {
            out.extend([first, self.length]);
        }
        out.extend(&self.distance.to_be_bytes()[usize::from(!self.is_far())..]);
    }
}
