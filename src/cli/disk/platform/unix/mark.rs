//! The extended attribute that marks a file or folder as lzw's own unfinished work.
//!
//! Not every file system has such attributes, so a failure to set or remove one is no error.

#![cfg_attr(not(any(target_os = "linux", target_os = "macos")), allow(unused_variables, dead_code))]

use std::fs::File;

const NAME: &str = "user.lzw.unfinished";

pub fn set(file: &File) {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    let _ = rustix::fs::fsetxattr(file, NAME, b"", rustix::fs::XattrFlags::empty());
}

pub fn remove(file: &File) {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    let _ = rustix::fs::fremovexattr(file, NAME);
}

/// Whether `file` has the mark. Returns `None` if the file system cannot hold the mark.
pub fn is_on(file: &File) -> Option<bool> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    match rustix::fs::fgetxattr(file, NAME, &mut [0u8; 0]) {
        Ok(_) => Some(true),
        Err(rustix::io::Errno::NOTSUP) => None,
        Err(_) => Some(false),
    }
    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    None
}
