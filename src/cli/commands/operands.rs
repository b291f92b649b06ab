//! The files that `compress`, `uncompress` and `zcat` work on.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::args::ZcatArgs;
use crate::console::Console;
use crate::files::{is_pipe_name, walk_error, with_suffix};
use crate::suffixes::has_z_suffix;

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
        for found in WalkDir::new(path).sort_by_file_name() {
            match found {
                Ok(found) if found.file_type().is_file() && suitable(found.path()) => {
                    files.push(found.into_path())
                }
                Ok(_) => {}
                Err(error) => console.fail(&walk_error(error).into()),
            }
        }
    }
    files
}

/// As [`operands`], where `name` may stand for `name.Z`. In place, `name` itself is the output.
pub fn z_operands(args: &ZcatArgs, to_stdout: bool, console: &Console) -> Vec<PathBuf> {
    let complete = |path: PathBuf| {
        let suffixed = with_suffix(&path, ".Z");
        let is_readable = to_stdout && path.metadata().is_ok_and(|found| !found.is_dir());
        let is_exact = is_readable || is_pipe_name(&path) || has_z_suffix(&path);
        if !is_exact && suffixed.exists() { suffixed } else { path }
    };
    operands(args, has_z_suffix, console).into_iter().map(complete).collect()
}
