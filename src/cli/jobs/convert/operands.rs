//! The files that `compress`, `uncompress` and `zcat` work on.

use std::path::{Path, PathBuf};

use crate::disk::{is_pipe_name, show, walk_error, walk_in_order, with_suffix};
use crate::formats::suffixes::{Suffix, suffix_of};
use crate::formats::{Input, InputFormat};
use crate::report::Reporter;

/// Whether `-r` treats the file as a `.Z`. A less usual suffix counts only if the contents agree.
pub fn is_z(path: &Path, report: &Reporter) -> bool {
    match suffix_of(path) {
        Some(Suffix::Z) => true,
        Some(Suffix::LikeZ) => {
            Input::compression_at(path, report.progress()) == Some(InputFormat::Z)
        }
        _ => false,
    }
}

/// The files to work on. With `-r`, each folder is replaced by the files in it that are `suitable`.
pub fn operands(
    named: &[PathBuf],
    recursive: bool,
    suitable: impl Fn(&Path) -> bool,
    report: &Reporter,
) -> Vec<PathBuf> {
    if named.is_empty() {
        return vec!["-".into()];
    }
    let mut files = Vec::new();
    for path in named {
        if !recursive || !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for found in walk_in_order(path) {
            match found {
                Ok(found) if found.file_type().is_file() && suitable(found.path()) => {
                    files.push(found.into_path())
                }
                Ok(found) if found.depth() == 0 || found.file_type().is_dir() => {}
                Ok(found) => report.detail(format_args!("{}: passed over", show(found.path()))),
                Err(error) => report.fail(walk_error(error, path)),
            }
        }
    }
    files
}

/// The files to decompress, where the operand `name` may stand for `name.Z`. If both exist, `name`
/// is read when printing, but in place it is taken to be the output.
pub fn z_operands(
    named: &[PathBuf],
    recursive: bool,
    to_stdout: bool,
    report: &Reporter,
) -> Vec<PathBuf> {
    let complete = |path: PathBuf| {
        let suffix = suffix_of(&path);
        let is_there = path.metadata().is_ok_and(|found| !found.is_dir());
        if suffix == Some(Suffix::Z)
            || (is_there && (to_stdout || suffix.is_some()))
            || is_pipe_name(&path)
        {
            return path;
        }
        let suffixes = if is_there { &[".Z"][..] } else { &[".Z", ".gz"] };
        suffixes
            .iter()
            .map(|suffix| with_suffix(&path, suffix))
            .find(|longer| longer.exists())
            .unwrap_or(path)
    };
    operands(named, recursive, |path| is_z(path, report), report)
        .into_iter()
        .map(complete)
        .collect()
}
