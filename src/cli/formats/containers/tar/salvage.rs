//! Finds the next header after damage, at any offset.

use std::io::{self, BufRead};

use super::header::{BLOCK, is_header};
use crate::formats::filters::Decompressor;

pub(super) const LOOKAHEAD: usize = 64 << 10;

/// A tar's bytes, of which some can be looked at first, or be put back.
pub(super) struct Lookahead<'a> {
    pub inner: Decompressor<'a>,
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

    /// At least `LOOKAHEAD` bytes, unless a gap or the end comes first.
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

/// The bytes up to the next header, gap or end.
pub(super) struct Headerless<'a, 'b> {
    pub bytes: &'a mut Lookahead<'b>,
    /// How many of the next bytes are known to begin no header.
    pub cleared: usize,
}

impl BufRead for Headerless<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.cleared == 0 {
            // A checksum has six digits at most, and most text has none there.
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
