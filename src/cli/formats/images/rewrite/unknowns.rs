//! Collects the values that lzw does not understand, and finds whether they may lead to something
//! that a rewrite would move.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use anyhow::{Result, bail};

use super::for_each_image;
use super::map::{claimed, stored_range};
use super::ranges::Ranges;
use super::reason::Reason;
use super::roles::Role;
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::Compression;
use crate::formats::images::tiff::{Entry, Header, value_len};

const ASCII: u16 = 2;
const MAX_POSSIBLE_OFFSETS: usize = 1 << 20;
/// So many bytes at the start of an unknown value are searched for offsets into that value.
const SEARCHED_LEN: u64 = 1024;

pub struct Unknowns<'a> {
    file: &'a ImageFile<'a>,
    header: Header,
    /// The numbers that may be offsets, each with its tag.
    offsets: BTreeMap<u64, u16>,
    /// Short integers are seldom offsets, so they count only if a strip or tile begins there.
    short_numbers: BTreeMap<u64, u16>,
    /// The end and the tag of the last value that must not move.
    last_pinned: (u64, u16),
    /// The offset of the first value whose bytes are not understood.
    first_value: u64,
    /// The values that have been examined, which pages may share, and the sum of their sizes.
    examined: HashSet<Range<u64>>,
    examined_len: u64,
}

impl<'a> Unknowns<'a> {
    pub fn new(file: &'a ImageFile<'a>, header: Header) -> Self {
        Self {
            file,
            header,
            offsets: BTreeMap::new(),
            short_numbers: BTreeMap::new(),
            last_pinned: (0, 0),
            first_value: u64::MAX,
            examined: HashSet::new(),
            examined_len: 0,
        }
    }

    pub fn add_entry(&mut self, entry: &Entry, role: Role) -> Result<()> {
        let range = stored_range(entry);
        if value_len(entry.field_type) == 0 {
            // The size of such a value is not known, so it may well lie elsewhere.
            let field = self.header.order.number(&entry.field[..self.header.offset_len]);
            return self.add_offset(field, entry.tag);
        } else if matches!(role, Role::Plain | Role::Storage)
            || (!entry.is_inline && !self.examined.insert(range.clone()))
        {
            return Ok(());
        }
        self.examined_len += range.end - range.start;
        if self.examined_len > self.file.work_allowance() {
            bail!(Reason::Offsets(entry.tag));
        }
        let is_bytes = value_len(entry.field_type) == 1 && entry.field_type != ASCII;
        if !entry.is_inline && (role == Role::Opaque || is_bytes) {
            self.first_value = self.first_value.min(range.start);
            if role == Role::Opaque || self.points_into_itself(&range)? {
                self.last_pinned = self.last_pinned.max((range.end, entry.tag));
            }
        }
        if is_bytes { self.add_bytes(entry) } else { self.add_integers(entry) }
    }

    /// Whether the value in `range` begins with a number that leads back into it. A directory or a
    /// table of offsets does, and other data only by chance.
    fn points_into_itself(&self, range: &Range<u64>) -> Result<bool> {
        let len = (range.end - range.start).min(SEARCHED_LEN);
        let start = self.file.bytes(range.start, len as usize)?.unwrap_or_default();
        let mut numbers = start.windows(self.header.offset_len).step_by(2);
        Ok(numbers.any(|bytes| range.contains(&self.header.order.number(bytes))))
    }

    /// A few plain bytes may be an offset, or an offset and a length.
    fn add_bytes(&mut self, entry: &Entry) -> Result<()> {
        let Header { order, offset_len, .. } = self.header;
        let len = if entry.count <= 2 * offset_len as u64 { entry.count as usize } else { 0 };
        let bytes = self.file.bytes(entry.values_offset, len)?.unwrap_or_default();
        bytes
            .chunks_exact(offset_len)
            .try_for_each(|bytes| self.add_offset(order.number(bytes), entry.tag))
    }

    fn add_integers(&mut self, entry: &Entry) -> Result<()> {
        let Some(mut numbers) = entry.values(self.file) else { return Ok(()) };
        let is_short = value_len(entry.field_type) == 2;
        for index in 0..if is_short { numbers.count.min(2) } else { numbers.count } {
            match numbers.get(self.file, index)? {
                // A short 8 is far more likely to count bits than to point behind the header.
                ..=8 if is_short => {}
                number if is_short => drop(self.short_numbers.insert(number, entry.tag)),
                number => self.add_offset(number, entry.tag)?,
            }
        }
        Ok(())
    }

    /// Notes a number of `tag` that may be an offset.
    pub fn add_offset(&mut self, offset: u64, tag: u16) -> Result<()> {
        // A first directory that follows the header stays there, unless there is a prefix.
        let first = self.header.len() + u64::from(self.header.first_directory == self.header.len());
        if (first..self.file.len).contains(&offset) {
            self.offsets.insert(offset, tag);
        }
        if self.offsets.len() > MAX_POSSIBLE_OFFSETS {
            bail!(Reason::Offsets(tag));
        }
        Ok(())
    }

    /// Returns the last offset before `end` that is not understood, or that may be pointed to.
    pub fn last_before(&self, end: u64) -> Option<u64> {
        let value = Some(self.first_value).filter(|&start| start < end);
        self.offsets.range(..end).next_back().map(|(&offset, _)| offset).max(value)
    }

    /// Fails if a pinned value, or the target of a possible offset, would move. `would_move` says
    /// that of an offset outside the `pixels`.
    ///
    /// In a large file, most numbers are within its size. A number is therefore not taken for an
    /// offset if it leads to where no program would point, such as the middle of a compressed
    /// strip, or of a row of pixels.
    pub fn check(&self, pixels: &Ranges, would_move: impl Fn(u64) -> bool) -> Result<()> {
        let (pinned_end, tag) = self.last_pinned;
        if pixels.overlaps(0..pinned_end) {
            bail!(Reason::Offsets(tag));
        }
        let (mut in_pixels, others): (BTreeMap<u64, u16>, _) =
            self.offsets.iter().partition(|&(&offset, _)| pixels.contains(offset));
        if let Some((_, tag)) = others.into_iter().find(|&(offset, _)| would_move(offset)) {
            bail!(Reason::Offsets(tag));
        } else if in_pixels.is_empty() && self.short_numbers.is_empty() {
            return Ok(());
        }
        for_each_image(self.file, |image| {
            for index in 0..image.chunk_count() {
                let chunk = image.chunk(self.file, index)?;
                if let Some(&tag) = self.short_numbers.get(&chunk.offset) {
                    bail!(Reason::Offsets(tag));
                }
                let step =
                    if chunk.compression == Compression::None { chunk.row_len } else { u64::MAX };
                while let Some((&offset, &tag)) = in_pixels.range(claimed(&chunk)).next() {
                    if (offset - chunk.offset).is_multiple_of(step) {
                        bail!(Reason::Offsets(tag));
                    }
                    in_pixels.remove(&offset);
                }
            }
            Ok(())
        })
        .map(drop)
    }
}
