//! The platform layer for Windows.

mod descriptors;
mod folder;
mod lock;
mod names;
mod rights;
mod signals;
mod status;
mod wildcards;

use std::fs::File;
use std::io;

pub use descriptors::{Descriptor, close, read_stream, stdin, stdout, write_stream};
pub use folder::Folder;
pub use lock::{Lock, lock};
pub use names::{fold_case, path_bytes, path_of, relative_path, shell_word};
pub use rights::{Rights, set_mode};
pub(super) use signals::die_of;
pub use signals::{die_of_closed_pipe, watch_signals};
pub use status::{entry_status_at, status, status_at};
pub use wildcards::expand_wildcards;

pub const TEMPORARY_FILE: &str = "a temporary file (in TMP)";

pub fn umask() -> u32 {
    0
}

pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

pub fn start_writing_out(_: &File) {}

pub fn copy_attributes(_: &File, _: &File) -> io::Result<()> {
    Ok(())
}

pub fn widen_pipe(_: &File) {}

pub fn next_data(_: &File, offset: u64) -> std::ops::Range<u64> {
    offset..u64::MAX
}

pub fn user_name(_id: u32) -> Vec<u8> {
    Vec::new()
}

pub fn group_name(_id: u32) -> Vec<u8> {
    Vec::new()
}

/// Windows has no modes to set later, so nothing is ever marked as unfinished.
pub mod mark {
    use std::fs::File;

    pub fn set(_: &File) {}

    pub fn remove(_: &File) {}

    pub fn is_on(_: &File) -> Option<bool> {
        None
    }
}

pub fn spare_descriptors() -> usize {
    1024
}

pub fn prepare_memory() {}

pub(super) fn watch_rare_signals() {}

pub fn read_exact_at(file: &File, mut out: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !out.is_empty() {
        let count = std::os::windows::fs::FileExt::seek_read(file, out, offset)?;
        if count == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        out = &mut out[count..];
        offset += count as u64;
    }
    Ok(())
}
