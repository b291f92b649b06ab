//! Knows the files that earlier members went to, under any name that leads to them.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;

use super::Target;
use crate::platform::{FileId, Status};

#[derive(Default)]
pub struct Filled {
    ids: HashMap<FileId, u64>,
    /// Some drivers that fold case give each spelling an identity of its own. The size and the
    /// time of the last change still show that it is one file.
    likenesses: HashSet<u64>,
}

impl Filled {
    pub fn insert(&mut self, target: &Target) -> io::Result<()> {
        if let Some(status) = target.status()? {
            let name = folded_name(target);
            self.ids.insert(status.id, name);
            self.likenesses.insert(hash((name, status.len, status.changed)));
        }
        Ok(())
    }

    pub fn has_id(&self, id: FileId) -> bool {
        self.ids.contains_key(&id)
    }

    /// Another hard link to a filled file is a name in its own right.
    pub fn contains(&self, target: &Target, status: Status) -> bool {
        let name = folded_name(target);
        self.ids.get(&status.id).is_some_and(|&filled| status.link_count < 2 || filled == name)
            || self.likenesses.contains(&hash((name, status.len, status.changed)))
    }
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
