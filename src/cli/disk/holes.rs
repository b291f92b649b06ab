//! Compares sparse files, without reading the ranges that are holes in both.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::ops::Range;

use super::bytes::compare_next;
use super::platform;

/// A reader that knows where its holes are.
pub trait Sparse: BufRead {
    /// Returns the number of bytes from the current position to the end of the hole, or 0 in data.
    fn hole_len(&mut self) -> io::Result<u64>;

    /// Skips `len` bytes, which must lie in the current hole.
    fn skip_hole(&mut self, len: u64) -> io::Result<()>;
}

/// Returns the offset of the first byte that differs or that only one side has, or `None` if the
/// streams are equal.
pub fn first_sparse_difference(
    a: &mut impl Sparse,
    b: &mut impl Sparse,
) -> io::Result<Option<u64>> {
    let mut offset = 0;
    loop {
        let shared_hole = a.hole_len()?.min(b.hole_len()?);
        if shared_hole > 0 {
            a.skip_hole(shared_hole)?;
            b.skip_hole(shared_hole)?;
            offset += shared_hole;
        } else if let Some(result) = compare_next(a, b, &mut offset)? {
            return Ok(result);
        }
    }
}

/// A file on the disk, read from its start.
pub struct SparseFile<'a> {
    reader: BufReader<&'a File>,
    position: u64,
    /// The current or next range of data, as of the last time that the system was asked.
    data: Range<u64>,
}

impl<'a> SparseFile<'a> {
    pub fn new(mut file: &'a File) -> io::Result<Self> {
        file.rewind()?;
        Ok(Self { reader: BufReader::with_capacity(128 << 10, file), position: 0, data: 0..0 })
    }
}

impl Sparse for SparseFile<'_> {
    fn hole_len(&mut self) -> io::Result<u64> {
        if self.position >= self.data.end {
            self.data = platform::next_data(self.reader.get_ref(), self.position);
            self.reader.seek(SeekFrom::Start(self.position))?;
        }
        Ok(self.data.start.saturating_sub(self.position))
    }

    fn skip_hole(&mut self, len: u64) -> io::Result<()> {
        self.position = self.reader.seek(SeekFrom::Start(self.position + len))?;
        Ok(())
    }
}

impl BufRead for SparseFile<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.reader.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
        self.reader.consume(count);
    }
}

super::read_through_buffer!(SparseFile<'_>);
