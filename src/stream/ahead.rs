//! Bytes that were decoded before the caller had room for them.
//!
//! Whenever a window is let go, the strings in it must be kept. For a row of a few bytes that costs
//! far more than decoding it, so short rows are copied out of a long window instead.

use std::ops::Range;

use crate::decode::Window;

/// Less room than this is not worth decoding into, if more output is to follow.
pub(super) const SMALL_ROOM: usize = 4 << 10;
/// The window grows from the first size to the second, so that a small tile touches little.
const SHORTEST: usize = 4 << 10;
const LONGEST: usize = 32 << 10;

#[derive(Default)]
pub(super) struct DecodeAhead {
    bytes: Vec<u8>,
    /// It ends where the window's output does.
    unread: Range<usize>,
}

impl DecodeAhead {
    #[inline]
    pub fn len(&self) -> usize {
        self.unread.len()
    }

    /// Moves as much as fits into `out`, and returns how much.
    #[inline]
    pub fn take(&mut self, out: &mut [u8]) -> usize {
        let len = out.len().min(self.len());
        if len > 0 {
            out[..len].copy_from_slice(&self.bytes[self.unread.start..][..len]);
            self.unread.start += len;
        }
        len
    }

    /// The window, if strings may lie in it.
    pub fn used_window(&mut self) -> Option<Window<'_>> {
        (self.unread.end > 0).then(|| Window { bytes: &mut self.bytes, end: self.unread.end })
    }

    pub fn is_full(&self) -> bool {
        self.unread.end == self.bytes.len()
    }

    /// Empties the window, which must have been let go.
    pub fn clear(&mut self) {
        self.unread = 0..0;
    }

    /// As [`clear`](Self::clear), and makes it longer, for the output of `input_len` bytes.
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
