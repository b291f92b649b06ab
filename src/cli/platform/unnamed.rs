//! Files that have no name until they are given one. Only Linux has them.

use std::fs::File;
use std::io;
use std::path::Path;

/// `None` if the system or the file system cannot, or for any other failure.
#[cfg(target_os = "linux")]
pub fn create_unnamed(folder: &Path, is_private: bool) -> Option<File> {
    use std::sync::LazyLock;

    use rustix::fs::{Mode, OFlags, open};

    static CAN_GIVE_NAMES: LazyLock<bool> = LazyLock::new(|| Path::new("/proc/self/fd").is_dir());
    let mode = Mode::from_raw_mode(super::unix::new_file_mode(is_private));
    let create = || open(folder, OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC, mode).ok();
    CAN_GIVE_NAMES.then(create)?.map(File::from)
}

/// Fails if the name is taken.
#[cfg(target_os = "linux")]
pub fn give_name(file: &File, path: &Path) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, linkat};

    // Older kernels allow the first way only to root.
    let through_proc = |_| {
        linkat(
            CWD,
            format!("/proc/self/fd/{}", file.as_raw_fd()),
            CWD,
            path,
            AtFlags::SYMLINK_FOLLOW,
        )
    };
    Ok(linkat(file, "", CWD, path, AtFlags::EMPTY_PATH).or_else(through_proc)?)
}

#[cfg(not(target_os = "linux"))]
pub fn create_unnamed(_: &Path, _is_private: bool) -> Option<File> {
    None
}

#[cfg(not(target_os = "linux"))]
pub fn give_name(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
