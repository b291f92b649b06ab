//! The one walker: turns the paths on the command line into members.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail};
use lzw::archive::SafePath;
use walkdir::{DirEntry, WalkDir};

use crate::disk::Excludes;
use crate::disk::platform::{self, Kind};
use crate::disk::{Named, Sink, is_dash, show};
use crate::report::{Finding, Progress, Sign, escape};

const LINK_LEFT_OUT: &str = "an archive holds a symbolic link only with --manifest";

/// The paths or members that a call names.
pub struct Selection {
    pub paths: Vec<PathBuf>,
    /// How many of them are operands. The rest come from a list.
    pub named_count: usize,
    pub excludes: Excludes,
}

pub struct Entry {
    pub path: PathBuf,
    pub name: Vec<u8>,
    pub kind: Kind,
    /// Whether it was met in a folder, and not named by the user.
    pub is_found: bool,
}

/// What a container can hold besides files and empty folders.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Holds {
    NoMore,
    LinksAndFolders,
}

pub struct Walk<'a> {
    pub entries: Vec<Entry>,
    pub findings: Vec<Finding>,
    /// The entry that extracts to each path.
    taken: HashMap<Vec<u8>, usize>,
    is_archive: Box<dyn Fn(&Path) -> bool>,
    may_be_archive: Box<dyn Fn(&OsStr) -> bool>,
    holds: Holds,
    excludes: &'a Excludes,
    has_shortened: bool,
}

impl<'a> Walk<'a> {
    /// Paths are relative to `base`. The file that `archive` goes to is left out.
    pub fn run(
        base: &Path,
        selection: &'a Selection,
        holds: Holds,
        archive: &Sink,
    ) -> Result<Self> {
        let mut walk = Self {
            entries: Vec::new(),
            taken: HashMap::new(),
            is_archive: Box::new(archive.own_file_test()),
            may_be_archive: Box::new(archive.own_name_test()),
            holds,
            excludes: &selection.excludes,
            has_shortened: false,
            findings: Vec::new(),
        };
        for (index, path) in selection.paths.iter().enumerate() {
            let is_listed = index >= selection.named_count;
            if walk.is_excluded(path) {
                continue;
            } else if is_listed && base.join(path).is_symlink() {
                // A list is what a walk has found, so its links are not followed either.
                walk.add_link(base.join(path), path)?;
            } else if is_dash(path) && !is_listed {
                walk.add(path.clone(), Path::new("stdin"), Kind::File, false)?;
            } else {
                walk.add_named(
                    &if is_dash(path) { base.join("./-") } else { base.join(path) },
                    path,
                )?;
            }
        }
        walk.check_files_are_not_folders()?;
        Ok(walk)
    }

