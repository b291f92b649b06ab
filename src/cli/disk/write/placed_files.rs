//! Records the files that one run has written, and recognises them under other names.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use super::target::Target;
use crate::disk::platform::{FileId, Status, TemporaryName};

#[derive(Default)]
pub struct PlacedFiles {
    ids: HashSet<FileId>,
    /// Hashes of the exact paths.
    names: HashSet<u64>,
    /// Hashes of the paths in lower case.
    folded_names: HashSet<u64>,
    hasher: RandomState,
}

impl PlacedFiles {
    pub fn insert(&mut self, path: &Path, id: Option<FileId>) {
        self.ids.extend(id);
        self.names.insert(self.exact(path));
        self.folded_names.insert(self.folded(path));
    }

    pub(super) fn remove(&mut self, path: &Path) {
        self.names.remove(&self.exact(path));
    }

    /// Whether a file was written under exactly this path.
    pub(super) fn has_name(&self, path: &Path) -> bool {
        self.names.contains(&self.exact(path))
    }

    pub(super) fn has_id(&self, status: &Status) -> bool {
        status.id.is_some_and(|id| self.ids.contains(&id))
    }

    /// Whether this run wrote the entry at `target`, whose status is `status`. A matching identity
    /// is not enough if the file has several hard links, since each is a name in its own right.
    /// Names are also compared in lower case, because some drivers that ignore case give each
    /// spelling its own identity.
    pub fn contains(&self, target: &Target, status: &Status) -> bool {
        self.has_name(&target.path)
            || (self.has_id(status) && status.link_count < 2)
            || (self.folded_names.contains(&self.folded(&target.path)) && may_fold_case(target))
    }

    fn exact(&self, path: &Path) -> u64 {
        self.hasher.hash_one(path.as_os_str())
    }

    fn folded(&self, path: &Path) -> u64 {
        self.hasher.hash_one(path.to_string_lossy().to_lowercase())
    }
}

/// Whether the target's folder may ignore letter case. The only way to find out is to create a file
/// and look for it in upper case.
fn may_fold_case(Target { folder, .. }: &Target) -> bool {
    let Ok((file, trial)) = TemporaryName::make(folder, |name| folder.create(name, true)) else {
        return true;
    };
    drop(file);
    !matches!(folder.status(&trial.name().to_ascii_uppercase()), Ok(None))
}
