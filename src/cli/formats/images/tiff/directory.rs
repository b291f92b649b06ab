//! Reads a TIFF's header and its directories, in both byte orders and both sizes of offset.

use std::io;

use crate::formats::images::file::ImageFile;

/// A classic TIFF cannot have more entries in a directory, and no BigTIFF needs more.
pub const MAX_ENTRIES: u64 = u16::MAX as u64;
/// How many values of a long table are read at a time.
const WINDOW: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// Reads an unsigned number of up to eight bytes.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }

    /// Appends the low `len` bytes of `number` to `out`.
    pub fn append(self, number: u64, len: usize, out: &mut Vec<u8>) {
        match self {
            Self::Little => out.extend(&number.to_le_bytes()[..len]),
            Self::Big => out.extend(&number.to_be_bytes()[8 - len..]),
        }
    }

    pub fn is_native(self) -> bool {
        (self == Self::Big) == cfg!(target_endian = "big")
    }
}

#[derive(Clone, Copy)]
pub struct Header {
    pub order: ByteOrder,
    /// The size of an offset, which is 8 in a BigTIFF and 4 otherwise.
    pub offset_len: usize,
    pub first_directory: u64,
}

impl Header {
    /// Returns `None` if the file ends within the header.
    pub fn read(file: &ImageFile) -> io::Result<Option<Self>> {
        let Some(start) = file.bytes(0, 4)? else { return Ok(None) };
        let order = if start[0] == b'I' { ByteOrder::Little } else { ByteOrder::Big };
        let offset_len = if order.number(&start[2..]) == 43 { 8 } else { 4 };
        let pointer = file.bytes(offset_len as u64, offset_len)?;
        Ok(pointer.map(|bytes| Self { order, offset_len, first_directory: order.number(&bytes) }))
    }

    pub fn len(&self) -> u64 {
        2 * self.offset_len as u64
    }

    pub fn is_big_tiff(&self) -> bool {
        self.offset_len == 8
    }

    /// The size of the number of entries, with which a directory begins.
    pub fn count_len(&self) -> usize {
        if self.is_big_tiff() { 8 } else { 2 }
    }

    pub fn entry_len(&self) -> usize {
        4 + 2 * self.offset_len
    }
}

pub struct Directory {
    pub offset: u64,
    pub len: u64,
    pub entries: Vec<Entry>,
    /// The offset of the next directory, or 0. It is `None` if the file ends before that pointer.
    pub next: Option<u64>,
}

pub struct Entry {
    pub tag: u16,
    pub field_type: u16,
    pub count: u64,
    /// Where the values are, which is within the entry if they fit there.
    pub values_offset: u64,
    /// The entry's own last field. It holds the values if `is_inline` is set.
    pub field: [u8; 8],
    pub is_inline: bool,
    order: ByteOrder,
}

/// Returns the size of one value. It is 0 for a type that is not known, which readers must skip.
pub fn value_len(field_type: u16) -> u64 {
    match field_type {
        1 | 2 | 6 | 7 => 1,
        3 | 8 => 2,
        4 | 9 | 11 | 13 => 4,
        5 | 10 | 12 | 16..=18 => 8,
        _ => 0,
    }
}

impl Directory {
    /// Returns `None` if the entries pass the end of the file, or their number is absurd.
    pub fn read(file: &ImageFile, header: &Header, offset: u64) -> io::Result<Option<Self>> {
        let Header { order, offset_len, .. } = *header;
        let count_len = header.count_len();
        let entry_len = header.entry_len();
        let count = file.bytes(offset, count_len)?.map(|bytes| order.number(&bytes));
        let Some(count) = count.filter(|&count| count <= MAX_ENTRIES) else { return Ok(None) };
        let start = offset + count_len as u64;
        let table_len = count as usize * entry_len;
        let has_next = file.contains(start, (table_len + offset_len) as u64);
        let Some(bytes) = file.bytes(start, table_len + if has_next { offset_len } else { 0 })?
        else {
            return Ok(None);
        };
        let (table, pointer) = bytes.split_at(table_len);
        let entries = table.chunks_exact(entry_len).zip((start..).step_by(entry_len));
        Ok(Some(Self {
            offset,
            len: (count_len + bytes.len()) as u64,
            entries: entries.map(|(bytes, offset)| Entry::parse(header, bytes, offset)).collect(),
            next: has_next.then(|| order.number(pointer)),
        }))
    }

