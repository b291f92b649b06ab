//! Turns the paths on the command line into the entries to store, for every kind of container.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail};
use lzw::archive::{SafePath, check_name};
use walkdir::{DirEntry, WalkDir};

use super::entry::Entry;
use super::patterns::{part_ends, without_closing_slashes};
use super::selection::{Operand, Selection};
use crate::disk::paths::{Named, is_dash, is_pipe_name, show};
use crate::disk::platform::{self, FileKind, TemporaryName};
use crate::report::{Diagnostic, FileDiagnostic, Omission, Progress, escape};

/// What a container can hold besides files and folders.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
pub enum StorableKinds {
    /// Only files and folders.
    FilesAndFolders,
    Links,
    LinksAndPipes,
}

/// The archive that is being written, which must not go into itself.
pub trait OwnOutput {
    fn is_own_file(&self, path: &Path) -> bool;

    /// A quick filter on the file name. If it returns false, `is_own_file` need not be called.
    fn may_be_own_name(&self, name: &OsStr) -> bool;
}

/// The entries found under the selected paths, and what was left out.
pub struct Walk<'a> {
    pub entries: Vec<Entry>,
    pub diagnostics: Vec<FileDiagnostic>,
    /// The paths that cannot be stored.
    pub omitted: Vec<(PathBuf, Omission)>,
    /// Maps each path that extraction would create to its index in `entries`.
    by_extracted_path: HashMap<Vec<u8>, usize>,
    archive: &'a dyn OwnOutput,
    holds: StorableKinds,
    selection: &'a Selection,
    /// Whether a leading `/` or `../` has been removed from any name.
    has_shortened: bool,
}

impl<'a> Walk<'a> {
    /// Walks the selected paths, which are relative to `base`.
    pub fn run(
        base: &Path,
        selection: &'a Selection,
        holds: StorableKinds,
        archive: &'a dyn OwnOutput,
    ) -> Result<Self> {
        let mut walk = Self {
            entries: Vec::new(),
            diagnostics: Vec::new(),
            omitted: Vec::new(),
            by_extracted_path: HashMap::new(),
            archive,
            holds,
            selection,
            has_shortened: false,
        };
        for operand @ Operand { path, is_listed, .. } in &selection.operands {
            let excludes = &selection.excludes;
            if !excludes.is_empty()
                && excludes.matches(&platform::path_bytes(path), base.join(path).is_dir())
            {
                continue;
            } else if is_dash(path) && !is_listed {
                walk.add(path.clone(), Path::new("stdin"), FileKind::File, false)?;
            } else {
                walk.add_named(
                    &base.join(if is_dash(path) { Path::new("./-") } else { path }),
                    operand,
                )?;
            }
        }
        walk.check_files_are_not_folders()?;
        Ok(walk)
    }

