//! Reads what follows an archive's last end code: a manifest, padding, members that have no name,
//! or unrelated data.

use std::io::Read;

use super::cursor::End;
use super::header;
use super::manifest::{self, END_MAGIC, FOOT_LEN, MAGIC, Manifest};
use super::names::Names;
use crate::buffered::Input;
use crate::error::{ErrorKind, Result, Warning};

/// How many bytes after the codes are examined to see whether another archive begins there.
const SNIFF_LEN: usize = 8 << 10;
/// A run of at least this many 0xFF bytes is taken for padding, and a shorter one for end codes.
const MIN_FILL_LEN: u64 = 16;

/// A summary of the unrecognised data read so far. The bytes themselves are not kept.
#[derive(Clone, Copy, Default)]
struct UnknownData {
    offset: u64,
    len: u64,
    /// The data's last bytes, for comparison with the magic that ends a manifest.
    last: [u8; END_MAGIC.len()],
    /// The two bytes that end with the data's last nonzero byte.
    last_before_zeros: [u8; 2],
    /// Whether any byte differs from 0xFF.
    has_other_than_ones: bool,
}

impl UnknownData {
    fn at(offset: u64) -> Self {
        Self { offset, ..Self::default() }
    }

    fn end(&self) -> u64 {
        self.offset + self.len
    }

    fn add(&mut self, bytes: &[u8]) {
        if let Some(at) = bytes.iter().rposition(|&byte| byte != 0) {
            let before = at.checked_sub(1).map_or(self.last[END_MAGIC.len() - 1], |at| bytes[at]);
            self.last_before_zeros = [before, bytes[at]];
        }
        for &byte in &bytes[bytes.len().saturating_sub(END_MAGIC.len())..] {
            self.last.rotate_left(1);
            self.last[END_MAGIC.len() - 1] = byte;
        }
        self.has_other_than_ones =
            self.has_other_than_ones || bytes.iter().any(|&byte| byte != 0xFF);
        self.len += bytes.len() as u64;
    }

    fn ends_as_a_member_does(&self) -> bool {
        is_end_code(self.last_before_zeros) && (self.has_other_than_ones || self.len < MIN_FILL_LEN)
    }
}

/// Whether two bytes end in an end code, with or without four bits of padding after it.
fn is_end_code(bytes: [u8; 2]) -> bool {
    bytes == [0xFF, 0xF0] || u16::from_be_bytes(bytes) & 0xFFF == 0xFFF
}

/// Reads the trailer. This is a state machine, so that reading can resume after a retryable error.
pub(super) struct Trailer {
    stage: Stage,
    /// The manifest and its offset, kept until [`read`](Self::read) returns them.
    found: Option<(Manifest, u64)>,
    /// The warnings about the part that has been read so far.
    pub warnings: Vec<Warning>,
}

enum Stage {
    /// Nothing has been read yet. The last end code ends at this bit.
    Unread(u64),
    /// Searching for the manifest's magic, in data that may be further codes.
    Searching(UnknownData),
    /// Reading a manifest that begins after the data in `before`. Its first `len` bytes have been
    /// searched for its foot without success.
    Manifest { before: UnknownData, len: usize },
    /// Skipping data that is not part of the archive.
    Skipping(UnknownData),
    /// The whole trailer has been read.
    Read,
}

impl Trailer {
    pub fn after(end: End) -> Self {
        let stage = if end.is_cut { Stage::Read } else { Stage::Unread(end.bit) };
        Self {
            stage,
            found: None,
            warnings: Vec::from_iter(end.is_cut.then_some(Warning::CutEndCode)),
        }
    }

    /// Returns a trailer that searches for the manifest from `offset` on, for use when the end of
    /// the codes is not known.
    pub fn somewhere_after(offset: u64) -> Self {
        Self { stage: Stage::Searching(UnknownData::at(offset)), found: None, warnings: Vec::new() }
    }

