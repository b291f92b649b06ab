//! Windows: no owners, no signals, and "read-only" as the only mode.

use std::fs::{File, Metadata, OpenOptions};
use std::io;
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};

use super::FileId;

pub fn path_bytes(path: &Path) -> Vec<u8> {
    path.to_string_lossy().replace('\\', "/").into_bytes()
}

/// Refuses what Windows would read as a separator, a drive, a data stream or `..`.
pub fn relative_path(bytes: &[u8]) -> Option<PathBuf> {
    let text = std::str::from_utf8(bytes).ok()?;
    let is_plain = |part: &str| !part.contains(['\\', ':']) && !part.ends_with([' ', '.']);
    text.split('/').all(is_plain).then(|| text.split('/').collect())
}

pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
}

pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

pub fn file_id(_: &Metadata) -> Option<FileId> {
    None
}

pub fn link_count(_: &Metadata) -> u64 {
    1
}

pub fn is_stream(_: &Metadata) -> bool {
    false
}

pub fn mode(metadata: &Metadata) -> u32 {
    let readable = if metadata.is_dir() { 0o555 } else { 0o444 };
    if metadata.permissions().readonly() { readable } else { readable | 0o200 }
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    let mut permissions = file.metadata()?.permissions();
    permissions.set_readonly(mode & 0o200 == 0);
    file.set_permissions(permissions)
}

pub fn create_new(path: &Path, _is_private: bool) -> io::Result<File> {
    OpenOptions::new().read(true).write(true).create_new(true).open(path)
}

pub fn copy_ownership(model: &Metadata, file: &File) -> io::Result<()> {
    file.set_permissions(model.permissions())
}

pub fn sync_folder(_: &Path) -> io::Result<()> {
    Ok(())
}

pub fn watch_signals() -> io::Result<()> {
    Ok(())
}

pub fn remove_on_signal(_: Option<&Path>) {}

pub fn die_of_closed_pipe() -> ! {
    std::process::exit(1)
}
