//! The names of compressed files.

use std::path::{Path, PathBuf};

use crate::files::with_suffix;

pub fn has_z_suffix(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "Z")
}

/// The name for a `.Z` file's contents, if its suffix tells.
pub fn without_suffix(path: &Path) -> Option<PathBuf> {
    match path.extension()?.to_str()? {
        "Z" | "z" if !matches!(path.file_stem()?.to_str(), Some("." | "..")) => {
            Some(path.with_extension(""))
        }
        "taz" | "taZ" | "tZ" => Some(path.with_extension("tar")),
        _ => None,
    }
}

pub fn contents_name(path: &Path) -> PathBuf {
    without_suffix(path).unwrap_or_else(|| with_suffix(path, ".out"))
}
