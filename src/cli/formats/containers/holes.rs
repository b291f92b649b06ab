//! Sparse files, of which a container stores only the parts between the holes.

use std::io::{self, BufRead};
use std::ops::Range;

use crate::disk::Sparse;

static ZEROS: [u8; 32 << 10] = [0; 32 << 10];

pub struct SparseMap {
    /// The file's size.
    pub len: u64,
    /// The ranges of the file that are stored. They are in order, and none is empty.
    pub parts: Vec<Range<u64>>,
}

impl SparseMap {
    /// Returns `None` unless the parts are in order, lie within the file and add up to
    /// `stored_len`.
    pub(super) fn new(len: u64, mut parts: Vec<Range<u64>>, stored_len: u64) -> Option<Self> {
        parts.retain(|part| !part.is_empty());
        let is_sound = parts.is_sorted_by(|a, b| a.end <= b.start)
            && parts.last().is_none_or(|last| last.end <= len)
            && parts.iter().map(|part| part.end - part.start).sum::<u64>() == stored_len;
        is_sound.then_some(Self { len, parts })
    }

    /// Returns a reader of the whole file, with zeros between the `stored` parts.
    pub fn expand<'a>(&'a self, stored: &'a mut dyn BufRead) -> impl Sparse {
        Expanded { len: self.len, parts: &self.parts, stored, position: 0 }
    }
}

struct Expanded<'a> {
    len: u64,
    /// The parts that have not been read to their end.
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
            // Read once more, because damage may be reported only at the end of the stored bytes.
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
