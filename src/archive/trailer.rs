//! Whatever follows an archive's last end code.

use std::io::Read;

use super::manifest::{self, END_MAGIC, Head, LONGEST_HEAD, MAGIC, Manifest, VERSION};
use crate::buffered::Input;
use crate::error::{ErrorKind, Result, Warning};

/// What the first bytes after the codes were.
enum Start {
    Manifest(Manifest),
    NewerManifest(u8),
    SecondEndCode,
    Other,
}

/// It keeps its place, so that reading can go on after a passing error.
pub(super) struct Trailer {
    start: Start,
    /// Where data of no known kind would begin, and how far it has been looked at.
    rest: u64,
    seen: u64,
    is_zeros: bool,
}

impl Trailer {
    /// `bit` is the position after the last end code.
    pub fn begin(
        input: &mut Input,
        bit: u64,
        members: usize,
        source: &mut dyn Read,
    ) -> Result<Self> {
        let mut offset = bit.div_ceil(8);
        let damaged = ErrorKind::DamagedManifest.at(offset);
        let head = input.peek(offset, LONGEST_HEAD, source)?;
        let start = match (head.strip_prefix(MAGIC), bit % 8, head) {
            (Some(&[version, ..]), ..) if version > VERSION => Start::NewerManifest(version),
            (Some(_), ..) => {
                let len = Head::read(head).ok_or(damaged.clone())?.manifest_len(members);
                let records = input.peek(offset, len, source)?.get(..len).and_then(manifest::parse);
                offset += len as u64;
                Start::Manifest(records.ok_or(damaged)?)
            }
            _ if head.len() > 1 && MAGIC.starts_with(head) => return Err(damaged),
            (_, 0, [0xFF, 0xF0] | [0xFF, 0xF0, 0]) | (_, 4, [0xFF] | [0xFF, 0]) => {
                Start::SecondEndCode
            }
            _ => Start::Other,
        };
        Ok(Self { start, rest: offset, seen: offset, is_zeros: true })
    }

    /// Reads the input to its end. Returns the manifest, and what was odd.
    pub fn finish(
        &mut self,
        input: &mut Input,
        source: &mut dyn Read,
    ) -> Result<(Option<Manifest>, Option<Warning>)> {
        loop {
            self.is_zeros &= input.from(self.seen).iter().all(|&byte| byte == 0);
            self.seen = self.seen.max(input.end().saturating_sub(END_MAGIC.len() as u64));
            if !input.refill(self.seen, source)? {
                break;
            }
        }
        let unknown = (!self.is_zeros).then_some(Warning::TrailingData { offset: self.rest });
        match std::mem::replace(&mut self.start, Start::Other) {
            Start::Manifest(records) => Ok((Some(records), unknown)),
            Start::NewerManifest(version) => Ok((None, Some(Warning::NewerManifest { version }))),
            Start::SecondEndCode => Ok((None, None)),
            // Damage among the codes can make them seem to end early, or inside the manifest.
            Start::Other if input.from(self.seen) == END_MAGIC => {
                Err(ErrorKind::DamagedManifest.at(self.rest))
            }
            Start::Other => Ok((None, unknown)),
        }
    }
}