    /// Starts the progress bar. Finding the total costs a system call for each file, so that is
    /// done only if a bar can be shown.
    pub fn start_progress(&self, progress: &Progress) {
        let files = self.entries.iter().filter(|entry| entry.kind == FileKind::File);
        let len = |entry: &Entry| {
            entry.path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len())
        };
        progress.start(|| files.map(len).sum());
    }

    /// With `--ignore-failed-read`, records an error as a diagnostic and returns `None`.
    fn tolerate<T>(&mut self, result: io::Result<T>) -> io::Result<Option<T>> {
        match result {
            Err(error) if self.selection.ignores_failed_read => {
                self.diagnostics.push(Diagnostic::Unreadable(error.into()).about(""));
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// Adds an operand, whose file is at `path`.
    fn add_named(&mut self, path: &Path, operand: &Operand) -> Result<()> {
        let &Operand { path: ref name, is_listed, hint, .. } = operand;
        let with_hint = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::new(error.kind(), format!("{error}{hint}")),
            _ => error,
        };
        // A link on the command line is followed, unless it dangles and the container can hold
        // links. A link in a list is never followed, because a list usually comes from a walk such
        // as `find`.
        let keeps_link = path.is_symlink()
            && (is_listed || (self.holds >= StorableKinds::Links && !path.exists()));
        let kind = match keeps_link {
            true => Some(FileKind::Link),
            false if is_pipe_name(path) => Some(FileKind::File),
            false => self
                .tolerate(platform::status_at(path).named(path).map_err(with_hint))?
                .map(|found| found.kind),
        };
        match kind {
            None => Ok(()),
            Some(FileKind::Folder) if !self.selection.no_recursion => self.add_tree(path, name),
            Some(FileKind::File) if self.archive.is_own_file(path) => {
                self.diagnostics.push(Diagnostic::ArchiveItself.about(&show(path)));
                Ok(())
            }
            // A socket cannot be opened. Find that out now, before the archive's list of names is
            // written.
            Some(FileKind::Special)
                if !is_listed
                    && self.holds < StorableKinds::LinksAndPipes
                    && self.selection.ignores_failed_read
                    && self.tolerate(File::open(path).named(path))?.is_none() =>
            {
                Ok(())
            }
            // A pipe or a device on the command line is stored as a file that holds its data.
            Some(FileKind::Pipe | FileKind::Stream | FileKind::Special)
                if !is_listed && self.holds < StorableKinds::LinksAndPipes =>
            {
                self.add(path.to_owned(), name, FileKind::File, false)
            }
            Some(kind) => self.add_if_storable(path.to_owned(), name, kind, is_listed),
        }
    }

    fn add_tree(&mut self, root: &Path, name: &Path) -> Result<()> {
        let excludes = &self.selection.excludes;
        // Slice off the root by its length, because parsing each path is slow in a deep tree.
        let start = root.join("").as_os_str().len();
        let below = |found: &DirEntry| {
            platform::path_bytes(found.path()).get(start..).unwrap_or_default().to_vec()
        };
        let spelling = platform::path_bytes(name);
        let name_of =
            |found: &DirEntry| [without_closing_slashes(&spelling), b"/", &below(found)].concat();
        let is_included = |found: &DirEntry| {
            excludes.is_empty()
                || found.depth() == 0
                || !excludes.matches(&name_of(found), found.file_type().is_dir())
        };
        let mut last_folder = root.to_owned();
        for found in walk_in_order(root).filter_entry(is_included) {
            let found = found.map_err(|error| walk_error(error, &last_folder));
            let Some(found) = self.tolerate(found)? else { continue };
            let file_type = found.file_type();
            let own_name = found.file_name();
            let kind = if found.depth() == 0 || file_type.is_dir() {
                found.path().clone_into(&mut last_folder);
                FileKind::Folder
            } else if file_type.is_symlink() {
                FileKind::Link
            } else if !file_type.is_file() {
                platform::entry_status_at(found.path())
                    .map_or(FileKind::Special, |found| found.kind)
            } else if (TemporaryName::is_lock(own_name)
                && found.metadata().is_ok_and(|lock| lock.len() == 0))
                || (self.archive.may_be_own_name(own_name)
                    && self.archive.is_own_file(found.path()))
            {
                continue;
            } else {
                FileKind::File
            };
            let name = match found.depth() {
                0 => name.to_owned(),
                _ => platform::path_of(&name_of(&found)),
            };
            self.add_if_storable(found.into_path(), &name, kind, true)?;
        }
        Ok(())
    }

    fn add_if_storable(
        &mut self,
        path: PathBuf,
        name: &Path,
        kind: FileKind,
        is_found: bool,
    ) -> Result<()> {
        // An archive begins with its list of names, so unreadable files must be found before that
        // list is written.
        let is_tried =
            self.selection.ignores_failed_read && kind == FileKind::File && path.is_file();
        if is_tried && self.tolerate(File::open(&path).named(&path))?.is_none() {
            return Ok(());
        }
        let reason = match kind {
            FileKind::Folder => return self.add(path, &name.join(""), kind, is_found),
            FileKind::Link if self.holds < StorableKinds::Links => Omission::Link,
            FileKind::Pipe if self.holds < StorableKinds::LinksAndPipes => Omission::Special,
            FileKind::Stream | FileKind::Special => Omission::Special,
            _ => return self.add(path, name, kind, is_found),
        };
        self.omitted.push((path, reason));
        Ok(())
    }

    fn add(&mut self, path: PathBuf, name: &Path, kind: FileKind, is_found: bool) -> Result<()> {
        let (name, was_shortened) = SafePath::stored_name(&without_drive(name));
        if was_shortened && !std::mem::replace(&mut self.has_shortened, true) {
            self.diagnostics.push(Diagnostic::Shortened("`/` and `../`").about(""));
        }
        // A tar holds any name.
        if self.holds < StorableKinds::LinksAndPipes
            && let Err(error) = check_name(&name)
        {
            if !self.selection.ignores_failed_read {
                bail!(
                    "{}: {error}; --ignore-failed-read leaves it out, and a .tar.Z can hold it",
                    show(&path)
                );
            }
            self.omitted.push((path, Omission::Name));
            return Ok(());
        }
        let entry =
            Entry { path, name, kind, is_found, may_grow: self.selection.ignores_failed_read };
        let extracts_to = SafePath::from_stored(&entry.name).as_bytes().to_vec();
        if let Some(&other) = self.by_extracted_path.get(&extracts_to) {
            let other = &self.entries[other];
            let status =
                |of: &Entry| platform::status_at(&of.path).ok().filter(|_| !is_dash(&of.path));
            let is_same = other.path == entry.path
                || status(other).zip(status(&entry)).is_some_and(|(a, b)| a.is_same_file(&b));
            if is_same || (other.kind == FileKind::Folder && kind == FileKind::Folder) {
                return Ok(());
            }
            bail!(clash(other, &entry, &extracts_to));
        }
        self.by_extracted_path.insert(extracts_to, self.entries.len());
        self.entries.push(entry);
        Ok(())
    }

    /// Fails if one entry is a file where another needs a folder. That can happen only if names
    /// have been shortened.
    fn check_files_are_not_folders(&self) -> Result<()> {
        for (path, &index) in self.by_extracted_path.iter().filter(|_| self.has_shortened) {
            let folders = part_ends(path).filter(|&end| end < path.len()).map(|end| &path[..end]);
            for folder in folders {
                if let Some(&file) = self
                    .by_extracted_path
                    .get(folder)
                    .filter(|&&other| self.entries[other].kind != FileKind::Folder)
                {
                    bail!(clash(&self.entries[file], &self.entries[index], folder));
                }
            }
        }
        Ok(())
    }
}

/// Returns the bytes of `name`, with a Windows drive or share replaced by `/`.
fn without_drive(name: &Path) -> Vec<u8> {
    let mut bytes = platform::path_bytes(name);
    if let Some(Component::Prefix(drive)) = name.components().next() {
        bytes.splice(..platform::path_bytes(drive.as_os_str().as_ref()).len(), *b"/");
    }
    bytes
}

/// Returns the error message for two entries that both need `name`.
fn clash(first: &Entry, second: &Entry, name: &[u8]) -> String {
    let first = show(&first.path);
    let second = show(&second.path);
    let name = escape(name);
    format!(
        "{first} and {second} would both need the name {name}; use -C to name them from a common folder"
    )
}

/// Walks everything below `root`, each folder before its contents, sorted by the names' bytes.
pub fn walk_in_order(root: &Path) -> walkdir::IntoIter {
    // Within one folder, paths sort in the same order as names, and are cheaper to get.
    WalkDir::new(root).sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str())).into_iter()
}

