//! Builds a tar member's description from its header and the extended headers before it.

use std::time::SystemTime;

use lzw::archive::Attributes;

use super::header::{KIND, LINK, MAGIC, MODE, SIZE, TIME, field, full_name, text};
use super::pax::{self, Records, decimal};
use super::sparse::StatedMap;
use crate::disk::platform::time::from_unix;
use crate::formats::containers::member::EntryType;

#[derive(Clone)]
pub(super) struct Entry {
    pub name: Vec<u8>,
    /// This is `None` for an entry that is not a member, such as a volume label.
    pub entry_type: Option<EntryType>,
    /// The mode has its setuid, setgid and sticky bits, which are listed but never restored.
    pub attributes: Attributes,
    /// The number of data bytes after the header, without padding.
    pub stored_len: u64,
    /// The start of the data, if the scanner had to read it to learn that a hard link has data.
    pub first_bytes: Vec<u8>,
    pub sparse: Option<StatedMap>,
}

/// What extended headers say about the next member.
#[derive(Clone, Default)]
struct Next {
    name: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    records: Option<Records>,
}

/// The state that extended headers (GNU long names and pax records) have built up.
#[derive(Clone, Default)]
pub(super) struct Extensions {
    next: Next,
    /// The time from a global pax header, which applies to all later members.
    modified: Option<SystemTime>,
    /// Whether a pax header has been seen. Only then may a hard link have data.
    is_pax: bool,
}

impl Extensions {
    pub fn is_extension(kind: u8) -> bool {
        matches!(kind, b'L' | b'K' | b'x' | b'X' | b'g')
    }

    /// Whether an extended header has been read, but not yet the member that it describes.
    pub fn awaits_member(&self) -> bool {
        !matches!(self.next, Next { name: None, link: None, records: None })
    }

    /// Adds the contents of an extended header. Returns `None` if they are malformed.
    pub fn add(&mut self, kind: u8, bytes: &[u8]) -> Option<()> {
        match kind {
            b'L' => self.next.name = Some(text(bytes).to_vec()),
            b'K' => self.next.link = Some(text(bytes).to_vec()),
            b'g' => {
                self.modified =
                    Records::parse(bytes)?.get(b"mtime").map_or(self.modified, pax::time)
            }
            _ => self.next.records = Some(Records::parse(bytes)?),
        }
        self.is_pax |= !matches!(kind, b'L' | b'K');
        Some(())
    }

    /// Combines `header` with the pending extended headers, and clears those. Returns `None` if the
    /// size is invalid.
    pub fn describe(&mut self, header: &[u8]) -> Option<Entry> {
        // Solaris puts a member's access list before it, under the same name.
        let kind = header[KIND];
        let Next { name, link, records } =
            if kind == b'A' { Next::default() } else { std::mem::take(&mut self.next) };
        let records = records.unwrap_or_default();
        let value = |key: &[u8]| records.get(key).filter(|value| !value.is_empty());
        let path = |key: &[u8]| value(key).map(|value| text(value).to_vec());

        let name = path(b"GNU.sparse.name").or_else(|| path(b"path")).or(name);
        let name = name.unwrap_or_else(|| full_name(header));
        let link = || path(b"linkpath").or(link).unwrap_or_else(|| text(&header[LINK]).to_vec());
        let (entry_type, has_data) = match kind {
            b'1' => (Some(EntryType::HardLink(link())), self.is_pax),
            b'2' => (Some(EntryType::Link(link())), false),
            b'3' | b'4' => (Some(EntryType::Device), false),
            b'5' => (Some(EntryType::Folder), false),
            b'6' => (Some(EntryType::Pipe), false),
            b'D' => (Some(EntryType::Folder), true),
            b'M' => (Some(EntryType::Continuation), true),
            b'A' | b'V' => (None, true),
            _ if name.ends_with(b"/") => (Some(EntryType::Folder), false),
            _ => (Some(EntryType::File), true),
        };
        let stored_len = match value(b"size") {
            _ if !has_data => 0,
            Some(size) => decimal(size)?,
            None => field(&header[SIZE])?,
        };
        let modified = (records.get(b"mtime").map_or(self.modified, pax::time))
            .or_else(|| from_unix(field(&header[TIME])?, 0));
        // An unreadable mode falls back to owner-only access, in case the file was private.
        let mode = field(&header[MODE]).unwrap_or(if entry_type == Some(EntryType::Folder) {
            0o700
        } else {
            0o600
        });
        let mut attributes = Attributes::new(mode, modified.unwrap_or(SystemTime::UNIX_EPOCH));
        attributes.mode = mode & 0o7777;
        let sparse = match kind {
            b'S' if !header[MAGIC].starts_with(b"ustar\0") => Some(StatedMap::in_header(header)?),
            b'S' => StatedMap::in_records(&records).or_else(|| StatedMap::of_star(header)),
            _ => StatedMap::in_records(&records).filter(|_| entry_type == Some(EntryType::File)),
        };
        Some(Entry { name, entry_type, attributes, stored_len, first_bytes: Vec::new(), sparse })
    }
}

impl Entry {
    pub fn len(&self) -> u64 {
        self.sparse.as_ref().map_or(self.stored_len, |map| map.len)
    }
}
