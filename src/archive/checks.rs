//! Compares members to the manifest, whether that is known before them or only after.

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

/// What members were read as, at eight bytes each, in case a manifest comes after them.
#[derive(Default)]
struct PendingSums {
    /// By member: the checksum, and the low half of the size.
    sums: Vec<[u32; 2]>,
    /// The high halves that are not zero.
    high_halves: BTreeMap<usize, u64>,
    /// Members that were read twice with different results. One of those was wrong.
    inconsistent: BTreeSet<usize>,
}

impl PendingSums {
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

    /// Takes a member that has been read from its start to its end.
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

    /// Takes the manifest, unless there is one already, and checks the members so far.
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
