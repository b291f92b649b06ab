//! The manifest that may follow an archive's codes. `docs/archive.md` gives the layout.

use std::time::{Duration, SystemTime};

use super::names::Names;
use crate::error::{ErrorKind, Result};

/// The leading zero gives old decoders the eight zero bits that some of them need.
pub(super) const MAGIC: &[u8; 7] = b"\0LZWMAN";
/// The latest version. Version 1 is written unless there are links or folders to record, because
/// more programs can check it.
const VERSION: u8 = 2;
/// The magic that ends a manifest. It has no 0xFF byte, so it cannot be mistaken for an end code
/// when damage makes a decoder run on into the manifest.
pub(super) const END_MAGIC: &[u8; 8] = b"LZWMEND\n";

/// The size of a version 1 head: the magic, the version and the manifest's offset. Version 2 adds
/// the size of the folders' entries.
const HEAD_LEN: usize = MAGIC.len() + 1 + 8;
const MAX_HEAD_LEN: usize = HEAD_LEN + 4;
pub(super) const MAX_FOLDER_BYTES: usize = 256 << 20;
const ATTRIBUTES_LEN: usize = 16;
/// The Unix file type of a symbolic link, which is stored in the mode field.
const LINK: u32 = 0o120_000;
const RECORD_LEN: usize = 40;
/// The size of the foot, which ends a manifest: a checksum, the manifest's size and the end magic.
pub(super) const FOOT_LEN: usize = 4 + 4 + END_MAGIC.len();
/// The value of the mode field for a member that has no mode and time.
const NO_ATTRIBUTES: u32 = u32::MAX;

/// The file metadata that a manifest stores.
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

/// A folder that contains members. Such a folder is not a member itself, and is recorded only in
/// the manifest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Folder {
    /// The folder's name, in the same form as members' names.
    pub name: Vec<u8>,
    /// The folder's mode and modification time.
    pub attributes: Attributes,
}

impl Folder {
    /// The size of the folder's entry in a manifest.
    pub(super) fn stored_len(&self) -> usize {
        ATTRIBUTES_LEN + 4 + self.name.len()
    }
}

pub(super) struct Manifest {
    /// The offset at which the manifest was written. It is found elsewhere if bytes before it were
    /// lost or added.
    pub written_at: u64,
    pub records: Vec<Record>,
    pub folders: Vec<Folder>,
}

/// The sizes, checksum and metadata of one member.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// The member's uncompressed size in bytes.
    pub size: u64,
    /// The size of the member's codes in the archive, in bytes.
    pub stored_size: u64,
    /// The member's mode and modification time, if a manifest has them.
    pub attributes: Option<Attributes>,
    /// Whether the member is a symbolic link, in which case its bytes are the link's target.
    pub is_link: bool,
    pub(super) crc: Option<u32>,
    pub(super) name_crc: u32,
}

impl Record {
    /// The CRC-32 of the member's bytes, as gzip and zip compute it. Returns `None` if the member
    /// was only [measured](super::Reader::measure).
    pub fn checksum(&self) -> Option<u32> {
        self.crc
    }

    /// Returns the first difference in name, size or checksum between `found` and this record.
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
        Some(ErrorKind::Mismatch { what, affects_all: false })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.size.to_le_bytes());
        out.extend(self.stored_size.to_le_bytes());
        out.extend(self.crc.unwrap_or(0).to_le_bytes());
        out.extend(self.name_crc.to_le_bytes());
        write_attributes(self.attributes, if self.is_link { LINK } else { 0 }, out);
    }

    fn read(bytes: &[u8; RECORD_LEN], version: u8) -> Self {
        Self {
            size: u64_at(bytes, 0),
            stored_size: u64_at(bytes, 8),
            crc: Some(u32_at(bytes, 16)),
            name_crc: u32_at(bytes, 20),
            attributes: read_attributes(&bytes[24..]),
            is_link: version > 1 && u32_at(bytes, 24) & !0o777 == LINK,
        }
    }
}

fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i]))
}

fn u64_at(bytes: &[u8], at: usize) -> u64 {
    u64::from(u32_at(bytes, at)) | u64::from(u32_at(bytes, at + 4)) << 32
}

fn write_attributes(attributes: Option<Attributes>, file_type: u32, out: &mut Vec<u8>) {
    let (seconds, nanoseconds) = attributes.map_or((0, 0), |known| to_unix(known.modified));
    out.extend(
        attributes.map_or(NO_ATTRIBUTES, |known| known.mode & 0o777 | file_type).to_le_bytes(),
    );
    out.extend(nanoseconds.to_le_bytes());
    out.extend(seconds.to_le_bytes());
}

fn read_attributes(bytes: &[u8]) -> Option<Attributes> {
    let modified = from_unix(u64_at(bytes, 8) as i64, u32_at(bytes, 4))
        .filter(|_| u32_at(bytes, 0) != NO_ATTRIBUTES);
    modified.map(|modified| Attributes::new(u32_at(bytes, 0), modified))
}

/// Returns the seconds since 1970, rounded down, and the remaining nanoseconds.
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

/// The fields at the start of a manifest.
struct Head {
    version: u8,
    offset: u64,
    /// The size of the head itself, which depends on the version.
    own_len: usize,
    folders_len: usize,
}

