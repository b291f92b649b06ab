//! The manifest that may follow an archive's codes. `docs/archive.md` gives the layout.

use std::io::{self, Read, Seek, SeekFrom};
use std::time::{Duration, SystemTime};

use crate::error::{ErrorKind, Result};

/// The leading zero gives old decoders the eight zero bits that some of them need.
pub(super) const MAGIC: &[u8; 7] = b"\0LZWMAN";
pub(super) const VERSION: u8 = 1;
/// Has no 0xFF byte, so that damage can never make it read as an end code.
pub(super) const END_MAGIC: &[u8; 8] = b"LZWMEND\n";

const HEAD_LEN: usize = MAGIC.len() + 1 + 4;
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

pub(super) fn write(records: &[Record]) -> Vec<u8> {
    let mut out = Vec::with_capacity(len(records.len()));
    out.extend(MAGIC);
    out.push(VERSION);
    out.extend((records.len() as u32).to_le_bytes());
    for record in records {
        record.write(&mut out);
    }
    out.extend(crc32fast::hash(&out).to_le_bytes());
    out.extend((len(records.len()) as u32).to_le_bytes());
    out.extend(END_MAGIC);
    out
}

/// The records, if `bytes` is exactly one whole manifest of this version.
pub(super) fn parse(bytes: &[u8]) -> Option<Vec<Record>> {
    let (body, foot) = bytes.split_last_chunk::<FOOT_LEN>()?;
    let (count, records) =
        body.strip_prefix(MAGIC)?.strip_prefix(&[VERSION])?.split_first_chunk()?;
    let (records, rest) = records.as_chunks::<RECORD_LEN>();
    let is_whole = rest.is_empty()
        && u32::from_le_bytes(*count) as usize == records.len()
        && foot[..4] == crc32fast::hash(body).to_le_bytes()
        && foot[4..8] == (bytes.len() as u32).to_le_bytes()
        && foot.ends_with(END_MAGIC);
    is_whole.then(|| records.iter().map(Record::read).collect())
}

/// What the end of a file says about a manifest.
pub(super) enum AtEnd {
    Nothing,
    Whole(Vec<Record>),
    /// One of this version, for another number of members.
    OtherCount,
}

/// Looks at the end of `file` for the manifest of `members` members, and returns to where it was.
pub(super) fn find(file: &mut (impl Read + Seek), members: usize) -> Result<AtEnd> {
    let resume_at = file.stream_position()?;
    let file_len = file.seek(SeekFrom::End(0))?;
    let mut read_back = |back: usize, count: usize| -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if let Some(from) = file_len.checked_sub(back as u64) {
            file.seek(SeekFrom::Start(from))?;
            file.by_ref().take(count as u64).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    };
    let foot = read_back(FOOT_LEN - 4, FOOT_LEN - 4)?;
    let mut found = AtEnd::Nothing;
    if let Some((&claimed, magic)) = foot.split_first_chunk()
        && magic == END_MAGIC
    {
        let claimed = u32::from_le_bytes(claimed) as usize;
        if claimed == len(members) {
            found = parse(&read_back(claimed, claimed)?).map_or(AtEnd::Nothing, AtEnd::Whole);
        } else if read_back(claimed, MAGIC.len() + 1)?.strip_prefix(MAGIC) == Some(&[VERSION]) {
            found = AtEnd::OtherCount;
        }
    }
    file.seek(SeekFrom::Start(resume_at))?;
    Ok(found)
}