    /// The sizes cost a call for each file, so they are asked for only if a bar can be shown.
    pub fn start_progress(&self, progress: &Progress) {
        let files = self.entries.iter().filter(|entry| entry.kind == Kind::File);
        let len = |entry: &Entry| {
            entry.path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len())
        };
        progress.start(|| files.map(len).sum());
    }

    fn is_excluded(&self, name: &Path) -> bool {
        !self.excludes.is_empty() && self.excludes.cover(&platform::path_bytes(name))
    }

    fn add_link(&mut self, path: PathBuf, name: &Path) -> Result<()> {
        if self.holds == Holds::NoMore {
            self.findings.push(Sign::NotStored(LINK_LEFT_OUT).about(&show(&path)));
            return Ok(());
        }
        self.add(path, name, Kind::Link, true)
    }

    /// `path` is where it is, and `name` what the user called it.
    fn add_named(&mut self, path: &Path, name: &Path) -> Result<()> {
        // A link that is named is followed, if it can be.
        if self.holds == Holds::LinksAndFolders && path.is_symlink() && !path.exists() {
            return self.add(path.to_owned(), name, Kind::Link, false);
        } else if fs::metadata(path).named(path)?.is_dir() {
            return self.add_tree(path, name);
        }
        if (self.is_archive)(path) {
            self.findings.push(Sign::ArchiveItself.about(&show(path)));
            return Ok(());
        }
        self.add(path.to_owned(), name, Kind::File, false)
    }

    fn add_tree(&mut self, root: &Path, name: &Path) -> Result<()> {
        // Where only an empty folder is stored, one waits for the entry after it.
        let mut waiting: Option<(PathBuf, PathBuf)> = None;
        let excludes = self.excludes;
        let is_taken = |found: &DirEntry| {
            let below = found.path().strip_prefix(root);
            excludes.is_empty()
                || !below
                    .is_ok_and(|below| excludes.cover(&platform::path_bytes(&name.join(below))))
        };
        for found in walk_in_order(root).filter_entry(is_taken) {
            let found = found.map_err(walk_error)?;
            let Some(kind) = self.storable_kind(&found) else { continue };
            let path = found.into_path();
            if let Some((folder, name)) =
                waiting.take().filter(|(folder, _)| !path.starts_with(folder))
            {
                self.add(folder, &name, Kind::Folder, true)?;
            }
            let name = name.join(path.strip_prefix(root)?);
            if kind == Kind::Folder && self.holds == Holds::LinksAndFolders {
                self.add(path, &name.join(""), kind, true)?;
            } else if kind == Kind::Folder {
                waiting = Some((path, name.join("")));
            } else {
                self.add(path, &name, kind, true)?;
            }
        }
        waiting.map_or(Ok(()), |(folder, name)| self.add(folder, &name, Kind::Folder, true))
    }

    fn storable_kind(&mut self, found: &DirEntry) -> Option<Kind> {
        let file_type = found.file_type();
        if found.depth() == 0 || file_type.is_dir() {
            return Some(Kind::Folder);
        } else if file_type.is_file() {
            let is_archive =
                (self.may_be_archive)(found.file_name()) && (self.is_archive)(found.path());
            return (!is_archive).then_some(Kind::File);
        } else if file_type.is_symlink() && self.holds == Holds::LinksAndFolders {
            return Some(Kind::Link);
        }
        let reason = if file_type.is_symlink() {
            LINK_LEFT_OUT
        } else {
            "an archive cannot hold a special file"
        };
        self.findings.push(Sign::NotStored(reason).about(&show(found.path())));
        None
    }

    fn add(&mut self, path: PathBuf, name: &Path, kind: Kind, is_found: bool) -> Result<()> {
        let (name, was_shortened) = SafePath::stored_name(&without_drive(name));
        if was_shortened && !std::mem::replace(&mut self.has_shortened, true) {
            self.findings.push(Sign::Shortened("`/` and `../`").about(""));
        }
        let entry = Entry { path, name, kind, is_found };
        let extracts_to = SafePath::from_stored(&entry.name).as_bytes().to_vec();
        if let Some(&other) = self.taken.get(&extracts_to) {
            let other = &self.entries[other];
            let id = |of: &Entry| {
                Some(platform::status_at(&of.path).ok().filter(|_| !is_dash(&of.path))?.id)
            };
            let is_same = other.path == entry.path
                || id(other).is_some_and(|other| Some(other) == id(&entry));
            if is_same || (other.kind == Kind::Folder && kind == Kind::Folder) {
                return Ok(());
            }
            bail!(clash(other, &entry, &extracts_to));
        }
        self.taken.insert(extracts_to, self.entries.len());
        self.entries.push(entry);
        Ok(())
    }

    /// Only shortened names can bring a file and a folder together.
    fn check_files_are_not_folders(&self) -> Result<()> {
        for (path, &index) in self.taken.iter().filter(|_| self.has_shortened) {
            let folders = (0..path.len()).filter(|&at| path[at] == b'/').map(|at| &path[..at]);
            for folder in folders {
                if let Some(&file) = self
                    .taken
                    .get(folder)
                    .filter(|&&other| self.entries[other].kind != Kind::Folder)
                {
                    bail!(clash(&self.entries[file], &self.entries[index], folder));
                }
            }
        }
        Ok(())
    }
}

/// A drive or a share counts as a root.
fn without_drive(name: &Path) -> Vec<u8> {
    let mut bytes = platform::path_bytes(name);
    if let Some(Component::Prefix(drive)) = name.components().next() {
        bytes.splice(..platform::path_bytes(drive.as_os_str().as_ref()).len(), *b"/");
    }
    bytes
}

fn clash(first: &Entry, second: &Entry, name: &[u8]) -> String {
    let (first, second, name) = (show(&first.path), show(&second.path), escape(name));
    format!(
        "{first} and {second} would both need the name {name}; use -C to name them from a common folder"
    )
}

/// Everything below `root`, each folder before its contents, in the order of the names' bytes.
pub fn walk_in_order(root: &Path) -> walkdir::IntoIter {
    // Among neighbours the paths order as the names do, and are quicker to get at.
    WalkDir::new(root).sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str())).into_iter()
}

pub fn walk_error(error: walkdir::Error) -> io::Error {
    let name = error.path().map(show).unwrap_or_default();
    crate::report::named(
        &name,
        error.into_io_error().unwrap_or_else(|| io::Error::other("links form a loop")),
    )
}
