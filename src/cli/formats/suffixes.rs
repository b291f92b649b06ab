//! The names of compressed files. One list serves named files and `-r` alike.

use std::path::{Path, PathBuf};

use crate::disk::platform;
use crate::disk::with_suffix;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Suffix {
    /// `.Z` itself, which is taken at its word.
    Z,
    /// Another spelling, which ordinary names can have by chance.
    LikeZ,
    Gzip,
}

/// In any letter case, with what takes their place.
const SUFFIXES: [(&str, &str, Suffix); 7] = [
    (".z", "", Suffix::LikeZ),
    ("_z", "", Suffix::LikeZ),
    ("-z", "", Suffix::LikeZ),
    (".taz", ".tar", Suffix::LikeZ),
    (".tz", ".tar", Suffix::LikeZ),
    (".gz", "", Suffix::Gzip),
    (".tgz", ".tar", Suffix::Gzip),
];

/// A file's suffix, and the name that it gives its contents.
fn split(path: &Path) -> Option<(Suffix, PathBuf)> {
    let whole = platform::path_bytes(path.file_name()?.as_ref());
    // VMS puts a version after the name.
    let digits = whole.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let name =
        whole[..whole.len() - digits].strip_suffix(b";").filter(|_| digits > 0).unwrap_or(&whole);
    SUFFIXES.iter().find_map(|&(suffix, replacement, kind)| {
        let (stem, end) = name.split_at_checked(name.len().checked_sub(suffix.len())?)?;
        let fits =
            end.eq_ignore_ascii_case(suffix.as_bytes()) && !matches!(stem, b"" | b"." | b"..");
        let contents =
            || path.with_file_name(platform::path_of(&[stem, replacement.as_bytes()].concat()));
        fits.then(|| (if whole.ends_with(b".Z") { Suffix::Z } else { kind }, contents()))
    })
}

pub fn suffix_of(path: &Path) -> Option<Suffix> {
    split(path).map(|(suffix, _)| suffix)
}

pub fn contents_name(path: &Path) -> PathBuf {
    split(path).map_or_else(|| with_suffix(path, ".out"), |(_, name)| name)
}

pub fn is_named_tar(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tar"))
}

/// Whether the name promises a format that `-c` will not write under it.
pub fn is_named_as_other_format(path: &Path) -> bool {
    const OTHERS: [&str; 10] = ["zip", "tar", "7z", "rar", "bz2", "tbz", "xz", "txz", "zst", "lz4"];
    let has_other = |extension: &std::ffi::OsStr| {
        OTHERS.iter().any(|other| extension.eq_ignore_ascii_case(other))
    };
    suffix_of(path) == Some(Suffix::Gzip) || path.extension().is_some_and(has_other)
}
