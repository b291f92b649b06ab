//! Between stored names and paths.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// A path's bytes, with `/` between its parts.
pub fn path_bytes(path: &Path) -> Vec<u8> {
    path.as_os_str().as_bytes().to_vec()
}

/// The reverse of [`path_bytes`].
pub fn path_of(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}

/// One spelling for all the names that users of this system take for the same.
pub fn fold_case(name: &[u8]) -> Cow<'_, [u8]> {
    name.into()
}

/// The relative path for a `SafePath`'s bytes, respelled where this system would misread them.
pub fn relative_path(bytes: &[u8]) -> PathBuf {
    path_of(bytes)
}

/// The paths, relative to `base`, that an operand stands for. Here the shell has seen to that.
pub fn expand_wildcards(_base: &Path, operand: PathBuf) -> io::Result<Vec<PathBuf>> {
    Ok(vec![operand])
}

/// A word as a shell needs it.
pub fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|char| char.is_alphanumeric() || "./_-+,:@".contains(char));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
