//! A file's type, identity, size, mode and times. The standard library's `Metadata` will not do: on
//! Windows it has no identity, calls a pipe a file, and fails for a console.

use std::time::SystemTime;

/// A file's device and inode numbers, which show whether two names lead to the same file.
pub type FileId = (u64, u64);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum FileKind {
    File,
    Folder,
    Link,
    Pipe,
    /// A character device, such as a terminal or `/dev/null`, which is read and written in place.
    Stream,
    /// Anything else, such as a socket or a block device.
    #[default]
    Special,
}

#[derive(Clone, Copy, Default)]
pub struct Status {
    pub kind: FileKind,
    /// `None` if the file system gives its files no identity.
    pub id: Option<FileId>,
    pub len: u64,
    pub link_count: u64,
    pub mode: u32,
    pub owner: u32,
    pub group: u32,
    pub modified: Option<SystemTime>,
    pub accessed: Option<SystemTime>,
    /// When anything about the file last changed. Unlike `modified`, programs cannot set it back.
    pub changed: Option<SystemTime>,
}

impl Status {
    pub fn is_file(&self) -> bool {
        self.kind == FileKind::File
    }

    /// Whether both statuses are known to belong to the same file.
    pub fn is_same_file(&self, other: &Self) -> bool {
        self.id.is_some() && self.id == other.id
    }

    /// Whether `now` shows the same file, with the same size and modification time.
    pub fn is_unchanged_in(&self, now: &Self) -> bool {
        (self.id, self.len, self.modified) == (now.id, now.len, now.modified)
    }

    /// A stricter test than [`is_unchanged_in`](Self::is_unchanged_in), for a file that is about
    /// to be removed or replaced. It also fails if the modification time has been set back.
    pub fn is_untouched_in(&self, now: &Self) -> bool {
        // Removing another hard link to the file, as `compress -f a b` does, also updates
        // `changed`. That does not count as a change.
        self.is_unchanged_in(now)
            && (self.changed == now.changed || self.link_count > now.link_count)
    }
}