    /// Reads the input to its end. The first call to succeed returns any manifest, and its offset.
    pub fn read(
        &mut self,
        input: &mut Input,
        source: &mut dyn Read,
        (names, codes_offset): (&Names, u64),
    ) -> Result<Option<(Manifest, u64)>> {
        loop {
            self.stage = match &mut self.stage {
                Stage::Unread(bit) => first_stage(input, *bit, source)?,
                Stage::Searching(data) => {
                    let bytes = input.peek(data.end(), MAGIC.len(), source)?;
                    let found = manifest::find_magic(bytes);
                    let is_last = bytes.len() < MAGIC.len();
                    let passed = if is_last { bytes.len() } else { bytes.len() + 1 - MAGIC.len() };
                    data.add(&bytes[..found.unwrap_or(passed)]);
                    match found {
                        Some(_) => Stage::Manifest { before: *data, len: 0 },
                        // Damage can make the codes seem to end inside the manifest.
                        None if is_last && data.last == *END_MAGIC => {
                            return Err(ErrorKind::DamagedManifest.at(data.offset));
                        }
                        None if is_last && data.ends_as_a_member_does() => {
                            self.warnings.push(Warning::ExtraMembers { offset: data.offset });
                            Stage::Read
                        }
                        None if is_last => Stage::Skipping(*data),
                        None => continue,
                    }
                }
                Stage::Manifest { before, len } => {
                    let offset = before.end();
                    let before = *before;
                    let bytes = read_to_foot(input, offset, len, names, source)?;
                    let after = UnknownData::at(offset + bytes.len() as u64);
                    let damaged = ErrorKind::DamagedManifest.at(offset);
                    if let Some(version) = manifest::newer_version(bytes) {
                        self.warnings.push(Warning::NewerManifest { version });
                        Stage::Skipping(after)
                    } else if let Some(own) = manifest::parse(bytes).ok_or(damaged)?.if_own(
                        offset,
                        names,
                        codes_offset,
                    )? {
                        let extra = Warning::ExtraMembers { offset: before.offset };
                        self.warnings.extend((before.len > 0).then_some(extra));
                        self.found = Some((own, offset));
                        Stage::Skipping(after)
                    } else {
                        Stage::Skipping(before)
                    }
                }
                Stage::Skipping(data) => {
                    while let bytes @ [_, ..] = input.peek(data.end(), 1, source)? {
                        data.add(bytes);
                    }
                    let unknown = Warning::TrailingData { offset: data.offset };
                    self.warnings.extend((data.last_before_zeros != [0; 2]).then_some(unknown));
                    Stage::Read
                }
                Stage::Read => return Ok(self.found.take()),
            };
        }
    }
}

/// Chooses the first stage from the bytes after the last end code, which ends at `bit`.
fn first_stage(input: &mut Input, bit: u64, source: &mut dyn Read) -> Result<Stage> {
    let offset = bit.div_ceil(8);
    let head = input.peek(offset, MAGIC.len(), source)?;
    Ok(match (bit % 8, head) {
        _ if head.starts_with(MAGIC) => Stage::Searching(UnknownData::at(offset)),
        _ if head.len() > 1 && MAGIC.starts_with(head) => {
            return Err(ErrorKind::DamagedManifest.at(offset));
        }
        // Some writers add a second end code, which is harmless.
        (0, [0xFF, 0xF0] | [0xFF, 0xF0, 0]) | (4, [0xFF] | [0xFF, 0]) => Stage::Read,
        _ => {
            let bytes = input.peek(offset, SNIFF_LEN, source)?;
            let is_archive = header::may_begin(&bytes[..bytes.len().min(SNIFF_LEN)], SNIFF_LEN);
            let stage = if is_archive { Stage::Skipping } else { Stage::Searching };
            stage(UnknownData::at(offset))
        }
    })
}

/// Returns the bytes of the manifest at `offset`, up to the first foot whose size field fits.
/// `searched` counts the bytes already searched, so that a retry can resume.
fn read_to_foot<'a>(
    input: &'a mut Input,
    offset: u64,
    searched: &mut usize,
    names: &Names,
    source: &mut dyn Read,
) -> Result<&'a [u8]> {
    loop {
        let bytes = input.peek(offset, *searched + 1, source)?;
        let is_end = |&len: &usize| {
            bytes[..len].last_chunk::<FOOT_LEN>().and_then(manifest::len_in_foot)
                == Some(len as u64)
        };
        if let Some(len) = (*searched + 1..=bytes.len()).find(is_end) {
            return Ok(&input.from(offset)[..len]);
        } else if bytes.len() <= *searched || bytes.len() > manifest::max_len(names.len()) {
            return Err(ErrorKind::DamagedManifest.at(offset));
        }
        *searched = bytes.len();
    }
}
