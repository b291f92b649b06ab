//! Whatever follows an archive's last end code.

use std::io::Read;

use super::cursor::End;
use super::header;
use super::manifest::{self, END_MAGIC, Head, LONGEST_HEAD, MAGIC, Manifest, VERSION};
use crate::buffered::Input;
use crate::error::{ErrorKind, Result, Warning};

/// Enough of what follows the codes to tell another archive by.
const TELLING_LEN: usize = 8 << 10;
/// Fewer bytes of all ones are end codes, and more are filling.
const LEAST_FILLING: u64 = 16;

/// What the first bytes after the codes were.
enum Start {
    Manifest(Manifest),
    NewerManifest(u8),
    SecondEndCode,
    Archive,
    Other,
}

/// What has been seen of the data of no known kind.
#[derive(Default)]
struct Rest {
    offset: u64,
    len: u64,
    /// Its last bytes, and the last two that end in one that is not zero.
    last: [u8; END_MAGIC.len()],
    last_before_zeros: [u8; 2],
    has_other_than_ones: bool,
}

impl Rest {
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
        is_end_code(self.last_before_zeros)
            && (self.has_other_than_ones || self.len < LEAST_FILLING)
    }
}

/// Whether an archive's last two bytes can be these.
fn is_end_code(bytes: [u8; 2]) -> bool {
    bytes == [0xFF, 0xF0] || u16::from_be_bytes(bytes) & 0xFFF == 0xFFF
}

/// It keeps its place, so that reading can go on once the source is ready.
pub(super) struct Trailer(Stage);

enum Stage {
    /// At this bit, after the last end code.
    Unread(u64),
    Reading(Start, Rest),
    Read(Option<Warning>),
}

impl Trailer {
    pub fn after(end: End) -> Self {
        Self(if end.is_cut {
            Stage::Read(Some(Warning::CutEndCode))
        } else {
            Stage::Unread(end.bit)
        })
    }

    /// What is odd about the part that has been read.
    pub fn warning(&self) -> Option<Warning> {
        if let Stage::Read(warning) = &self.0 { warning.clone() } else { None }
    }

    /// Reads the input to its end. The first call to succeed returns any manifest.
    pub fn read(
        &mut self,
        input: &mut Input,
        members: usize,
        source: &mut dyn Read,
    ) -> Result<Option<Manifest>> {
        if let Stage::Unread(bit) = self.0 {
            let (start, offset) = read_start(input, bit, members, source)?;
            self.0 = Stage::Reading(start, Rest { offset, ..Rest::default() });
        }
        let Stage::Reading(start, rest) = &mut self.0 else { return Ok(None) };
        while let bytes @ [_, ..] = input.peek(rest.offset + rest.len, 1, source)? {
            rest.add(bytes);
        }
        let offset = rest.offset;
        let unknown =
            (rest.last_before_zeros != [0; 2]).then_some(Warning::TrailingData { offset });
        let (manifest, warning) = match std::mem::replace(start, Start::Other) {
            Start::Manifest(manifest) => (Some(manifest), unknown),
            Start::NewerManifest(version) => (None, Some(Warning::NewerManifest { version })),
            Start::SecondEndCode => (None, None),
            // Damage among the codes can make them seem to end early, or inside the manifest.
            Start::Other if rest.last == *END_MAGIC => {
                return Err(ErrorKind::DamagedManifest.at(offset));
            }
            Start::Other if rest.ends_as_a_member_does() => {
                (None, Some(Warning::ExtraMembers { offset }))
            }
            Start::Other | Start::Archive => (None, unknown),
        };
        self.0 = Stage::Read(warning);
        Ok(manifest)
    }
}

/// What follows the end code that ends at `bit`, and the offset after it.
fn read_start(
    input: &mut Input,
    bit: u64,
    members: usize,
    source: &mut dyn Read,
) -> Result<(Start, u64)> {
    let offset = bit.div_ceil(8);
    let damaged = ErrorKind::DamagedManifest.at(offset);
    let head = input.peek(offset, LONGEST_HEAD, source)?;
    let start = match (head.strip_prefix(MAGIC), bit % 8, head) {
        (Some(&[version, ..]), ..) if version > VERSION => Start::NewerManifest(version),
        (Some(_), ..) => {
            let len = Head::read(head).ok_or(damaged.clone())?.manifest_len(members);
            let found = input.peek(offset, len, source)?.get(..len).and_then(manifest::parse);
            return Ok((Start::Manifest(found.ok_or(damaged)?), offset + len as u64));
        }
        _ if head.len() > 1 && MAGIC.starts_with(head) => return Err(damaged),
        (_, 0, [0xFF, 0xF0] | [0xFF, 0xF0, 0]) | (_, 4, [0xFF] | [0xFF, 0]) => Start::SecondEndCode,
        _ => {
            let bytes = input.peek(offset, TELLING_LEN, source)?;
            let is_archive = header::may_begin(&bytes[..bytes.len().min(TELLING_LEN)], TELLING_LEN);
            if is_archive { Start::Archive } else { Start::Other }
        }
    };
    Ok((start, offset))
}
