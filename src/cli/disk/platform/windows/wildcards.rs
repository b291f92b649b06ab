//! Expands `*` and `?`, which the shells of Windows leave to the program.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use glob::Pattern;

/// Returns the paths, relative to `base`, that `operand` matches. Quoted operands are expanded too,
/// since no file can have `*` or `?` in its name.
pub fn expand_wildcards(base: &Path, operand: PathBuf) -> io::Result<Vec<PathBuf>> {
    if !operand.components().any(is_wild) {
        return Ok(vec![operand]);
    }
    let mut paths = vec![PathBuf::new()];
    for part in operand.components() {
        if is_wild(part) {
            let pattern = pattern(part.as_os_str())?;
            let found = paths.iter().map(|folder| matches_in(base, folder, &pattern));
            paths = found.collect::<io::Result<Vec<_>>>()?.concat();
        } else {
            paths.iter_mut().for_each(|path| path.push(part));
        }
    }
    paths.retain(|path| base.join(path).symlink_metadata().is_ok());
    if paths.is_empty() {
        return Err(io::Error::new(io::ErrorKind::NotFound, "matches no file"));
    }
    Ok(paths)
}

fn is_wild(part: Component) -> bool {
    matches!(part, Component::Normal(name) if name.to_string_lossy().contains(['*', '?']))
}

/// Builds a pattern with the rules of `dir`: letter case does not count, brackets are ordinary, and
/// `*.*` matches everything.
fn pattern(part: &OsStr) -> io::Result<Pattern> {
    let mut text = fold(if part == "*.*" { "*".as_ref() } else { part }).replace('[', "[[]");
    while text.contains("**") {
        text = text.replace("**", "*");
    }
    Pattern::new(&text).map_err(io::Error::other)
}

fn fold(name: &OsStr) -> String {
    name.to_string_lossy().to_lowercase()
}

fn matches_in(base: &Path, folder: &Path, pattern: &Pattern) -> io::Result<Vec<PathBuf>> {
    let place = Path::new(".").join(base).join(folder);
    if !place.is_dir() {
        return Ok(Vec::new());
    }
    let entries = fs::read_dir(place)?.map(|entry| Ok(entry?.file_name()));
    let mut names = entries.collect::<io::Result<Vec<_>>>()?;
    names.retain(|name| pattern.matches(&fold(name)));
    names.sort();
    Ok(names.iter().map(|name| folder.join(name)).collect())
}
