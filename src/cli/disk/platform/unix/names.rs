//! Converts between the names stored in archives and Unix paths.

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

/// Returns a name in the form used for matching. On Unix letter case counts, so nothing changes.
pub fn fold_case(name: &[u8]) -> Cow<'_, [u8]> {
    name.into()
}

/// Converts a `SafePath`'s bytes to a relative path. Unlike Windows, Unix needs no respelling.
pub fn relative_path(bytes: &[u8]) -> PathBuf {
    path_of(bytes)
}

/// Returns the operand as it is, because on Unix the shell has already expanded wildcards.
pub fn expand_wildcards(_base: &Path, operand: PathBuf) -> io::Result<Vec<PathBuf>> {
    Ok(vec![operand])
}

/// Quotes a word for a shell, if it needs quoting.
pub fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|char| char.is_alphanumeric() || "./_-+,:@".contains(char));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
