//! Files with holes, in each of GNU tar's layouts.

use std::io::{self, BufRead, Read};

use tar::{GnuExtSparseHeader, GnuHeader, GnuSparseHeader};

use super::header::{BLOCK, number};

const MOST_NUMBERS: usize = 1 << 21;
static ZEROS: [u8; 32 << 10] = [0; _];

#[derive(Clone, Default)]
pub struct SparseMap {
    /// The file's size.
    pub len: u64,
    /// Each stored part's offset and length, in turn.
    numbers: Vec<u64>,
    pub has_more_blocks: bool,
    /// Whether the numbers stand at the start of the member's data instead.
    is_in_data: bool,
}

impl SparseMap {
    pub fn in_header(header: &GnuHeader) -> Option<Self> {
        let mut map = Self { len: header.real_size().ok()?, ..Self::default() };
        map.add(&header.sparse, header.is_extended()).map(|()| map)
    }

    pub fn add_block(&mut self, bytes: &[u8]) -> Option<()> {
        let mut block = GnuExtSparseHeader::new();
        block.as_mut_bytes().copy_from_slice(bytes);
        self.add(block.sparse(), block.is_extended())
    }

    fn add(&mut self, parts: &[GnuSparseHeader], has_more_blocks: bool) -> Option<()> {
        for part in parts.iter().filter(|part| !part.is_empty()) {
            self.numbers.extend([part.offset().ok()?, part.length().ok()?]);
        }
        self.has_more_blocks = has_more_blocks;
        (self.numbers.len() <= MOST_NUMBERS).then_some(())
    }

    /// `None` if the pax records are not those of a sparse file.
    pub fn in_records(records: &[(&[u8], &[u8])]) -> Option<Self> {
        let (mut map, mut len) = (Self::default(), None);
        for &(key, value) in records {
            match key.strip_prefix(b"GNU.sparse.") {
                Some(b"size" | b"realsize") => len = number(value),
                Some(b"major") => map.is_in_data = value == b"1",
                Some(b"map" | b"offset" | b"numbytes") => {
                    map.numbers.extend(value.split(|&byte| byte == b',').filter_map(number::<u64>));
                }
                _ => {}
            }
        }
        Some(Self { len: len?, ..map })
    }

    fn read_from(&mut self, data: &mut dyn BufRead) -> io::Result<()> {
        let mut taken = 0;
        let mut next = || -> io::Result<u64> {
            let mut line = Vec::new();
            taken += data.take(32).read_until(b'\n', &mut line)?;
            number(line.trim_ascii()).ok_or_else(bad_map)
        };
        let count = next()?
            .checked_mul(2)
            .filter(|&count| count <= MOST_NUMBERS as u64)
            .ok_or_else(bad_map)?;
        self.numbers = (0..count).map(|_| next()).collect::<io::Result<_>>()?;
        self.is_in_data = false;
        data.read_exact(&mut vec![0; taken.next_multiple_of(BLOCK) - taken])
    }
}

fn bad_map() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, "damaged data: a sparse file's map makes no sense")
}

/// A sparse file's bytes, with zeros in its holes.
pub struct Filled<'a> {
    map: SparseMap,
    data: &'a mut dyn BufRead,
    /// The index in the map of the first part that has not been passed.
    next: usize,
    position: u64,
    is_in_part: bool,
}

impl<'a> Filled<'a> {
    pub fn new(map: SparseMap, data: &'a mut dyn BufRead) -> Self {
        Self { map, data, next: 0, position: 0, is_in_part: false }
    }
}

impl BufRead for Filled<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.map.is_in_data {
            self.map.read_from(self.data)?;
        }
        let (start, end) = loop {
            match self.map.numbers[self.next..] {
                [start, len, ..] if start.saturating_add(len) <= self.position => self.next += 2,
                [start, len, ..] => break (start, start.saturating_add(len)),
                _ => break (self.map.len, self.map.len),
            }
        };
        self.is_in_part = (start..end).contains(&self.position);
        let (bytes, until) =
            if self.is_in_part { (self.data.fill_buf()?, end) } else { (&ZEROS[..], start) };
        if bytes.is_empty() || until > self.map.len {
            return Err(bad_map());
        }
        Ok(&bytes[..(until - self.position).min(bytes.len() as u64) as usize])
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
        if self.is_in_part {
            self.data.consume(count);
        }
    }
}

crate::disk::read_through_buffer!(Filled<'_>);
