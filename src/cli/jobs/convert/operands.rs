//! The files that `compress`, `uncompress` and `zcat` work on.

use std::path::{Path, PathBuf};

use crate::args::ZcatArgs;
use crate::disk::{is_pipe_name, show, walk_error, walk_in_order, with_suffix};
use crate::formats::Packing;
use crate::formats::suffixes::{Suffix, suffix_of};
use crate::report::Console;

/// Whether `-r` takes a file for a `.Z`.
pub fn is_z(path: &Path, console: &Console) -> bool {
    match suffix_of(path) {
        Some(Suffix::Z) => true,
        Some(Suffix::LikeZ) => Packing::at(path, console) == Some(Packing::Z),
        _ => false,
    }
}

/// The files named, with each folder replaced under `-r` by the files in it that are `suitable`.
pub fn operands(
    args: &ZcatArgs,
    suitable: impl Fn(&Path) -> bool,
    console: &Console,
) -> Vec<PathBuf> {
    if args.files.is_empty() {
        return vec!["-".into()];
    }
    let mut files = Vec::new();
    for path in &args.files {
        if !args.recursive || !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for found in walk_in_order(path) {
            match found {
                Ok(found) if found.file_type().is_file() && suitable(found.path()) => {
                    files.push(found.into_path())
                }
                Ok(found) if found.depth() == 0 || found.file_type().is_dir() => {}
                Ok(found) => console.detail(format_args!("{}: passed over", show(found.path()))),
                Err(error) => console.fail(&walk_error(error).into()),
            }
        }
    }
    files
}

/// As [`operands`], where `name` may stand for `name.Z`. In place, `name` itself is the output.
pub fn z_operands(args: &ZcatArgs, to_stdout: bool, console: &Console) -> Vec<PathBuf> {
    let complete = |path: PathBuf| {
        let (suffix, is_there) =
            (suffix_of(&path), path.metadata().is_ok_and(|found| !found.is_dir()));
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
    operands(args, |path| is_z(path, console), console).into_iter().map(complete).collect()
}