impl Head {
    /// Returns `None` if the head is invalid or has an unknown version.
    fn read(bytes: &[u8]) -> Option<Self> {
        let bytes = bytes.get(..MAX_HEAD_LEN).filter(|bytes| bytes.starts_with(MAGIC))?;
        let version = bytes[MAGIC.len()];
        let offset = u64_at(bytes, MAGIC.len() + 1);
        let (own_len, folders_len) = match version {
            1 => (HEAD_LEN, 0),
            2 => (MAX_HEAD_LEN, u32_at(bytes, HEAD_LEN) as usize),
            _ => return None,
        };
        (folders_len <= MAX_FOLDER_BYTES).then_some(Self { version, offset, own_len, folders_len })
    }
}

/// Returns the bytes of a manifest that will be written at `offset` in the archive.
pub(super) fn write(records: &[Record], folders: &[Folder], offset: u64) -> Vec<u8> {
    let version = if folders.is_empty() && !records.iter().any(|record| record.is_link) {
        1
    } else {
        VERSION
    };
    let mut out = [&MAGIC[..], &[version], &offset.to_le_bytes()].concat();
    if version > 1 {
        out.extend((folders.iter().map(Folder::stored_len).sum::<usize>() as u32).to_le_bytes());
    }
    for record in records {
        record.write(&mut out);
    }
    for Folder { name, attributes } in folders {
        write_attributes(Some(*attributes), 0, &mut out);
        out.extend((name.len() as u32).to_le_bytes());
        out.extend(name);
    }
    let len = (out.len() + FOOT_LEN) as u32;
    out.extend(crc32fast::hash(&out).to_le_bytes());
    out.extend(len.to_le_bytes());
    out.extend(END_MAGIC);
    out
}

/// Where the first manifest in `bytes` begins.
pub(super) fn find_magic(bytes: &[u8]) -> Option<usize> {
    bytes.windows(MAGIC.len()).position(|found| found[1] == MAGIC[1] && found == MAGIC)
}

/// Returns the manifest size stored in `foot`, or `None` if `foot` lacks the end magic.
pub(super) fn len_in_foot(foot: &[u8; FOOT_LEN]) -> Option<u64> {
    foot.ends_with(END_MAGIC)
        .then(|| u32::from_le_bytes([foot[4], foot[5], foot[6], foot[7]]).into())
}

/// Whether `bytes` is one whole manifest of any version, by its own size and checksum.
fn is_intact(bytes: &[u8]) -> bool {
    bytes.split_last_chunk().is_some_and(|(body, foot)| {
        len_in_foot(foot) == Some(bytes.len() as u64)
            && foot.starts_with(&crc32fast::hash(body).to_le_bytes())
    })
}

/// Returns the version of an intact manifest that is too new to read. The checksum is compared
/// because a damaged version byte would look the same.
pub(super) fn newer_version(bytes: &[u8]) -> Option<u8> {
    bytes.get(MAGIC.len()).copied().filter(|&version| version > VERSION && is_intact(bytes))
}

/// The largest manifest that is accepted for an archive with `names` names. The margin allows for a
/// list of names that has lost many lines, and for later versions.
pub(super) fn max_len(names: usize) -> usize {
    names * 2 * RECORD_LEN + MAX_FOLDER_BYTES + (4 << 20)
}

/// Returns `None` unless `bytes` is exactly one intact manifest of a known version.
pub(super) fn parse(bytes: &[u8]) -> Option<Manifest> {
    let head = Head::read(bytes)?;
    let (body, _) = bytes.split_last_chunk::<FOOT_LEN>()?;
    let (records, mut entries) = body
        .get(head.own_len..)?
        .split_at_checked(body.len().checked_sub(head.own_len + head.folders_len)?)?;
    let (records, rest) = records.as_chunks();
    let is_whole = rest.is_empty() && is_intact(bytes);
    let mut folders = Vec::new();
    while is_whole && !entries.is_empty() {
        let fields = entries.split_off(..ATTRIBUTES_LEN + 4)?;
        let name = entries.split_off(..u32_at(fields, ATTRIBUTES_LEN) as usize)?.to_vec();
        folders.extend(read_attributes(fields).map(|attributes| Folder { name, attributes }));
    }
    is_whole.then(|| Manifest {
        written_at: head.offset,
        records: records.iter().map(|bytes| Record::read(bytes, head.version)).collect(),
        folders,
    })
}

impl Manifest {
    pub fn agrees_with(&self, names: &Names) -> bool {
        let agrees = |(record, name): (&Record, &[u8])| record.name_crc == crc32fast::hash(name);
        self.records.len() == names.len() && self.records.iter().zip(names.iter()).all(agrees)
    }

    /// Returns this manifest, which was found at `offset`, if it belongs to the archive whose
    /// `names` end at `codes_offset`. Returns `None` if it belongs to an appended archive, and an
    /// error if the list of names has lost or gained a line.
    pub fn if_own(self, offset: u64, names: &Names, codes_offset: u64) -> Result<Option<Self>> {
        // An appended archive's manifest is displaced by everything before that archive, which
        // includes at least this archive's list of names.
        let has_moved_far = offset.saturating_sub(self.written_at) >= codes_offset;
        if has_moved_far && !self.agrees_with(names) {
            Ok(None)
        } else if self.records.len() != names.len() {
            Err(ErrorKind::Mismatch { what: "list of names", affects_all: true }.at(0))
        } else {
            Ok(Some(self))
        }
    }
}
