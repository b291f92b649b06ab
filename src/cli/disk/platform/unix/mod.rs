//! The platform layer for Unix.

mod allocator;
mod attributes;
mod descriptors;
mod folder;
mod lock;
pub mod mark;
mod names;
mod rights;
mod signals;
mod status;

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;

pub use allocator::prepare_memory;
pub use attributes::copy_attributes;
pub use descriptors::{Descriptor, close, read_stream, stdin, stdout, write_stream};
pub use folder::Folder;
pub use lock::{Lock, lock};
pub use names::{expand_wildcards, fold_case, path_bytes, path_of, relative_path, shell_word};
pub use rights::{Rights, set_mode};
pub(super) use signals::{die_of, watch_rare_signals};
pub use signals::{die_of_closed_pipe, watch_signals};
pub use status::{entry_status_at, status, status_at};

/// What error messages call a temporary file that has no name.
pub const TEMPORARY_FILE: &str = "a temporary file (in TMPDIR)";

/// Returns the permission bits that are withheld from new files.
pub fn umask() -> u32 {
    static UMASK: std::sync::LazyLock<u32> = std::sync::LazyLock::new(|| {
        let mask = rustix::process::umask(rustix::fs::Mode::RWXG | rustix::fs::Mode::RWXO);
        rustix::process::umask(mask);
        mask.bits() as _
    });
    *UMASK
}

/// Makes a file survive a power cut. A file system that does not support syncing is not an error,
/// since nothing more can be done there.
pub fn sync(file: &File) -> io::Result<()> {
    let refusals = [libc::EINVAL, libc::ENOSYS, libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOTTY];
    let is_refusal =
        |error: &io::Error| error.raw_os_error().is_some_and(|code| refusals.contains(&code));
    // On macOS `sync_all` uses `F_FULLFSYNC`, which network mounts refuse, so try `fsync` next.
    match file.sync_all() {
        Err(error) if is_refusal(&error) => rustix::fs::fsync(file)
            .map_err(Into::into)
            .or_else(|error| if is_refusal(&error) { Ok(()) } else { Err(error) }),
        result => result,
    }
}

/// Advises the system to start writing a file to the disk, and does not wait for it.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn start_writing_out(file: &File) {
    // For dirty pages, `DontNeed` starts the write instead of dropping them.
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed);
}

/// Enlarges a pipe's buffer, because with the usual 64 KiB the reader and the writer keep waiting
/// for each other. Has no effect on other kinds of file.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn widen_pipe(file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(file, 1 << 20);
}

/// Returns the first range of `file`, at or after `offset`, that is not a hole. The call may move
/// the file's position.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn next_data(file: &File, offset: u64) -> Range<u64> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{SeekFrom, seek};
        match seek(file, SeekFrom::Data(offset)) {
            Ok(start) => return start..seek(file, SeekFrom::Hole(start)).unwrap_or(u64::MAX),
            // Nothing but a hole is left.
            Err(rustix::io::Errno::NXIO) => {
                return status(file).map_or(offset, |now| now.len.max(offset))..u64::MAX;
            }
            Err(_) => {}
        }
    }
    offset..u64::MAX
}

/// Fills `out` from `offset`. Several threads may do that at once.
pub fn read_exact_at(file: &File, out: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, out, offset)
}

/// Returns a user's name, which is empty if the system knows no such user.
pub fn user_name(id: u32) -> Vec<u8> {
    uzers::get_user_by_uid(id).map_or(Vec::new(), |user| user.name().as_bytes().to_vec())
}

/// Returns a group's name, which is empty if the system knows no such group.
pub fn group_name(id: u32) -> Vec<u8> {
    uzers::get_group_by_gid(id).map_or(Vec::new(), |group| group.name().as_bytes().to_vec())
}

/// How many files may be kept open, beyond those that any command needs.
pub fn spare_descriptors() -> usize {
    const NEEDED: u64 = 32;
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    limit.unwrap_or(u64::MAX).min(1024).saturating_sub(NEEDED) as usize
}
