//! Finds the owner of every byte of a TIFF, and decides which bytes may move.
//!
//! Bytes that are not understood never move. If there are any before the first strip, that part of
//! the file is kept as it is, and is called the *prefix*. If there are any later, the file is left
//! alone.

use std::collections::HashSet;
use std::ops::Range;

use anyhow::{Result, bail};

use super::directory_at;
use super::leftovers::{spare_header_len, spare_values};
use super::ranges::{Ranges, gaps};
use super::reason::Reason;
use super::roles::{Kind, Role, role};
use super::unknowns::Unknowns;
use crate::disk::is_all_zeros;
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::{Chunk, Compression, Image};
use crate::formats::images::tiff::tags::*;
use crate::formats::images::tiff::{
    Directory, Entry, Header, MAX_DIRECTORIES, MAX_ENTRIES, value_len,
};

/// A shorter gap of zeros only aligns what follows.
const ALIGNMENT: u64 = 8;
/// Zeros after a smaller image are taken for padding, whatever their number.
const SMALLEST_PLANE: u64 = 256;

pub struct Map {
    /// The offset and the kind of every directory, with the first page first.
    pub directories: Vec<(u64, Kind)>,
    /// The bytes before this offset stay where they are. The header is always among them.
    pub prefix_len: u64,
    /// The values that are stored outside their entries, and the thumbnails.
    pub values: Ranges,
}

pub struct Mapper<'a> {
    file: &'a ImageFile<'a>,
    header: Header,
    pixels: Ranges,
    values: Ranges,
    /// The header, the directories and the tables that a rewrite builds anew.
    structure: Ranges,
    /// Unused copies of values.
    copies: Ranges,
    directories: Vec<(u64, Kind)>,
    directory_offsets: HashSet<u64>,
    unknowns: Unknowns<'a>,
    /// The number of bytes of directories and their copies of values that have been read.
    work: u64,
    /// Where the latest uncompressed image ends, and its size.
    last_plane: (u64, u64),
}

impl<'a> Mapper<'a> {
    pub fn new(file: &'a ImageFile<'a>, header: Header) -> Self {
        Self {
            file,
            header,
            pixels: Ranges::default(),
            values: Ranges::default(),
            structure: Ranges::default(),
            copies: Ranges::default(),
            directories: Vec::new(),
            directory_offsets: HashSet::new(),
            unknowns: Unknowns::new(file, header),
            work: 0,
            last_plane: (0, 0),
        }
    }

    pub fn add_chunk(&mut self, image: &Image, chunk: &Chunk) -> Result<(), Reason> {
        let range = claimed(chunk);
        if chunk.compression == Compression::None && range.end > self.last_plane.0 {
            self.last_plane = (range.end, image.size());
        }
        self.pixels.insert(range)
    }

    /// Completes the map, once every chunk has been added. `images` are the offsets of the pages
    /// and SubIFDs.
    pub fn finish(mut self, images: Vec<u64>) -> Result<Map> {
        self.structure.insert(0..self.header.len())?;
        self.directory_offsets.extend(&images);
        self.directories.extend(images.into_iter().map(|offset| (offset, Kind::Image)));
        let mut index = 0;
        while let Some(&(offset, kind)) = self.directories.get(index) {
            self.add_directory(&directory_at(self.file, &self.header, offset)?, kind)?;
            index += 1;
        }
        let first_strip = self.pixels.iter().next().map_or(self.file.len, |range| range.start);
        if self.values.overlaps(0..self.header.len()) {
            bail!(Reason::Ambiguous("the value of a tag lies in the header".into()));
        }
        let last_gap = self.check_gaps(first_strip)?;
        // No program points into the middle of a directory.
        self.unknowns.check(&self.pixels, |offset| {
            let is_in_structure = self.structure.contains(offset) && !self.values.contains(offset);
            self.directory_offsets.contains(&offset) || (offset >= first_strip && !is_in_structure)
        })?;
        let last_unknown = self.unknowns.last_before(first_strip);
        let mut prefix_len = self.header.len();
        if last_gap.is_some_and(|gap| gap.has_data) || last_unknown.is_some() {
            // Unknown offsets may lead to any value, so only directories are cut off the prefix.
            let last_value = self.values.iter().rfind(|range| range.start < first_strip);
            let ends = [
                last_value.map(|range| range.end),
                last_gap.map(|gap| gap.end),
                last_unknown.map(|offset| offset + ALIGNMENT),
            ];
            prefix_len = ends.into_iter().flatten().fold(prefix_len, u64::max).min(first_strip);
        }
        Ok(Map { directories: self.directories, prefix_len, values: self.values })
    }

