//! How a later run recognises the files and folders that an interrupted extraction has left.
//!
//! An entry that is waiting for its final mode has a "waiting mode": it is private, and has the
//! sticky bit. If the archive states a mode for the entry, the waiting mode is proof enough.
//! Otherwise the entry might be the user's own, so it must also carry an extended attribute, called
//! the mark.

use std::ffi::OsStr;

use crate::disk::platform::{FileKind, Folder, Status, mark};

pub(super) const STICKY: u32 = 0o1000;
pub(super) const SETGID: u32 = 0o2000;
pub(super) const WAITING_FOLDER_MODE: u32 = STICKY | 0o700;
pub(super) const WAITING_FILE_MODE: u32 = STICKY | 0o600;

pub(super) fn has_waiting_mode(status: &Status) -> bool {
    matches!(
        (status.kind, status.mode & !SETGID),
        (FileKind::Folder, WAITING_FOLDER_MODE) | (FileKind::File, WAITING_FILE_MODE)
    )
}

/// Whether lzw has marked the entry `name`, whose status is given. `None` if the mode fits, but
/// the file system cannot hold the mark.
pub(super) fn is_marked(parent: &Folder, name: &OsStr, status: &Status) -> Option<bool> {
    if !has_waiting_mode(status) {
        return Some(false);
    }
    parent.open_entry(name).map_or(Some(false), |entry| mark::is_on(&entry))
}

/// Whether a member's file, or a folder above one, is left from an interrupted run.
pub(super) fn is_unfinished(parent: &Folder, name: &OsStr, status: &Status) -> bool {
    is_marked(parent, name, status).unwrap_or(true)
}
