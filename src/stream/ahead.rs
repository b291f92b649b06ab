//! A buffer for bytes that were decoded before the caller had room for them.
//!
//! Whenever a window is released, the dictionary must copy the strings in it. For an image row of a
//! few bytes, that costs far more than the decoding. So short rows are copied out of one long
//! window instead.

use std::ops::Range;

use crate::decode::Window;

/// A buffer smaller than this is not worth decoding into directly, if more output is to follow.
pub(super) const SMALL_ROOM: usize = 4 << 10;
/// The window grows from `SHORTEST` to `LONGEST`, so that a small tile touches little memory.
const SHORTEST: usize = 4 << 10;
const LONGEST: usize = 32 << 10;

#[derive(Default)]
pub(super) struct DecodeAhead {
    bytes: Vec<u8>,
    /// The bytes that the caller has not taken yet. The range ends where the window's output ends.
    unread: Range<usize>,
}

impl DecodeAhead {
    #[inline]
    pub fn len(&self) -> usize {
        self.unread.len()
    }

    /// Moves as many bytes as fit into `out`, and returns their number.
    #[inline]
    pub fn take(&mut self, out: &mut [u8]) -> usize {
        let len = out.len().min(self.len());
        if len > 0 {
            out[..len].copy_from_slice(&self.bytes[self.unread.start..][..len]);
            self.unread.start += len;
        }
        len
    }

    /// Returns the window if it holds output, which the dictionary may still point into.
    pub fn used_window(&mut self) -> Option<Window<'_>> {
        (self.unread.end > 0).then(|| Window { bytes: &mut self.bytes, end: self.unread.end })
    }

    pub fn is_full(&self) -> bool {
        self.unread.end == self.bytes.len()
    }

    /// Empties the window, which the decoder must already have released.
    pub fn clear(&mut self) {
        self.unread = 0..0;
    }

    /// Works like [`clear`](Self::clear), and also enlarges the window to suit `input_len` bytes of
    /// input.
    pub fn grow(&mut self, input_len: usize) {
        let len = (self.bytes.len().max(input_len).saturating_mul(4)).clamp(SHORTEST, LONGEST);
        self.bytes.resize(len, 0);
        self.clear();
    }

    pub fn fill<T>(&mut self, work: impl FnOnce(&mut Window) -> T) -> T {
        let mut window = Window { bytes: &mut self.bytes, end: self.unread.end };
        let result = work(&mut window);
        self.unread.end = window.end;
        result
    }
}
