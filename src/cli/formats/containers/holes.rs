//! Files with holes, of which only some parts are stored.

use std::io::{self, BufRead};
use std::ops::Range;

use crate::disk::Sparse;

static ZEROS: [u8; 32 << 10] = [0; 32 << 10];

pub struct SparseMap {
    /// The file's size.
    pub len: u64,
    /// In order, and none is empty.
    pub parts: Vec<Range<u64>>,
}

impl SparseMap {
    /// `None` unless the parts are in order, lie in the file and come to `stored_len`.
    pub(super) fn new(len: u64, mut parts: Vec<Range<u64>>, stored_len: u64) -> Option<Self> {
        parts.retain(|part| !part.is_empty());
        let is_sound = parts.is_sorted_by(|a, b| a.end <= b.start)
            && parts.last().is_none_or(|last| last.end <= len)
            && parts.iter().map(|part| part.end - part.start).sum::<u64>() == stored_len;
        is_sound.then_some(Self { len, parts })
    }

    /// The file's bytes, with zeros between the `stored` ones.
    pub fn expand<'a>(&'a self, stored: &'a mut dyn BufRead) -> impl Sparse {
        Expanded { len: self.len, parts: &self.parts, stored, position: 0 }
    }
}

struct Expanded<'a> {
    len: u64,
    /// Those that have not been passed.
    parts: &'a [Range<u64>],
    stored: &'a mut dyn BufRead,
    position: u64,
}

impl Sparse for Expanded<'_> {
    fn hole_len(&mut self) -> io::Result<u64> {
        let data_start = self.parts.first().map_or(self.len, |part| part.start);
        Ok(data_start.saturating_sub(self.position))
    }

    fn skip_hole(&mut self, len: u64) -> io::Result<()> {
        self.position += len;
        Ok(())
    }
}

impl BufRead for Expanded<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let (bytes, until) = match self.parts.first() {
            Some(part) if part.contains(&self.position) => (self.stored.fill_buf()?, part.end),
            // The stored bytes may have an error to give at their end.
            None if self.position == self.len => (self.stored.fill_buf()?, self.len),
            next => (&ZEROS[..], next.map_or(self.len, |part| part.start)),
        };
        Ok(&bytes[..(until - self.position).min(bytes.len() as u64) as usize])
    }

    fn consume(&mut self, count: usize) {
        let part = self.parts.first().filter(|part| part.contains(&self.position));
        self.position += count as u64;
        if let Some(part) = part {
            self.stored.consume(count);
            self.parts = &self.parts[usize::from(self.position == part.end)..];
        }
    }
}

crate::disk::read_through_buffer!(Expanded<'_>);
