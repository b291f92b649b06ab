//! Lays out and writes all that comes before the pixels in the new file.
//!
//! The order is the prefix, the first directory, the values that move, and the other directories.
//! Each directory is followed by its tables. No size here depends on the compressed data, so the
//! pixels are written first, and the tables then get their offsets.

use std::collections::HashMap;
use std::io::Write;
use std::ops::Range;

use anyhow::{Result, bail};

use super::map::{Map, stored_range, thumbnail};
use super::output::Output;
use super::pieces::piece_count;
use super::plan::{Plan, Storage};
use super::roles::{Kind, Role, role};
use super::{directory_at, for_each_image};
use crate::disk::pump;
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::Compression;
use crate::formats::images::predictor::NO_PREDICTOR;
use crate::formats::images::tiff::tags::*;
use crate::formats::images::tiff::{Directory, Entry, Header, Values, value_len};

const SHORT: u16 = 3;
const LONG: u16 = 4;
const LONG8: u16 = 16;

/// What changes in the directory of one image.
struct Changes {
    /// This is `None` for an image that is copied.
    storage: Option<Storage>,
    /// For an image that has strips, this is its height.
    striped_height: Option<u64>,
    /// The numbers of the image's chunks, among all those of the new file.
    chunks: Range<usize>,
}

pub struct Front<'a> {
    file: &'a ImageFile<'a>,
    pub header: Header,
    pub map: Map,
    compression: Compression,
    /// The changes to each image, under the old offset of its directory.
    changes: HashMap<u64, Changes>,
    /// The new offset and the kind of each directory, under its old offset.
    new_directories: HashMap<u64, (u64, Kind)>,
    /// Each stretch of values that moves, with its new offset, in order.
    moved_values: Vec<(Range<u64>, u64)>,
    /// The offset at which the pixels begin.
    pub len: u64,
}

/// An entry of a new directory.
struct NewEntry {
    tag: u16,
    field_type: u16,
    count: u64,
    value: Value,
}

enum Value {
    /// The value is in the entry, and stays as it is.
    Field([u8; 8]),
    /// The value stays as it is, and had these bytes in the old file.
    Stored(Range<u64>),
    Number(u64),
    Thumbnail(Range<u64>),
    /// The old offsets of directories.
    Pointers(Values),
    ChunkOffsets(Range<usize>),
    ChunkLengths(Range<usize>),
}

impl NewEntry {
    /// The size of the table that must follow the directory, if the value is new and too large for
    /// the entry.
    fn table_len(&self, header: &Header) -> u64 {
        let len = self.count.saturating_mul(value_len(self.field_type));
        if matches!(self.value, Value::Stored(_)) || len <= header.offset_len as u64 {
            0
        } else {
            len
        }
    }
}

impl<'a> Front<'a> {
    pub fn new(file: &'a ImageFile<'a>, header: Header, map: Map, plan: &Plan) -> Result<Self> {
        let mut changes = HashMap::new();
        let mut chunks = 0..0;
        for_each_image(file, |image| {
            let storage = plan.storage(image);
            chunks = chunks.end..chunks.end + piece_count(image, storage) as usize;
            let striped_height = (!image.grid.is_tiled).then_some(image.height);
            changes
                .insert(image.offset, Changes { storage, striped_height, chunks: chunks.clone() });
            Ok(())
        })?;
        let compression = plan.settings.compression;
        let (new_directories, moved_values) = Default::default();
        let len = map.prefix_len;
        let mut front =
            Self { file, header, map, compression, changes, new_directories, moved_values, len };
        for index in 0..front.map.directories.len() {
            let (offset, kind) = front.map.directories[index];
            let entries = front.entries(&directory_at(file, &header, offset)?, kind)?;
            let start = front.len.next_multiple_of(2);
            let tables: u64 = entries.iter().map(|entry| entry.table_len(&header)).sum();
            front.new_directories.insert(offset, (start, kind));
            front.len = start + front.directory_len(&entries) + tables;
            if index == 0 {
                front.place_values();
            }
        }
        // Programs that map uncompressed samples into memory need them aligned.
        front.len = front.len.next_multiple_of(8);
        Ok(front)
    }

