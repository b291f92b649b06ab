//! All that differs between operating systems. Each system has the same functions.

mod temporary;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use temporary::TemporaryName;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

/// Tells whether two names lead to one file.
pub type FileId = (u64, u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    File,
    Folder,
    Link,
    Special,
}

/// What stands under a name in a [`Folder`]. A link is not followed.
#[derive(Clone, Copy)]
pub struct Status {
    pub kind: Kind,
    pub id: FileId,
    pub len: u64,
    pub link_count: u64,
    /// When it last changed, in the system's own units.
    pub changed: u64,
}