/// Walks everything below `root` that no `--exclude` matches. Links below it are not followed.
pub fn walk_selected<'a>(
    root: &Path,
    selection: &'a Selection,
) -> impl Iterator<Item = walkdir::Result<DirEntry>> + use<'a> {
    let is_excluded = |found: &DirEntry| {
        selection.excludes.matches(&platform::path_bytes(found.path()), found.file_type().is_dir())
    };
    walk_in_order(root).filter_entry(move |found| found.depth() == 0 || !is_excluded(found))
}

/// Returns the size of all the files at and below `paths`, for a progress bar.
pub fn total_size(paths: &[PathBuf], selection: &Selection) -> u64 {
    let found = paths.iter().flat_map(|path| walk_selected(path, selection)).flatten();
    let files = found.filter_map(|found| found.metadata().ok()).filter(|status| status.is_file());
    files.map(|status| status.len()).sum()
}

/// Converts an error from a walk into one that names its path. A failure to list a folder carries
/// no path, so the caller passes the `folder` that the walk yielded last.
pub fn walk_error(error: walkdir::Error, folder: &Path) -> io::Error {
    let name = show(error.path().unwrap_or(folder));
    crate::report::named(
        &name,
        error.into_io_error().unwrap_or_else(|| io::Error::other("links form a loop")),
    )
}