    /// Values that adjoin or overlap move together, so those that pages share stay shared. Each
    /// keeps the parity of its offset.
    fn place_values(&mut self) {
        for range in self.map.values.iter().filter(|range| range.end > self.map.prefix_len) {
            let start = self.len + ((self.len ^ range.start) & 1);
            self.len = start + (range.end - range.start);
            self.moved_values.push((range, start));
        }
    }

    pub fn copied_images(&self) -> usize {
        self.changes.values().filter(|image| image.storage.is_none()).count()
    }

    /// Returns the kind of the source's directory at `offset`, or `None` if there is only junk.
    pub fn kind_at(&self, offset: u64) -> Option<Kind> {
        self.new_directories.get(&offset).map(|&(_, kind)| kind)
    }

    /// A pointer that leads to junk keeps its value.
    fn new_pointer(&self, old: u64) -> u64 {
        self.new_directories.get(&old).map_or(old, |&(new, _)| new)
    }

    fn new_value_offset(&self, old: &Range<u64>) -> u64 {
        let index = self.moved_values.partition_point(|(range, _)| range.end <= old.start);
        match self.moved_values.get(index).filter(|_| old.end > self.map.prefix_len) {
            Some((range, start)) => start + (old.start - range.start),
            None => old.start,
        }
    }

    fn directory_len(&self, entries: &[NewEntry]) -> u64 {
        (self.header.count_len() + entries.len() * self.header.entry_len() + self.header.offset_len)
            as u64
    }

    fn entries(&self, directory: &Directory, kind: Kind) -> Result<Vec<NewEntry>> {
        let mut entries = Vec::new();
        for entry in &directory.entries {
            let Entry { tag, field_type, count, .. } = *entry;
            let moved = match role(tag, kind) {
                Role::Pointer => entry.values(self.file).map(Value::Pointers),
                Role::Thumbnail => thumbnail(self.file, directory)?.map(Value::Thumbnail),
                _ => None,
            };
            let field_type =
                if moved.is_some() && value_len(field_type) < 4 { LONG } else { field_type };
            let kept = if entry.is_inline {
                Value::Field(entry.field)
            } else {
                Value::Stored(stored_range(entry))
            };
            entries.push(NewEntry { tag, field_type, count, value: moved.unwrap_or(kept) });
        }
        if let Some(changes) = self.changes.get(&directory.offset) {
            self.change_storage(directory, changes, &mut entries)?;
        }
        Ok(entries)
    }

    fn change_storage(
        &self,
        directory: &Directory,
        changes: &Changes,
        entries: &mut Vec<NewEntry>,
    ) -> Result<()> {
        let Changes { storage, striped_height, ref chunks } = *changes;
        let mut set = |tag, field_type, count, value| {
            entries.retain(|entry| entry.tag != tag);
            let index = entries.iter().position(|entry| entry.tag > tag).unwrap_or(entries.len());
            entries.insert(index, NewEntry { tag, field_type, count, value });
        };
        let count = chunks.len() as u64;
        let offset_type = if self.header.is_big_tiff() { LONG8 } else { LONG };
        let length_type = if storage.is_some() { LONG } else { offset_type };
        for (offsets, lengths) in
            [(STRIP_OFFSETS, STRIP_BYTE_COUNTS), (TILE_OFFSETS, TILE_BYTE_COUNTS)]
        {
            if directory.has(offsets) {
                set(offsets, offset_type, count, Value::ChunkOffsets(chunks.clone()));
            }
            if directory.has(offsets) || directory.has(lengths) {
                set(lengths, length_type, count, Value::ChunkLengths(chunks.clone()));
            }
        }
        let Some(Storage { chunk_height, predictor }) = storage else { return Ok(()) };
        let compression = match self.compression {
            Compression::Lzw => 5,
            Compression::Deflate => 8,
            _ => 1,
        };
        set(COMPRESSION, SHORT, 1, Value::Number(compression));
        set(PREDICTOR, SHORT, 1, Value::Number(predictor));
        let stated = directory.number(self.file, ROWS_PER_STRIP)?.unwrap_or(0);
        if striped_height.is_some_and(|height| stated.min(height) != chunk_height) {
            let field_type = if chunk_height > u16::MAX.into() { LONG } else { SHORT };
            set(ROWS_PER_STRIP, field_type, 1, Value::Number(chunk_height));
        }
        entries.retain(|entry| entry.tag != PREDICTOR || predictor != NO_PREDICTOR);
        Ok(())
    }

