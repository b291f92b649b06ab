//! Checks members against the manifest, whether the manifest is read before or after them.

use std::collections::{BTreeMap, BTreeSet};

use crc32fast::Hasher;

use super::manifest::{Manifest, Record};
use super::names::Names;
use crate::error::{Error, ErrorKind};

/// The size and checksum of a member's bytes so far.
#[derive(Default)]
pub(super) struct Tally {
    pub size: u64,
    crc: Hasher,
}

impl Tally {
    pub fn add(&mut self, bytes: &[u8]) {
        self.size += bytes.len() as u64;
        self.crc.update(bytes);
    }

    pub fn record(&self, name: &[u8]) -> Record {
        let crc = Some(self.crc.clone().finalize());
        let name_crc = crc32fast::hash(name);
        Record { size: self.size, crc, name_crc, ..Record::default() }
    }
}

/// The sizes and checksums of the members read so far, kept in case a manifest follows them. They
/// take eight bytes per member.
#[derive(Default)]
struct PendingSums {
    /// For each member, the checksum and the low 32 bits of the size.
    sums: Vec<[u32; 2]>,
    /// The high 32 bits of the size, by member index, where they are not zero.
    high_halves: BTreeMap<usize, u64>,
    /// The members that were read twice with different results, so that one reading must be wrong.
    inconsistent: BTreeSet<usize>,
}

impl PendingSums {
    /// Returns a member's size and checksum.
    fn get(&self, index: usize) -> (u64, Option<u32>) {
        let [crc, low_half] = self.sums[index];
        (self.high_halves.get(&index).unwrap_or(&0) << 32 | u64::from(low_half), Some(crc))
    }

    fn set(&mut self, index: usize, found: &Record, member_count: usize) {
        if self.sums.is_empty() {
            self.sums = vec![[0; 2]; member_count];
        }
        self.sums[index] = [found.crc.unwrap_or(0), found.size as u32];
        self.high_halves.extend(Some((index, found.size >> 32)).filter(|&(_, half)| half > 0));
    }
}

enum ManifestState {
    Awaited(PendingSums),
    Known(Manifest),
}

/// Tracks which members have been read, and which of them differ from the manifest.
pub(super) struct Checks {
    state: ManifestState,
    pub mismatches: BTreeMap<usize, Error>,
    /// A bit for each member that has been read from its start to its end.
    seen: Vec<u64>,
}

impl Checks {
    pub fn new(member_count: usize) -> Self {
        let state = ManifestState::Awaited(PendingSums::default());
        let seen = vec![0; member_count.div_ceil(64)];
        Self { state, mismatches: BTreeMap::new(), seen }
    }

    pub fn manifest(&self) -> Option<&Manifest> {
        if let ManifestState::Known(manifest) = &self.state { Some(manifest) } else { None }
    }

    /// Records a member that has been read from start to end, and checks it if the manifest is
    /// known.
    pub fn add(&mut self, index: usize, found: &Record, names: &Names) {
        let was_seen = self.has_seen(index);
        self.seen[index / 64] |= 1 << (index % 64);
        match &mut self.state {
            ManifestState::Known(manifest) => match manifest.records[index].mismatch(found) {
                Some(kind) => self.note_mismatch(index, kind, names),
                None => _ = self.mismatches.remove(&index),
            },
            ManifestState::Awaited(pending) if !was_seen => pending.set(index, found, names.len()),
            ManifestState::Awaited(pending) if pending.get(index) != (found.size, found.crc) => {
                pending.inconsistent.insert(index);
            }
            ManifestState::Awaited(_) => {}
        }
    }

    /// Stores the manifest and checks the members read so far. Does nothing if a manifest is
    /// already known.
    pub fn adopt(&mut self, manifest: Manifest, names: &Names) {
        let ManifestState::Awaited(pending) = &mut self.state else { return };
        let pending = std::mem::take(pending);
        for (index, expected) in manifest.records.iter().enumerate() {
            // A member that has not been read can still have the wrong name.
            let mut found = Record { name_crc: crc32fast::hash(&names[index]), ..*expected };
            if self.has_seen(index) {
                (found.size, found.crc) = pending.get(index);
                found.crc = found.crc.filter(|_| !pending.inconsistent.contains(&index));
            }
            if let Some(kind) = expected.mismatch(&found) {
                self.note_mismatch(index, kind, names);
            }
        }
        self.state = ManifestState::Known(manifest);
    }

    pub fn has_seen_all(&self, names: &Names) -> bool {
        self.seen.iter().map(|bits| bits.count_ones() as usize).sum::<usize>() == names.len()
    }

    fn has_seen(&self, index: usize) -> bool {
        self.seen[index / 64] >> (index % 64) & 1 == 1
    }

    fn note_mismatch(&mut self, index: usize, kind: ErrorKind, names: &Names) {
        self.mismatches.insert(index, Error::from(kind).in_member(&names[index]));
    }
}
