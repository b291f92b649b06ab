//! What a file's name says about its format. The same list of suffixes serves files that the user
//! names and files that `-r` finds.

use std::path::{Path, PathBuf};

use super::signatures::InputFormat;
use crate::disk::platform;
use crate::disk::with_suffix;
use crate::formats::images::ImageFormat;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Suffix {
    /// The suffix `.Z` itself. A file of that name is expected to be one.
    Z,
    /// Another spelling of `.Z`, such as `_z`, which ordinary names can have by chance.
    LikeZ,
    Gzip,
}

/// Each suffix, in any letter case, with what replaces it in the name of the contents.
const SUFFIXES: [(&str, &str, Suffix); 7] = [
    (".z", "", Suffix::LikeZ),
    ("_z", "", Suffix::LikeZ),
    ("-z", "", Suffix::LikeZ),
    (".taz", ".tar", Suffix::LikeZ),
    (".tz", ".tar", Suffix::LikeZ),
    (".gz", "", Suffix::Gzip),
    (".tgz", ".tar", Suffix::Gzip),
];

/// Splits a path into its kind of suffix and the name for the file's contents.
fn split(path: &Path) -> Option<(Suffix, PathBuf)> {
    let whole = platform::path_bytes(path.file_name()?.as_ref());
    // VMS puts a version number, such as `;1`, after the name.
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

/// The format that the name of a file promises. `head` is the start of the file.
pub fn promised_format(path: &Path, head: &[u8]) -> Option<InputFormat> {
    // On other systems' disks, macOS keeps the attributes of `a.tif` in a file called `._a.tif`.
    if head.starts_with(b"\x00\x05\x16\x07") {
        return None;
    }
    let extension = path.extension()?.to_ascii_lowercase();
    Some(match (suffix_of(path), extension.to_str()?) {
        (Some(Suffix::Z), _) | (_, "taz" | "tz") => InputFormat::Z,
        (Some(Suffix::Gzip), _) => InputFormat::Gzip,
        (_, "lzw") => InputFormat::Archive,
        (_, "tar") => InputFormat::Tar,
        (_, "tif" | "tiff") => InputFormat::Image(ImageFormat::Tiff),
        (_, "gif") => InputFormat::Image(ImageFormat::Gif),
        _ => return None,
    })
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

/// Whether the name promises a whole GIF, TIFF or PDF file.
pub fn is_named_as_image_or_document(path: &Path) -> bool {
    let is_one = |own: &std::ffi::OsStr| {
        ["gif", "tif", "tiff", "pdf"].iter().any(|known| own.eq_ignore_ascii_case(known))
    };
    path.extension().is_some_and(is_one)
}
