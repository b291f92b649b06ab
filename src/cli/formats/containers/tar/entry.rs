//! A tar member's description, from its header and the extended headers before it.

use std::time::SystemTime;

use lzw::archive::Attributes;
use tar::{EntryType, Header, PaxExtensions};

use super::header::number;
use super::sparse::SparseMap;
use crate::disk::platform::time::from_unix;
use crate::formats::Shape;

#[derive(Clone)]
pub struct Entry {
    pub name: Vec<u8>,
    /// `None` for what is no member, such as a volume's label.
    pub shape: Option<Shape>,
    pub attributes: Option<Attributes>,
    /// The bytes that follow the header.
    pub stored_len: u64,
    pub sparse: Option<SparseMap>,
}

/// What extended headers say about the next member.
#[derive(Clone, Default)]
pub(super) struct Extensions {
    name: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    pax: Vec<u8>,
}

impl Extensions {
    pub fn is_one(kind: EntryType) -> bool {
        matches!(kind.as_byte(), b'L' | b'K' | b'x' | b'X' | b'g')
    }

    pub fn is_empty(&self) -> bool {
        self.name.is_none() && self.link.is_none() && self.pax.is_empty()
    }

    pub fn add(&mut self, kind: EntryType, bytes: &[u8]) {
        let text = bytes.split(|&byte| byte == 0).next().map(<[u8]>::to_vec);
        match kind.as_byte() {
            b'L' => self.name = text,
            b'K' => self.link = text,
            // In practice a global header holds only comments.
            b'g' => {}
            _ => self.pax = bytes.to_vec(),
        }
    }
}

impl Entry {
    /// Uses the extensions up. `None` if a field makes no sense.
    pub(super) fn read(header: &Header, extensions: &mut Extensions) -> Option<Self> {
        let Extensions { name, link, pax } = std::mem::take(extensions);
        let records = PaxExtensions::new(&pax)
            .flatten()
            .map(|record| (record.key_bytes(), record.value_bytes()));
        let records: Vec<(&[u8], &[u8])> = records.collect();
        let value =
            |key: &[u8]| records.iter().rfind(|(found, _)| *found == key).map(|&(_, value)| value);

        let pax_name = value(b"GNU.sparse.name").or_else(|| value(b"path")).map(<[u8]>::to_vec);
        let name = pax_name.or(name).unwrap_or_else(|| header.path_bytes().into_owned());
        let link = value(b"linkpath")
            .map(<[u8]>::to_vec)
            .or(link)
            .or_else(|| header.link_name_bytes().map(Into::into));
        let kind = header.entry_type().as_byte();
        let shape = match kind {
            b'1' => Some(Shape::HardLink(link.unwrap_or_default())),
            b'2' => Some(Shape::Link(link.unwrap_or_default())),
            b'3' | b'4' => Some(Shape::Unusable("a device")),
            b'5' | b'D' => Some(Shape::Folder),
            b'6' => Some(Shape::Pipe),
            b'M' => Some(Shape::Unusable("the rest of a file from another volume")),
            b'V' | b'N' => None,
            _ => Some(if name.ends_with(b"/") { Shape::Folder } else { Shape::File }),
        };
        let has_data = !matches!(kind, b'1' | b'5');
        let stored_len = match value(b"size") {
            Some(size) => number(size)?,
            None if has_data => header.entry_size().ok()?,
            None => 0,
        };
        let seconds = header.mtime().ok().and_then(|seconds| from_unix(seconds as i64, 0));
        let modified = value(b"mtime").and_then(pax_time).or(seconds);
        let attributes =
            header.mode().ok().zip(modified).map(|(mode, time)| Attributes::new(mode, time));
        let sparse = match header.as_gnu().filter(|_| kind == b'S') {
            Some(header) => Some(SparseMap::in_header(header)?),
            None => SparseMap::in_records(&records),
        };
        Some(Self { name, shape, attributes, stored_len, sparse })
    }

    pub fn len(&self) -> u64 {
        self.sparse.as_ref().map_or(self.stored_len, |map| map.len)
    }
}

/// Seconds, with a sign and a fraction.
fn pax_time(text: &[u8]) -> Option<SystemTime> {
    let mut parts = text.split(|&byte| byte == b'.');
    let seconds: i64 = number(parts.next()?)?;
    let nanoseconds: i64 = number(&[parts.next().unwrap_or_default(), b"000000000"].concat()[..9])?;
    if text.starts_with(b"-") {
        from_unix(seconds.checked_sub(1)?, 1_000_000_000 - nanoseconds)
    } else {
        from_unix(seconds, nanoseconds)
    }
}
