//! Parses the maps of sparse files, in each of GNU tar's layouts.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::header::{BLOCK, field};
use super::pax::{Records, decimal};
use crate::formats::containers::holes::SparseMap;

const MOST_PARTS: usize = 1 << 20;

/// A map as the headers give it, before it has been checked.
#[derive(Clone, Default)]
pub(super) struct StatedMap {
    /// The file's size.
    pub len: u64,
    /// The offset and length of each stored part, alternating. An invalid number is `None`.
    numbers: Vec<Option<u64>>,
    /// Whether the map continues in the next block.
    pub has_more_blocks: bool,
    /// Whether the numbers stand at the start of the member's data instead.
    is_in_data: bool,
    /// Whether the map has the layout of the `star` program, which is recognised but not read.
    is_star_layout: bool,
}

impl StatedMap {
    /// Reads the map in an old GNU header. Returns `None` if the file's size is invalid.
    pub fn in_header(header: &[u8]) -> Option<Self> {
        let mut map = Self { len: field(&header[483..495])?, ..Self::default() };
        map.add(header, 386..482);
        Some(map)
    }

    /// Recognises a map of `star`. Returns `None` if the fields for it are all zeros.
    pub fn of_star(header: &[u8]) -> Option<Self> {
        // A name's prefix would begin at 345, and could cover the flag for more blocks.
        let has_more_blocks = header[345] == 0 && header[355] != 0;
        let len = field(&header[452..464]).unwrap_or(0);
        let has_map = header[355..464].iter().any(|&byte| byte != 0);
        has_map.then(|| Self { len, has_more_blocks, is_star_layout: true, ..Self::default() })
    }

    pub fn add_block(&mut self, block: &[u8]) {
        self.add(block, 0..504);
    }

    /// Adds the entries in `block[parts]`. The byte after them says whether another block follows.
    fn add(&mut self, block: &[u8], parts: Range<usize>) {
        self.has_more_blocks = block[parts.end] != 0;
        if self.numbers.len() <= 2 * MOST_PARTS {
            let used = block[parts].chunks(24).take_while(|part| part[12] != 0);
            self.numbers.extend(used.flat_map(|part| part.chunks(12)).map(field));
        }
    }

    /// Reads the map in pax records. Returns `None` if they do not describe a sparse file.
    pub fn in_records(records: &Records) -> Option<Self> {
        let mut map = None;
        for (key, value) in &records.0 {
            let Some(key) = key.strip_prefix(b"GNU.sparse.").filter(|&key| key != b"name") else {
                continue;
            };
            let map = map.get_or_insert_with(Self::default);
            match key {
                b"size" | b"realsize" => match decimal(value) {
                    Some(len) => map.len = len,
                    None => map.numbers.push(None),
                },
                b"major" => map.is_in_data = value == b"1",
                b"map" | b"offset" | b"numbytes" if !value.is_empty() => {
                    map.numbers.extend(value.split(|&byte| byte == b',').map(decimal));
                }
                _ => {}
            }
        }
        map
    }

    /// Validates the map, after reading it from the member's `data` if it is stored there. The
    /// inner error completes a sentence that begins with the member's name.
    pub fn check(
        mut self,
        data: &mut dyn BufRead,
        mut stored_len: u64,
    ) -> io::Result<Result<SparseMap, &'static str>> {
        if self.is_star_layout {
            return Ok(Err(
                "is a sparse file in star's layout, which lzw does not read; star extracts it",
            ));
        }
        if self.is_in_data {
            stored_len -= self.read_from(data)?;
        }
        if self.numbers.len() > 2 * MOST_PARTS {
            return Ok(Err("has more parts than the limit of 1,048,576"));
        }
        let part = |pair: &[Option<u64>]| match *pair {
            [Some(start), Some(len)] => Some(start..start.checked_add(len)?),
            _ => None,
        };
        let parts = self.numbers.chunks(2).map(part).collect::<Option<Vec<_>>>();
        let map = parts.and_then(|parts| SparseMap::new(self.len, parts, stored_len));
        Ok(map.ok_or("is damaged: the map of its holes is invalid"))
    }

    /// Reads a map from the start of a member's data: the number of parts, then their offsets and
    /// lengths, one number on each line. Returns the number of bytes read, including padding.
    fn read_from(&mut self, data: &mut dyn BufRead) -> io::Result<u64> {
        let mut taken = 0;
        let mut line = Vec::new();
        let mut next = || loop {
            line.clear();
            taken += data.take(BLOCK as u64).read_until(b'\n', &mut line)? as u64;
            if !line.starts_with(b"#") {
                return io::Result::Ok(decimal::<u64>(line.trim_ascii()));
            }
        };
        let count = next()?;
        self.numbers.extend(count.is_none().then_some(None));
        let wanted = 2 * count.unwrap_or(0).min(MOST_PARTS as u64 + 1) as usize;
        while self.numbers.len() < wanted && self.numbers.last() != Some(&None) {
            self.numbers.push(next()?);
        }
        let padding = taken.next_multiple_of(BLOCK as u64) - taken;
        Ok(taken + io::copy(&mut data.take(padding), &mut io::sink())?)
    }
}
