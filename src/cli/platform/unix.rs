//! Names, modes and owners on Unix.

use std::ffi::OsStr;
use std::fs::{File, Metadata, OpenOptions, Permissions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use super::FileId;

/// A path's bytes, with `/` between its parts.
pub fn path_bytes(path: &Path) -> Vec<u8> {
    path.as_os_str().as_bytes().to_vec()
}

/// The relative path for a `SafePath`'s bytes, unless this system would read them otherwise.
pub fn relative_path(bytes: &[u8]) -> Option<PathBuf> {
    Some(OsStr::from_bytes(bytes).into())
}

/// Standard input, without the standard library's buffer.
pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// Standard output, without the standard library's line buffer.
pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

pub fn file_id(metadata: &Metadata) -> Option<FileId> {
    Some((metadata.dev(), metadata.ino()))
}

pub fn link_count(metadata: &Metadata) -> u64 {
    metadata.nlink()
}

/// Whether it is written to as it stands, like `/dev/null` or a named pipe.
pub fn is_stream(metadata: &Metadata) -> bool {
    metadata.file_type().is_char_device() || metadata.file_type().is_fifo()
}

pub fn mode(metadata: &Metadata) -> u32 {
    metadata.mode()
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}

/// For the owner alone, or else whatever the umask allows.
pub(super) fn new_file_mode(is_private: bool) -> u32 {
    if is_private { 0o600 } else { 0o666 }
}

pub fn create_new(path: &Path, is_private: bool) -> io::Result<File> {
    OpenOptions::new()
        .read(true)
        .write(true)
        .create_new(true)
        .mode(new_file_mode(is_private))
        .open(path)
}

/// Gives `file` the owner, group and mode of `model`, as far as this user may.
pub fn copy_ownership(model: &Metadata, file: &File) -> io::Result<()> {
    let mut mode = model.mode() & 0o7777;
    // Rights that were meant for one owner or group must not pass to another.
    if fchown(file, None, Some(model.gid())).is_err() {
        mode &= !0o2070 | (mode & 0o7) << 3;
    }
    if fchown(file, Some(model.uid()), None).is_err() {
        mode &= !0o4000;
    }
    set_mode(file, mode)
}

/// Makes the names in a folder survive a power cut, where the system allows that.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        result => result,
    }
}
