//! "Read-only", the only mode that is kept. A new file has its folder's access list.

use std::fs::File;
use std::io;
use std::path::Path;

use windows_sys::Win32::Storage::FileSystem::{FILE_READ_ATTRIBUTES, FILE_WRITE_ATTRIBUTES};

use super::status::{entry_status_at, open_entry, status};

const WRITABLE: u32 = 0o200;

#[derive(Clone)]
pub struct Rights {
    pub mode: u32,
}

impl Rights {
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self { mode: status(file)?.mode })
    }

    pub fn give_to(&self, file: &File) -> io::Result<()> {
        set_mode(file, self.mode)
    }
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    let metadata = file.metadata()?;
    let mut permissions = metadata.permissions();
    permissions.set_readonly(mode & WRITABLE == 0);
    if metadata.is_dir() { Ok(()) } else { file.set_permissions(permissions) }
}

/// Removes or replaces the file at `path`, which only recent versions of NTFS allow as it stands.
pub(super) fn despite_read_only(path: &Path, take: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let set =
        |mode| set_mode(&open_entry(path, FILE_READ_ATTRIBUTES | FILE_WRITE_ATTRIBUTES)?, mode);
    take().or_else(|refusal| {
        if entry_status_at(path).is_ok_and(|old| old.mode & WRITABLE == 0) && set(WRITABLE).is_ok()
        {
            take().inspect_err(|_| drop(set(0)))
        } else {
            Err(refusal)
        }
    })
}
