//! Everything that differs between operating systems. The `unix` and `windows` modules export the
//! same functions, and most of them are documented in `unix`.

mod status;
mod temporary;
pub mod time;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use status::{FileId, FileKind, Status};
pub use temporary::{TemporaryName, without_interruption};
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;
