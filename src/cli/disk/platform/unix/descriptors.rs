//! Open descriptors: the standard ones, those named by a path, and closing with a check.

#![allow(unsafe_code)]

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, IntoRawFd, RawFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::retry_on_intr;

/// Standard input, without the standard library's buffer.
pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

/// Standard output, without the standard library's line buffer.
pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
}

pub fn read_stream(mut file: &File, out: &mut [u8]) -> io::Result<usize> {
    when_ready(file, PollFlags::IN, move || file.read(out))
}

pub fn write_stream(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    when_ready(file, PollFlags::OUT, move || file.write(bytes))
}

/// Retries `call` until it no longer would block. An inherited descriptor may be non-blocking, and
/// that flag must stay set because other processes may rely on it.
fn when_ready(
    file: &File,
    event: PollFlags,
    mut call: impl FnMut() -> io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                retry_on_intr(|| poll(&mut [PollFd::new(file, event)], None))?;
            }
            result => return result,
        }
    }
}

/// A descriptor that a path such as `/dev/fd/3` stands for.
pub struct Descriptor {
    /// `None` if the descriptor belongs to another process.
    number: Option<RawFd>,
}

impl Descriptor {
    pub fn named_by(path: &Path) -> Option<Self> {
        let number: RawFd =
            path.file_name()?.to_str()?.parse().ok().filter(|&number| number >= 0)?;
        let id = |folder: &Path| fs::metadata(folder).ok().map(|found| (found.dev(), found.ino()));
        let folder = id(path.parent()?)?;
        if ["/dev/fd", "/proc/self/fd"].iter().any(|own| id(Path::new(own)) == Some(folder)) {
            return Some(Self { number: Some(number) });
        }
        let is_in_proc = id(Path::new("/proc/self"))?.0 == folder.0;
        (is_in_proc && path.is_symlink()).then_some(Self { number: None })
    }

    /// Duplicates the descriptor, sharing its position as a shell's `>&3` does. A descriptor of
    /// another process is opened anew through `path`.
    pub fn open(&self, path: &Path, is_output: bool) -> io::Result<File> {
        let Some(number) = self.number else {
            return OpenOptions::new().read(!is_output).append(is_output).open(path);
        };
        // SAFETY: the query is valid for any number. Every descriptor that this program opens has
        // `FD_CLOEXEC` set, so one without that flag was inherited, and is never closed.
        unsafe {
            if libc::fcntl(number, libc::F_GETFD) & libc::FD_CLOEXEC != 0 {
                return Err(io::Error::from_raw_os_error(libc::EBADF));
            }
            Ok(BorrowedFd::borrow_raw(number).try_clone_to_owned()?.into())
        }
    }
}

/// Closes a file and checks the result, which dropping it would not. NFS and quotas may report a
/// failed write only at this point.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the file gave up the descriptor, so nothing else closes or uses it.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        return Ok(());
    }
    Err(io::Error::last_os_error())
}
