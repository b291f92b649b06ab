//! All that differs between operating systems. Each system has the same functions.

mod status;
mod temporary;
pub mod time;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use status::{FileId, FileKind, Status};
pub use temporary::TemporaryName;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
