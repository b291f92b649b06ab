//! The report that a reader returns after the last member.

use super::manifest::Record;
use crate::error::{Error, Warning};

/// The results of reading and checking a whole archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use = "a member that fails its check is listed here, and is not returned as an error"]
pub struct Report {
    /// The manifest, a record per member, if the archive has one.
    pub manifest: Option<Vec<Record>>,
    /// Each member that differs from the manifest, by index.
    pub mismatches: Vec<(usize, Error)>,
    /// The warnings about the archive.
    pub warnings: Vec<Warning>,
    /// Whether the manifest shows that bytes have been lost or added.
    pub has_moved_members: bool,
    /// Whether every member was read from start to end.
    pub(super) has_seen_all: bool,
}

impl Report {
    /// Whether there is a manifest, and every member was read and matches it.
    pub fn is_verified(&self) -> bool {
        self.manifest.is_some() && self.has_seen_all && self.mismatches.is_empty()
    }
}
