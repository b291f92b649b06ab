//! All that differs between operating systems. Each system has the same functions.

#[cfg(target_os = "linux")]
mod huge_pages;
#[cfg(unix)]
mod signals;
#[cfg(unix)]
mod unix;
mod unnamed;
#[cfg(windows)]
mod windows;

pub use unnamed::*;
#[cfg(windows)]
pub use windows::*;
#[cfg(unix)]
pub use {signals::*, unix::*};

/// Tells whether two names lead to one file.
pub type FileId = (u64, u64);
