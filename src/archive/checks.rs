//! Compares members to the manifest, whether that is known before them or only after.

use std::collections::BTreeMap;

use super::manifest::Record;
use super::names::Names;
use crate::error::Error;

#[derive(Default)]
pub(super) struct Checks {
    pub manifest: Option<Vec<Record>>,
    pub mismatches: BTreeMap<usize, Error>,
    /// How many members from the first on have been read, with none passed over.
    unbroken: usize,
    /// While a manifest may still come: each member's checksum, and the low half of its size.
    waiting: Vec<[u32; 2]>,
    /// The high halves that are not zero, by member.
    high_halves: BTreeMap<usize, u64>,
    /// Whose those are, as runs of members.
    runs: Vec<std::ops::Range<usize>>,
}

impl Checks {
    /// Takes a member that has been read from its start to its end.
    pub fn add(&mut self, index: usize, found: &Record, names: &Names) {
        self.unbroken += usize::from(index == self.unbroken);
        if self.manifest.is_some() {
            self.mismatches.remove(&index);
            return self.compare(index, found, names);
        }
        match self.runs.last_mut() {
            Some(run) if index < run.end => return,
            Some(run) if index == run.end => run.end += 1,
            _ => self.runs.push(index..index + 1),
        }
        self.waiting.reserve_exact(names.len() - self.waiting.len());
        self.high_halves.extend(Some((index, found.size >> 32)).filter(|&(_, half)| half > 0));
        self.waiting.push([found.crc, found.size as u32]);
    }

    /// Takes a manifest that came after the members.
    pub fn catch_up(&mut self, records: Vec<Record>, names: &Names) {
        let waiting = std::mem::take(&mut self.runs)
            .into_iter()
            .flatten()
            .zip(std::mem::take(&mut self.waiting));
        for (index, [crc, low_size]) in waiting {
            let size = self.high_halves.get(&index).unwrap_or(&0) << 32 | u64::from(low_size);
            let found =
                Record { size, crc, name_crc: crc32fast::hash(&names[index]), ..Record::default() };
            self.mismatches.extend(mismatch(index, &records[index], &found, names));
        }
        self.manifest = Some(records);
    }

    pub fn has_seen_all(&self, names: &Names) -> bool {
        self.unbroken == names.len()
    }

    fn compare(&mut self, index: usize, found: &Record, names: &Names) {
        let expected = self.manifest.as_ref().map(|records| &records[index]);
        self.mismatches
            .extend(expected.and_then(|expected| mismatch(index, expected, found, names)));
    }
}

fn mismatch(
    index: usize,
    expected: &Record,
    found: &Record,
    names: &Names,
) -> Option<(usize, Error)> {
    Some((index, Error::from(expected.mismatch(found)?).in_member(&names[index])))
}
