//! Windows: no owners, no signals, and "read-only" as the only mode.

mod folder;
mod status;

use std::fs::File;
use std::io;
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};

pub use folder::Folder;
pub use status::{entry_status_at, status, status_at};

pub fn path_bytes(path: &Path) -> Vec<u8> {
    path.to_string_lossy().replace('\\', "/").into_bytes()
}

/// Refuses what Windows would read as a separator, a drive, a data stream or `..`.
pub fn relative_path(bytes: &[u8]) -> Option<PathBuf> {
    let text = std::str::from_utf8(bytes).ok()?;
    let is_plain = |part: &str| !part.contains(['\\', ':']) && !part.ends_with([' ', '.']);
    text.split('/').all(is_plain).then(|| text.split('/').collect())
}

pub fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub fn umask() -> u32 {
    0
}

pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
}

pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    let mut permissions = file.metadata()?.permissions();
    permissions.set_readonly(mode & 0o200 == 0);
    file.set_permissions(permissions)
}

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

/// No path stands for a descriptor here.
pub enum Descriptor {}

impl Descriptor {
    pub fn named_by(_: &Path) -> Option<Self> {
        None
    }

    pub fn open(&self, _: &Path, _is_output: bool) -> io::Result<File> {
        match *self {}
    }
}

/// Windows reports a failed write when it is made.
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn start_writing_out(_: &File) {}

pub fn widen_pipe(_: &File) {}

pub fn spare_descriptors() -> usize {
    1024
}

pub fn prepare_memory() {}

pub fn watch_signals() -> io::Result<()> {
    Ok(())
}

pub(super) fn die_of(signal: i32) {
    std::process::exit(128 + signal)
}

pub fn die_of_closed_pipe() -> ! {
    std::process::exit(1)
}
