//! Reads a file's status from Windows.

use std::fs::{File, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT,
};

use crate::disk::platform::{FileKind, Status};

pub fn status(file: &File) -> io::Result<Status> {
    if !winapi_util::file::typ(file)?.is_disk() {
        return Ok(Status { kind: FileKind::Stream, ..Status::default() });
    }
    let metadata = file.metadata()?;
    let details = winapi_util::file::information(file)?;
    // On a folder, "read-only" only tells Explorer to look for an icon.
    let (kind, mode) = if metadata.is_symlink() {
        (FileKind::Link, 0o777)
    } else if metadata.is_dir() {
        (FileKind::Folder, 0o755)
    } else {
        (FileKind::File, if metadata.permissions().readonly() { 0o444 } else { 0o644 })
    };
    Ok(Status {
        kind,
        // Some file systems give every file the same index, to say that they have none.
        id: Some((details.volume_serial_number(), details.file_index()))
            .filter(|&(_, index)| index != 0 && index != u64::MAX),
        len: metadata.len(),
        link_count: details.number_of_links(),
        mode,
        modified: metadata.modified().ok(),
        accessed: metadata.accessed().ok(),
        ..Status::default()
    })
}

/// Returns the status of `path`, following symbolic links.
pub fn status_at(path: &Path) -> io::Result<Status> {
    status(&OpenOptions::new().access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS).open(path)?)
}

/// Returns the status of `path` itself, even if it is a symbolic link.
pub fn entry_status_at(path: &Path) -> io::Result<Status> {
    status(&open_entry(path, 0)?)
}

/// Opens a file or a folder. For a link, opens the link itself instead of its target.
pub(super) fn open_entry(path: &Path, access: u32) -> io::Result<File> {
    let flags = FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT;
    OpenOptions::new().access_mode(access).custom_flags(flags).open(path)
}
