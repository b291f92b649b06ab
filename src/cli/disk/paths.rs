//! Helpers for paths as users give them. A path is never made absolute, because an absolute path
//! fails if a folder above it cannot be searched, or if the path gets too long.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::disk::platform::Descriptor;
use crate::report::escape;
use crate::report::named;

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` is `-`, or names a descriptor as `/dev/stdin` and `<(...)` do.
pub fn is_pipe_name(path: &Path) -> bool {
    is_dash(path) || matches!(Resolved::of(path), Resolved::Descriptor(_))
}

/// Where a chain of symbolic links ends.
pub enum Resolved {
    Path(PathBuf),
    Descriptor(Descriptor),
}

impl Resolved {
    pub fn of(path: &Path) -> Self {
        const MOST_LINKS: usize = 40;
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            if let Some(descriptor) = Descriptor::named_by(&path) {
                return Self::Descriptor(descriptor);
            }
            let Ok(next) = fs::read_link(&path) else { break };
            path.pop();
            path.push(next);
        }
        Self::Path(path)
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Formats a path for a message.
pub fn show(path: &Path) -> String {
    escape(path.as_os_str().as_encoded_bytes())
}

/// Adds a file's name to the error of an I/O result.
pub trait Named<T> {
    /// Puts `path` into the error.
    fn named(self, path: &Path) -> io::Result<T>;
}

impl<T> Named<T> for io::Result<T> {
    fn named(self, path: &Path) -> io::Result<T> {
        self.map_err(|error| named(&show(path), error))
    }
}
