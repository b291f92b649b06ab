//! Finds the next tar header after damage, even if it is no longer aligned to a block.

use std::io::{self, BufRead};

use super::header::{BLOCK, is_header};
use crate::formats::filters::Decompressor;

pub(super) const LOOKAHEAD: usize = 64 << 10;

/// A reader of a tar's bytes that can look ahead and put bytes back.
pub(super) struct Lookahead<'a> {
    pub inner: Decompressor<'a>,
    /// Bytes that were taken from `inner` early. The first `consumed` of them have been read.
    held: Vec<u8>,
    consumed: usize,
}

impl<'a> Lookahead<'a> {
    pub fn new(inner: Decompressor<'a>) -> Self {
        Self { inner, held: Vec::new(), consumed: 0 }
    }

    pub fn position(&self) -> u64 {
        self.inner.len - (self.held.len() - self.consumed) as u64
    }

    /// Returns at least `LOOKAHEAD` bytes without consuming them, unless a gap or the end is
    /// nearer.
    pub fn peek(&mut self) -> io::Result<&[u8]> {
        self.peek_at_least(LOOKAHEAD)
    }

    pub fn peek_at_least(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.held.len() - self.consumed < len
            && let bytes @ [_, ..] = self.inner.fill_buf()?
        {
            let len = bytes.len();
            self.held.drain(..std::mem::take(&mut self.consumed));
            self.held.extend_from_slice(bytes);
            self.inner.consume(len);
        }
        Ok(&self.held[self.consumed..])
    }

    pub fn put_back(&mut self, bytes: &[u8]) {
        self.held.splice(..std::mem::take(&mut self.consumed), bytes.iter().copied());
    }
}

impl BufRead for Lookahead<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed < self.held.len() {
            Ok(&self.held[self.consumed..])
        } else {
            self.inner.fill_buf()
        }
    }

    fn consume(&mut self, count: usize) {
        if self.consumed < self.held.len() {
            self.consumed += count
        } else {
            self.inner.consume(count)
        }
    }
}

crate::disk::read_through_buffer!(Lookahead<'_>);

/// A reader that stops at the next header, at a gap, or at the end of the tar.
pub(super) struct Headerless<'a, 'b> {
    pub bytes: &'a mut Lookahead<'b>,
    /// The number of upcoming bytes at which no header can begin.
    pub cleared: usize,
}

impl BufRead for Headerless<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.cleared == 0 {
            // This cheap test of the checksum field rules out most positions before a sum is
            // computed. A real checksum has at most six octal digits, so it begins with padding.
            let may_be = |block: &[u8]| {
                matches!(block[148..156], [b'0' | b' ', .., b'0'..=b'7', _, _, 0 | b' '])
                    && block[0] != 0
            };
            let ahead = self.bytes.peek()?;
            let found = ahead.windows(BLOCK).position(|block| may_be(block) && is_header(block));
            self.cleared =
                found.unwrap_or(ahead.len() - if ahead.len() < LOOKAHEAD { 0 } else { BLOCK });
        }
        self.bytes.fill_buf().map(|bytes| &bytes[..bytes.len().min(self.cleared)])
    }

    fn consume(&mut self, count: usize) {
        self.cleared -= count;
        self.bytes.consume(count);
    }
}

crate::disk::read_through_buffer!(Headerless<'_, '_>);