    fn add_directory(&mut self, directory: &Directory, kind: Kind) -> Result<()> {
        self.work += directory.len;
        if self.directories.len() > MAX_DIRECTORIES || self.work > self.file.work_allowance() {
            bail!(Reason::Limit("1,048,576 directories"));
        } else if directory.entries.len() as u64 > MAX_ENTRIES - 4 {
            bail!(Reason::Limit("65,531 tags in a directory"));
        }
        self.structure.insert(directory.offset..directory.offset + directory.len)?;
        if self.work < self.file.work_allowance() / 2 {
            let copies = spare_values(self.file, directory)?;
            self.work += copies.end - copies.start;
            self.copies.insert(copies)?;
        }
        let mut special_tags = Vec::new();
        for entry in &directory.entries {
            let role = role(entry.tag, kind);
            let is_special = matches!(role, Role::Storage | Role::Pointer | Role::Thumbnail);
            if is_special && special_tags.contains(&entry.tag) {
                bail!(Reason::Ambiguous(format!("a directory has tag {} twice", entry.tag)));
            }
            special_tags.extend(is_special.then_some(entry.tag));
            match (role, entry.values(self.file)) {
                (Role::Pointer, Some(mut offsets)) => {
                    self.structure.insert(stored_range(entry))?;
                    for index in 0..offsets.count {
                        self.follow(entry.tag, offsets.get(self.file, index)?)?;
                    }
                }
                (Role::Storage, _) if is_table(entry.tag) => {
                    self.structure.insert(stored_range(entry))?
                }
                (Role::Thumbnail, _) => match thumbnail(self.file, directory)? {
                    Some(range) => self.values.insert(range)?,
                    None => self.add_value(entry, role)?,
                },
                _ => self.add_value(entry, role)?,
            }
        }
        // The pointer after a directory of metadata is unused, and often junk.
        let next = directory.next.filter(|next| !self.directory_offsets.contains(next));
        next.map_or(Ok(()), |next| self.unknowns.add_offset(next, EXIF_IFD))
    }

    /// Queues the directory of metadata at `offset`. Programs often leave such a pointer behind
    /// when they drop the directory, so junk there is to be expected.
    fn follow(&mut self, tag: u16, offset: u64) -> Result<()> {
        if offset < self.header.len() || self.directory_offsets.contains(&offset) {
            return Ok(());
        }
        let is_sound = |directory: &Directory| {
            let is_whole = directory.entries.iter().all(|entry| entry.is_inside(self.file));
            let known = directory.entries.iter().filter(|entry| value_len(entry.field_type) > 0);
            is_whole
                && 2 * known.count() >= directory.entries.len()
                && !self.pixels.overlaps(
                    offset..offset + directory.len.saturating_sub(self.header.offset_len as u64),
                )
        };
        let directory = Directory::read(self.file, &self.header, offset)?;
        self.work += directory.as_ref().map_or(0, |directory| directory.len);
        if self.work > self.file.work_allowance() {
            bail!(Reason::Limit("1,048,576 directories"));
        } else if !directory.as_ref().is_some_and(is_sound) {
            return self.unknowns.add_offset(offset, tag);
        }
        self.directory_offsets.insert(offset);
        self.directories.push((offset, Kind::Metadata));
        Ok(())
    }

    fn add_value(&mut self, entry: &Entry, role: Role) -> Result<()> {
        self.values.insert(stored_range(entry))?;
        self.unknowns.add_entry(entry, role)
    }

    /// Fails if there are unexplained bytes behind the first strip. Otherwise, this sums up those
    /// before it.
    fn check_gaps(&self, first_strip: u64) -> Result<Option<Gaps>> {
        let mut before: Option<Gaps> = None;
        let (plane_end, plane_size) = self.last_plane;
        for gap in gaps(&[&self.pixels, &self.values, &self.structure, &self.copies], self.file.len)
        {
            let gap = gap.start..gap.end - spare_header_len(self.file, &self.header, &gap)?;
            let len = gap.end - gap.start;
            let has_data = !is_all_zeros(&mut self.file.buffered(gap.start, len))?;
            // Several kinds of stack put their other planes after the first, and those may be
            // black.
            let is_planes = gap.start == plane_end
                && (SMALLEST_PLANE..=len).contains(&plane_size)
                && len % plane_size < 2;
            if gap.start >= first_strip && (has_data || is_planes) {
                bail!(Reason::UnknownBytes { offset: gap.start, len });
            } else if gap.start < first_strip && (has_data || len >= ALIGNMENT) {
                let has_data = has_data || before.is_some_and(|before| before.has_data);
                before = Some(Gaps { end: gap.end, has_data });
            }
        }
        Ok(before)
    }
}

/// The unexplained bytes before the first strip.
#[derive(Clone, Copy)]
struct Gaps {
    end: u64,
    /// Whether any of them is not zero.
    has_data: bool,
}

/// Returns the bytes that a chunk explains. An uncompressed one may state a length that takes in
/// other data, but one more byte only makes the length even.
pub fn claimed(chunk: &Chunk) -> Range<u64> {
    let len = match chunk.compression {
        _ if chunk.is_empty() => 0,
        Compression::None => chunk.len.min(chunk.size.saturating_add(1)),
        _ => chunk.len,
    };
    chunk.offset..chunk.offset.saturating_add(len)
}

/// Returns the bytes that an entry's value takes outside the entry.
pub fn stored_range(entry: &Entry) -> Range<u64> {
    entry.values_offset..entry.values_offset.saturating_add(if entry.is_inline {
        0
    } else {
        entry.len()
    })
}

pub fn is_table(tag: u16) -> bool {
    matches!(tag, STRIP_OFFSETS | STRIP_BYTE_COUNTS | TILE_OFFSETS | TILE_BYTE_COUNTS)
}

/// Returns the bytes of a directory's JPEG thumbnail, if it has one and they are in the file.
pub fn thumbnail(file: &ImageFile, directory: &Directory) -> Result<Option<Range<u64>>> {
    let is_single =
        directory.entry(JPEG_OFFSET).is_some_and(|entry| entry.count == 1 && entry.is_inline);
    let offset = directory.number(file, JPEG_OFFSET)?.unwrap_or(0);
    let len = directory.number(file, JPEG_LENGTH)?.unwrap_or(0);
    Ok((is_single && offset > 0 && len > 0 && file.contains(offset, len))
        .then(|| offset..offset + len))
}
