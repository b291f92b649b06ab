//! The manifest that may follow an archive's codes. `docs/archive.md` gives the layout.

use std::time::{Duration, SystemTime};

use super::names::Names;
use crate::error::ErrorKind;

/// The leading zero gives old decoders the eight zero bits that some of them need.
pub(super) const MAGIC: &[u8; 7] = b"\0LZWMAN";
pub(super) const VERSION: u8 = 1;
/// Has no 0xFF byte, so that damage can never make it read as an end code.
pub(super) const END_MAGIC: &[u8; 8] = b"LZWMEND\n";

pub(super) const HEAD_LEN: usize = MAGIC.len() + 1 + 8;
const RECORD_LEN: usize = 40;
const FOOT_LEN: usize = 4 + 4 + END_MAGIC.len();
const NO_ATTRIBUTES: u32 = u32::MAX;

/// What a manifest keeps of a file besides its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attributes {
    /// The nine Unix permission bits.
    pub mode: u32,
    /// The modification time.
    pub modified: SystemTime,
}

impl Attributes {
    /// Keeps only the permission bits of `mode`: never setuid, setgid or sticky.
    pub fn new(mode: u32, modified: SystemTime) -> Self {
        Self { mode: mode & 0o777, modified }
    }
}

/// What is known of one member.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Its size.
    pub size: u64,
    /// The size of its codes in the archive.
    pub stored_size: u64,
    /// Its mode and time, if a manifest has them.
    pub attributes: Option<Attributes>,
    pub(super) crc: u32,
    pub(super) name_crc: u32,
}

impl Record {
    /// What in `found` differs from this record.
    pub(super) fn mismatch(&self, found: &Self) -> Option<ErrorKind> {
        let what = if found.name_crc != self.name_crc {
            "name"
        } else if found.size != self.size {
            "size"
        } else if found.crc != self.crc {
            "checksum"
        } else {
            return None;
        };
        Some(ErrorKind::Mismatch { what })
    }

    fn write(&self, out: &mut Vec<u8>) {
        let (seconds, nanoseconds) =
            self.attributes.map_or((0, 0), |known| to_unix(known.modified));
        out.extend(self.size.to_le_bytes());
        out.extend(self.stored_size.to_le_bytes());
        out.extend(self.crc.to_le_bytes());
        out.extend(self.name_crc.to_le_bytes());
        out.extend(self.attributes.map_or(NO_ATTRIBUTES, |known| known.mode & 0o777).to_le_bytes());
        out.extend(nanoseconds.to_le_bytes());
        out.extend(seconds.to_le_bytes());
    }

    fn read(bytes: &[u8; RECORD_LEN]) -> Self {
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i]));
        let long = |at: usize| u64::from(word(at)) | u64::from(word(at + 4)) << 32;
        let modified = from_unix(long(32) as i64, word(28)).filter(|_| word(24) != NO_ATTRIBUTES);
        Self {
            size: long(0),
            stored_size: long(8),
            crc: word(16),
            name_crc: word(20),
            attributes: modified.map(|modified| Attributes::new(word(24), modified)),
        }
    }
}

fn to_unix(time: SystemTime) -> (i64, u32) {
    const BILLION: i128 = 1_000_000_000;
    let nanoseconds = match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    };
    (nanoseconds.div_euclid(BILLION) as i64, nanoseconds.rem_euclid(BILLION) as u32)
}

fn from_unix(seconds: i64, nanoseconds: u32) -> Option<SystemTime> {
    let whole = Duration::from_secs(seconds.unsigned_abs());
    let time = if seconds < 0 {
        SystemTime::UNIX_EPOCH.checked_sub(whole)
    } else {
        SystemTime::UNIX_EPOCH.checked_add(whole)
    };
    time?.checked_add(Duration::from_nanos(nanoseconds.into()))
}

/// The size of the manifest for `members` members.
pub(super) fn len(members: usize) -> usize {
    HEAD_LEN + members * RECORD_LEN + FOOT_LEN
}

/// `offset` is where the manifest begins.
pub(super) fn write(records: &[Record], offset: u64) -> Vec<u8> {
    let mut out = [&MAGIC[..], &[VERSION], &offset.to_le_bytes()].concat();
    for record in records {
        record.write(&mut out);
    }
    out.extend(crc32fast::hash(&out).to_le_bytes());
    out.extend((len(records.len()) as u32).to_le_bytes());
    out.extend(END_MAGIC);
    out
}

/// The offset that a manifest of this version says it was written at, and what follows that.
pub(super) fn split_head(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (offset, rest) =
        bytes.strip_prefix(MAGIC)?.strip_prefix(&[VERSION])?.split_first_chunk()?;
    Some((u64::from_le_bytes(*offset), rest))
}

/// The size that a manifest with this foot says it has.
pub(super) fn len_in_foot(foot: &[u8; FOOT_LEN]) -> Option<u64> {
    foot.ends_with(END_MAGIC)
        .then(|| u32::from_le_bytes([foot[4], foot[5], foot[6], foot[7]]).into())
}

/// The records, if `bytes` is exactly one whole manifest of this version.
pub(super) fn parse(bytes: &[u8]) -> Option<Vec<Record>> {
    let (body, foot) = bytes.split_last_chunk()?;
    let (records, rest) = split_head(body)?.1.as_chunks();
    let is_whole = rest.is_empty()
        && len_in_foot(foot) == Some(bytes.len() as u64)
        && foot.starts_with(&crc32fast::hash(body).to_le_bytes());
    is_whole.then(|| records.iter().map(Record::read).collect())
}

pub(super) fn names_agree(records: &[Record], names: &Names) -> bool {
    records.iter().zip(names.iter()).all(|(record, name)| record.name_crc == crc32fast::hash(name))
}