    /// Like libtiff, this takes the first entry if a tag is repeated.
    pub fn entry(&self, tag: u16) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.tag == tag)
    }

    pub fn values(&self, file: &ImageFile, tag: u16) -> Option<Values> {
        self.entry(tag)?.values(file)
    }

    /// Returns the first of the [`values`](Self::values) of `tag`.
    pub fn number(&self, file: &ImageFile, tag: u16) -> io::Result<Option<u64>> {
        let first = self.values(file, tag).map(|values| Values { count: 1, ..values });
        first.map(|mut values| values.get(file, 0)).transpose()
    }

    /// Returns the first `max_len` bytes of the value of `tag`, or nothing if there is none.
    pub fn start_of(&self, file: &ImageFile, tag: u16, max_len: u64) -> io::Result<Vec<u8>> {
        let Some(entry) = self.entry(tag) else { return Ok(Vec::new()) };
        let bytes = file.bytes(entry.values_offset, entry.len().min(max_len) as usize)?;
        Ok(bytes.unwrap_or_default())
    }

    pub fn has(&self, tag: u16) -> bool {
        self.entry(tag).is_some()
    }
}

impl Entry {
    fn parse(&Header { order, offset_len, .. }: &Header, bytes: &[u8], offset: u64) -> Self {
        let (count, last) = bytes[4..].split_at(offset_len);
        let count = order.number(count);
        let field_type = order.number(&bytes[2..4]) as u16;
        let is_inline = count.saturating_mul(value_len(field_type)) <= offset_len as u64;
        let mut field = [0; 8];
        field[..offset_len].copy_from_slice(last);
        Self {
            tag: order.number(&bytes[..2]) as u16,
            field_type,
            count,
            values_offset: match is_inline {
                true => offset + 4 + offset_len as u64,
                false => order.number(last),
            },
            field,
            is_inline,
            order,
        }
    }

    pub fn len(&self) -> u64 {
        self.count.saturating_mul(value_len(self.field_type))
    }

    /// Returns the entry's values, if it has integers and they lie inside the file.
    pub fn values(&self, file: &ImageFile) -> Option<Values> {
        let Self { field_type, count, values_offset: offset, order, .. } = *self;
        let is_integer = matches!(field_type, 1 | 3 | 4 | 6 | 8 | 9 | 13 | 16..=18);
        let window =
            if self.is_inline { self.field[..self.len() as usize].to_vec() } else { Vec::new() };
        let value_len = value_len(field_type);
        let values = Values { count, offset, value_len, order, window, window_start: 0 };
        (is_integer && count > 0 && self.is_inside(file)).then_some(values)
    }

    pub fn is_inside(&self, file: &ImageFile) -> bool {
        file.contains(self.values_offset, self.len())
    }
}

/// The integers of one entry. They lie inside the file, and are read a window at a time.
#[derive(Clone)]
pub struct Values {
    pub count: u64,
    offset: u64,
    value_len: u64,
    order: ByteOrder,
    window: Vec<u8>,
    /// The index of the first value in `window`.
    window_start: u64,
}

impl Values {
    /// Returns 0 for an index past the last value.
    pub fn get(&mut self, file: &ImageFile, index: u64) -> io::Result<u64> {
        if index >= self.count {
            return Ok(0);
        }
        let window_end = self.window_start + self.window.len() as u64 / self.value_len;
        if !(self.window_start..window_end).contains(&index) {
            let len = (self.count - index).min(WINDOW) * self.value_len;
            let offset = self.offset + index * self.value_len;
            self.window = file.bytes(offset, len as usize)?.unwrap_or_default();
            self.window_start = index;
        }
        let start = ((index - self.window_start) * self.value_len) as usize;
        let bytes = self.window.get(start..start + self.value_len as usize);
        Ok(self.order.number(bytes.unwrap_or_default()))
    }
}
