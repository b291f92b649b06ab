//! File permissions on Windows. Only the read-only attribute is kept, and a new file inherits its
//! folder's access list.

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

/// Calls `take` to remove or replace the file at `path`. If that fails for a read-only file, clears
/// the attribute and tries again. Only recent versions of NTFS need no such help.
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
