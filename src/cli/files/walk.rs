//! Turns the paths on the command line into an archive's members.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use lzw::archive::SafePath;
use walkdir::WalkDir;

use super::{Named, is_dash, show};
use crate::console::{Console, escape};
use crate::platform::{self, FileId};

pub struct Entry {
    pub path: PathBuf,
    pub name: Vec<u8>,
    pub is_folder: bool,
    id: Option<FileId>,
}

pub struct Walk<'a> {
    pub entries: Vec<Entry>,
    /// The size of all files.
    pub total_len: u64,
    /// The entry that extracts to each path.
    taken: HashMap<Vec<u8>, usize>,
    is_archive: &'a dyn Fn(&Path, &Metadata) -> bool,
    has_shortened: bool,
    console: &'a Console,
}

impl<'a> Walk<'a> {
    /// Paths are relative to `base`.
    pub fn run(
        base: &Path,
        paths: &[PathBuf],
        is_archive: &'a dyn Fn(&Path, &Metadata) -> bool,
        console: &'a Console,
    ) -> Result<Self> {
        let mut walk = Self {
            entries: Vec::new(),
            total_len: 0,
            taken: HashMap::new(),
            is_archive,
            has_shortened: false,
            console,
        };
        for path in paths {
            if is_dash(path) {
                walk.add(path.clone(), Path::new("stdin"), &platform::stdin()?.metadata()?)?;
            } else {
                walk.add_tree(&base.join(path), path)?;
            }
        }
        walk.check_files_are_not_folders()?;
        Ok(walk)
    }

    /// `root` is where the tree is, and `name` what the user called it.
    fn add_tree(&mut self, root: &Path, name: &Path) -> Result<()> {
        let metadata = fs::metadata(root).named(root)?;
        if !metadata.is_dir() {
            if (self.is_archive)(root, &metadata) {
                self.console.notice(format_args!(
                    "{}: is the archive itself, which is replaced, not added to",
                    show(root)
                ));
                return Ok(());
            }
            return self.add(root.to_owned(), name, &metadata);
        }
        // A folder is stored only if nothing inside it is, so it waits for the entry after it.
        let mut waiting: Option<(PathBuf, PathBuf, Metadata)> = None;
        for found in WalkDir::new(root).sort_by_file_name() {
            let found = found.map_err(walk_error)?;
            let metadata = if found.depth() == 0 {
                metadata.clone()
            } else {
                found.metadata().map_err(walk_error)?
            };
            let path = found.into_path();
            if !self.is_storable(&path, &metadata) {
                continue;
            }
            if let Some((folder, name, metadata)) =
                waiting.take().filter(|(folder, ..)| !path.starts_with(folder))
            {
                self.add(folder, &name, &metadata)?;
            }
            let name = name.join(path.strip_prefix(root)?);
            if metadata.is_dir() {
                waiting = Some((path, name.join(""), metadata));
            } else {
                self.add(path, &name, &metadata)?;
            }
        }
        waiting.map_or(Ok(()), |(folder, name, metadata)| self.add(folder, &name, &metadata))
    }

    fn is_storable(&self, path: &Path, metadata: &Metadata) -> bool {
        if metadata.is_file() || metadata.is_dir() {
            return !(self.is_archive)(path, metadata);
        }
        let kind = if metadata.is_symlink() { "symbolic link" } else { "special file" };
        self.console.fail(&anyhow!(
            "warning: {}: left out, as an archive cannot hold a {kind}",
            show(path)
        ));
        false
    }

    fn add(&mut self, path: PathBuf, name: &Path, metadata: &Metadata) -> Result<()> {
        let (name, was_shortened) = SafePath::stored_name(&platform::path_bytes(name));
        if was_shortened && !std::mem::replace(&mut self.has_shortened, true) {
            self.console.notice("removing leading `/` and `../` from member names");
        }
        let entry =
            Entry { path, name, is_folder: metadata.is_dir(), id: platform::file_id(metadata) };
        let extracts_to = SafePath::from_stored(&entry.name).as_bytes().to_vec();
        if let Some(&other) = self.taken.get(&extracts_to) {
            let other = &self.entries[other];
            let is_same = other.path == entry.path || (other.id.is_some() && other.id == entry.id);
            if is_same || (other.is_folder && entry.is_folder) {
                return Ok(());
            }
            bail!(clash(other, &entry, &extracts_to));
        }
        self.taken.insert(extracts_to, self.entries.len());
        self.total_len += if entry.is_folder { 0 } else { metadata.len() };
        self.entries.push(entry);
        Ok(())
    }

    /// Only shortened names can bring a file and a folder together.
    fn check_files_are_not_folders(&self) -> Result<()> {
        for (path, &index) in self.taken.iter().filter(|_| self.has_shortened) {
            let folders = (0..path.len()).filter(|&at| path[at] == b'/').map(|at| &path[..at]);
            for folder in folders {
                if let Some(&file) =
                    self.taken.get(folder).filter(|&&other| !self.entries[other].is_folder)
                {
                    bail!(clash(&self.entries[file], &self.entries[index], folder));
                }
            }
        }
        Ok(())
    }
}

fn clash(first: &Entry, second: &Entry, name: &[u8]) -> String {
    let (first, second, name) = (show(&first.path), show(&second.path), escape(name));
    format!(
        "{first} and {second} would both need the name {name}; use -C to name them from a common folder"
    )
}

pub fn walk_error(error: walkdir::Error) -> io::Error {
    let name = error.path().map(show).unwrap_or_default();
    crate::failure::named(
        &name,
        error.into_io_error().unwrap_or_else(|| io::Error::other("links form a loop")),
    )
}