    /// `bounds` has the offset at which each chunk begins, and the one at which the last ends.
    pub fn write(&self, bounds: &[u64], out: &mut Output) -> Result<()> {
        let Self { file, header, ref map, .. } = *self;
        let mut bytes = file.bytes(0, header.offset_len)?.unwrap_or_default();
        self.append(self.new_pointer(header.first_directory), header.offset_len, &mut bytes)?;
        out.move_to(0)?;
        out.write_all(&bytes)?;
        pump(&mut file.buffered(header.len(), map.prefix_len - header.len()), out)?;
        for (index, &(offset, kind)) in map.directories.iter().enumerate() {
            out.move_to(self.new_pointer(offset))?;
            self.write_directory(&directory_at(file, &header, offset)?, kind, bounds, out)?;
            for (range, start) in self.moved_values.iter().take_while(|_| index == 0) {
                out.move_to(*start)?;
                pump(&mut file.buffered(range.start, range.end - range.start), out)?;
            }
        }
        Ok(out.move_to(self.len)?)
    }

    fn write_directory(
        &self,
        directory: &Directory,
        kind: Kind,
        bounds: &[u64],
        out: &mut Output,
    ) -> Result<()> {
        let Header { offset_len, .. } = self.header;
        let mut entries = self.entries(directory, kind)?;
        let mut table_offset = out.position() + self.directory_len(&entries);
        let mut bytes = Vec::new();
        self.append(entries.len() as u64, self.header.count_len(), &mut bytes)?;
        for entry in &mut entries {
            self.append(entry.tag.into(), 2, &mut bytes)?;
            self.append(entry.field_type.into(), 2, &mut bytes)?;
            self.append(entry.count, offset_len, &mut bytes)?;
            let end = bytes.len() + offset_len;
            match (entry.table_len(&self.header), &entry.value) {
                (_, Value::Field(field)) => bytes.extend(&field[..offset_len]),
                (_, Value::Stored(old)) => {
                    self.append(self.new_value_offset(old), offset_len, &mut bytes)?
                }
                (0, _) => self.write_numbers(entry, bounds, &mut bytes)?,
                (len, _) => {
                    self.append(table_offset, offset_len, &mut bytes)?;
                    table_offset += len;
                }
            }
            bytes.resize(end, 0);
        }
        self.append(self.new_pointer(directory.next.unwrap_or(0)), offset_len, &mut bytes)?;
        out.write_all(&bytes)?;
        let mut tables = entries.iter_mut().filter(|entry| entry.table_len(&self.header) > 0);
        tables.try_for_each(|entry| self.write_numbers(entry, bounds, out))
    }

    /// Writes the values of an entry that has changed.
    fn write_numbers(
        &self,
        entry: &mut NewEntry,
        bounds: &[u64],
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        for index in 0..entry.count {
            let chunk = |chunks: &Range<usize>| {
                let [start, end] = [0, 1].map(|side| bounds[chunks.start + index as usize + side]);
                if start < end { start..end } else { 0..0 }
            };
            let number = match &mut entry.value {
                Value::Field(_) | Value::Stored(_) => break,
                Value::Number(number) => *number,
                Value::Thumbnail(old) => self.new_value_offset(old),
                Value::Pointers(old) => self.new_pointer(old.get(self.file, index)?),
                Value::ChunkOffsets(chunks) => chunk(chunks).start,
                Value::ChunkLengths(chunks) => chunk(chunks).end - chunk(chunks).start,
            };
            bytes.clear();
            self.append(number, value_len(entry.field_type) as usize, &mut bytes)?;
            out.write_all(&bytes)?;
        }
        Ok(())
    }

    fn append(&self, number: u64, len: usize, out: &mut Vec<u8>) -> Result<()> {
        if len < 8 && number >> (8 * len) != 0 {
            bail!(
                "{}: not rewritten, as {number} does not fit in a tag of {len} bytes",
                self.file.source.name
            );
        }
        self.header.order.append(number, len, out);
        Ok(())
    }
}
