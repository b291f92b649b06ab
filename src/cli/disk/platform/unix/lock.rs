//! Makes the programs that change one archive take turns.
//!
//! The lock is a file beside the archive. One on the archive itself would not do: the archive may
//! not exist yet, NFS locks only what is open for writing, and SMB keeps its own readers out.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{FlockOperation, flock};
use rustix::io::retry_on_intr;

use super::{Folder, set_mode, status};
use crate::disk::platform::TemporaryName;

/// A held lock. The fields drop in order, so the lock file is removed before it is unlocked.
pub struct Lock {
    _name: TemporaryName,
    _file: File,
}

/// Waits until no other lzw is changing the `archive` in `folder`.
pub fn lock(folder: &Path, archive: &OsStr) -> io::Result<Lock> {
    let folder = Arc::new(Folder::open(folder)?);
    let name = TemporaryName::lock_name(archive);
    loop {
        let Some((file, is_new)) = open(&folder, &name)? else { continue };
        // If the file system has no locks, the process that created the file holds the lock.
        if retry_on_intr(|| flock(&file, FlockOperation::LockExclusive)).is_err() && !is_new {
            let advice = format!(
                "another lzw is changing it; if none is, remove {} beside it",
                name.display()
            );
            return Err(io::Error::new(io::ErrorKind::ResourceBusy, advice));
        }
        // The previous holder may have removed the file that was just locked. If so, try again.
        if folder.status(&name)?.is_some_and(|now| status(&file).is_ok_and(|own| own.id == now.id))
        {
            return Ok(Lock { _name: TemporaryName::adopt(&folder, name)?, _file: file });
        }
    }
}

/// Opens or creates the lock file, and returns it with whether it was created. Returns `None` if
/// another process removed the file between the two attempts.
fn open(folder: &Folder, name: &OsStr) -> io::Result<Option<(File, bool)>> {
    match folder.create(name, true) {
        Ok(file) => {
            // Other users must be able to open the file to wait for the lock. A failure is ignored,
            // because not every file system has modes.
            let _ = set_mode(&file, 0o666);
            Ok(Some((file, true)))
        }
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            match folder.open_to_write(name) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
                opened => Ok(Some((opened?, false))),
            }
        }
        Err(error) => Err(error),
    }
}
