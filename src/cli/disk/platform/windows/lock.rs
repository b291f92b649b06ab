//! Makes the programs that change one archive take turns.
//!
//! A lock on the archive itself would keep its readers out, and an open file cannot be replaced on
//! every file system. So the lock is a file in the user's temporary folder, which is deleted when
//! it is closed.

use std::ffi::OsStr;
use std::fs::{File, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_DELETE_ON_CLOSE;

use crate::disk::platform::TemporaryName;

/// How often to retry after "access denied", which is also the error for a lock file that is being
/// deleted.
const MOST_REFUSALS: u32 = 10;

pub type Lock = File;

pub fn lock(folder: &Path, archive: &OsStr) -> io::Result<Lock> {
    let archive = folder.canonicalize().or_else(|_| std::path::absolute(folder))?.join(archive);
    let name =
        TemporaryName::lock_name(archive.to_string_lossy().trim_start_matches(r"\\?\").as_ref());
    let path = std::env::temp_dir().join(name);
    let mut options = OpenOptions::new();
    options.write(true).create(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    let mut refusals = 0;
    loop {
        match options.open(&path) {
            Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32) => {
                refusals = 0
            }
            Err(error)
                if error.kind() == io::ErrorKind::PermissionDenied && refusals < MOST_REFUSALS =>
            {
                refusals += 1
            }
            opened => return opened,
        }
        std::thread::sleep(Duration::from_millis(20));
    }
}
