//! Holds what is known about an archive regardless of the reader's position: the names and the
//! manifest.

use std::sync::OnceLock;

use super::checks::Checks;
use super::layout::Layout;
use super::manifest::{Folder, Manifest, Record};
use super::names::Names;
use super::read_ahead::Found;

/// The result of looking for a manifest at the end of the file, before reading any member.
enum ReadAhead {
    /// The end of the file was not examined, or its manifest could not be used.
    Unknown,
    NoManifest,
    Manifest {
        /// Whether every name matches its checksum in the manifest.
        names_agree: bool,
        /// The number of bytes between the names and the manifest.
        codes_len: Option<u64>,
        layout: OnceLock<Option<Layout>>,
    },
}

pub(super) struct Contents {
    pub names: Names,
    /// The names as separate vectors, built on first use.
    name_list: OnceLock<Vec<Vec<u8>>>,
    pub checks: Checks,
    ahead: ReadAhead,
    /// Whether the manifest shows that bytes among the codes have been lost or added.
    pub has_moved_members: bool,
}

impl Contents {
    pub fn new(names: Names) -> Self {
        let checks = Checks::new(names.len());
        Self {
            names,
            name_list: OnceLock::new(),
            checks,
            ahead: ReadAhead::Unknown,
            has_moved_members: false,
        }
    }

    pub fn record_read_ahead(&mut self, found: Found, codes_offset: u64) {
        self.ahead = match found {
            Found::Nothing => ReadAhead::NoManifest,
            Found::Unusable => ReadAhead::Unknown,
            Found::Manifest { manifest, offset } => {
                self.adopt(manifest, offset, codes_offset);
                let names_agree = self.checks.mismatches.is_empty();
                let codes_len = offset.checked_sub(codes_offset);
                ReadAhead::Manifest { names_agree, codes_len, layout: OnceLock::new() }
            }
        };
    }

    /// Stores the manifest that was found at `offset`, unless a manifest is already known.
    pub fn adopt(&mut self, manifest: Manifest, offset: u64, codes_offset: u64) {
        if self.records().is_none() {
            let mut sizes = manifest.records.iter().map(|record| record.stored_size);
            self.has_moved_members = sizes.try_fold(codes_offset, u64::checked_add) != Some(offset);
            self.checks.adopt(manifest, &self.names);
        }
    }

    pub fn name_list(&self) -> &[Vec<u8>] {
        self.name_list.get_or_init(|| self.names.iter().map(<[u8]>::to_vec).collect())
    }

    /// The manifest's records, even if the manifest was read last or disagrees with the names.
    pub fn records(&self) -> Option<&[Record]> {
        Some(&self.checks.manifest()?.records)
    }

    /// The manifest's records, if the manifest was read ahead and agrees with every name.
    pub fn trusted_records(&self) -> Option<&[Record]> {
        self.records()
            .filter(|_| matches!(self.ahead, ReadAhead::Manifest { names_agree: true, .. }))
    }

    pub fn folders(&self) -> &[Folder] {
        self.checks.manifest().map_or(&[], |manifest| &manifest.folders)
    }

    pub fn may_have_late_manifest(&self) -> bool {
        self.records().is_none() && !matches!(self.ahead, ReadAhead::NoManifest)
    }

    /// The members' original positions, if a manifest was read ahead.
    pub fn layout(&self) -> Option<&Layout> {
        let ReadAhead::Manifest { codes_len, layout, .. } = &self.ahead else { return None };
        layout.get_or_init(|| Layout::of(self.records()?, (*codes_len)?)).as_ref()
    }

    /// The members' positions, if they are known and no bytes have been lost or added.
    pub fn exact_layout(&self) -> Option<&Layout> {
        self.layout().filter(|layout| layout.shift == 0)
    }
}
