//! Knows the files that earlier members went to, under any name that leads to them.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;

use crate::disk::Target;
use crate::disk::platform::{FileId, Status};

#[derive(Default)]
pub struct PlacedFiles {
    ids: HashSet<FileId>,
    /// Hashes of each file's identity with its name, folded and exact, and of its likeness.
    marks: HashSet<u64>,
}

impl PlacedFiles {
    pub fn insert(&mut self, target: &Target) -> io::Result<()> {
        if let Some(status) = target.status()? {
            self.ids.insert(status.id);
            self.marks.extend(folded_marks(target, status));
            self.marks.insert(hash((status.id, &target.path)));
        }
        Ok(())
    }

    pub fn has_id(&self, id: FileId) -> bool {
        self.ids.contains(&id)
    }

    /// Another hard link to a filled file is a name in its own right.
    pub fn contains(&self, target: &Target, status: Status) -> bool {
        (self.has_id(status.id) && status.link_count < 2)
            || folded_marks(target, status).iter().any(|mark| self.marks.contains(mark))
    }

    /// Whether it was filled under this very name.
    pub fn contains_exactly(&self, target: &Target, status: Status) -> bool {
        self.marks.contains(&hash((status.id, &target.path)))
    }
}

/// Some drivers that fold case give each spelling an identity of its own. The size and the time of
/// the last change still show that it is one file.
fn folded_marks(target: &Target, status: Status) -> [u64; 2] {
    let name = folded_name(target);
    [hash((name, status.id)), hash((name, status.len, status.changed))]
}

fn folded_name(target: &Target) -> u64 {
    let chunks = target.path.as_os_str().as_encoded_bytes().utf8_chunks();
    hash(chunks.map(|chunk| (chunk.valid().to_lowercase(), chunk.invalid())).collect::<Vec<_>>())
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
