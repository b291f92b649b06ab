//! Reads a file's status with the `stat` calls.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::fs::{self, FileType, Stat};

use crate::disk::platform::time::from_unix;
use crate::disk::platform::{FileKind, Status};

pub fn status(file: &File) -> io::Result<Status> {
    Ok(status_of(&fs::fstat(file)?))
}

/// Returns the status of `path`, following symbolic links.
pub fn status_at(path: &Path) -> io::Result<Status> {
    Ok(status_of(&fs::stat(path)?))
}

/// Returns the status of `path` itself, even if it is a symbolic link.
pub fn entry_status_at(path: &Path) -> io::Result<Status> {
    Ok(status_of(&fs::lstat(path)?))
}

#[allow(clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
pub(super) fn status_of(stat: &Stat) -> Status {
    Status {
        kind: match FileType::from_raw_mode(stat.st_mode as _) {
            FileType::RegularFile => FileKind::File,
            FileType::Directory => FileKind::Folder,
            FileType::Symlink => FileKind::Link,
            FileType::Fifo => FileKind::Pipe,
            FileType::CharacterDevice => FileKind::Stream,
            _ => FileKind::Special,
        },
        id: Some((stat.st_dev as u64, stat.st_ino as u64)),
        len: stat.st_size as u64,
        link_count: stat.st_nlink as u64,
        mode: stat.st_mode as u32 & 0o7777,
        owner: stat.st_uid,
        group: stat.st_gid,
        modified: from_unix(stat.st_mtime as i64, stat.st_mtime_nsec as i64),
        accessed: from_unix(stat.st_atime as i64, stat.st_atime_nsec as i64),
        changed: from_unix(stat.st_ctime as i64, stat.st_ctime_nsec as i64),
    }
}
