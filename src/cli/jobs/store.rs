//! Stores files and folders in an archive or a tar, for both `-c` and `-a`.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::archive::{Attributes, SafePath, Writer};

use crate::disk::platform::{FileKind, Status};
use crate::disk::{
    Body, Entry, Selection, Sink, StorableKinds, Walk, folder_mode_without_sticky_bit,
    is_pipe_name, part_ends, show,
};
use crate::report::{Diagnostic, Omission, Reporter, blame, count};

/// An error in reading one entry, as opposed to an error in writing the archive.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
struct Unreadable {
    name: Vec<u8>,
    cause: anyhow::Error,
}

/// Finds the entries that `selection` names below `base`, and calls `write` to store them in
/// `sink`.
///
/// If a file cannot be read and `--ignore-failed-read` is given, the archive is started again
/// without that file, because its name has been written already.
pub fn store_all(
    (base, selection): (&Path, &Selection),
    holds: StorableKinds,
    (archive, sink): (&Path, &mut Sink),
    report: &Reporter,
    mut write: impl FnMut(&[Entry], &mut Sink) -> Result<()>,
) -> Result<()> {
    let mut walk = Walk::run(base, selection, holds, sink)?;
    let unreadable = walk
        .diagnostics
        .iter()
        .filter(|found| matches!(found.diagnostic, Diagnostic::Unreadable(_)));
    report.left_out.set(unreadable.count() + walk.omitted.len());
    report.add(walk.diagnostics.drain(..));
    report_omissions(&walk.omitted, selection.ignores_failed_read, report);
    walk.start_progress(report.progress());
    let mut entries = walk.entries;
    while !entries.is_empty() {
        let Err(error) = write(&entries, sink) else { return Ok(()) };
        let Unreadable { name, cause } = error.downcast()?;
        entries.retain(|entry| entry.name != name);
        if !selection.ignores_failed_read
            || entries.iter().any(is_read_once)
            || !sink.start_again()?
        {
            return Err(cause);
        }
        report.left_out.update(|count| count + 1);
        report.add_about("", [Diagnostic::Unreadable(cause)]);
    }
    bail!("{}: there is nothing to store", show(archive))
}

/// Names the first few files of each kind, and then gives their number and the remedy once.
fn report_omissions(omitted: &[(PathBuf, Omission)], ignores_failed_read: bool, report: &Reporter) {
    const MOST_NAMED: usize = 5;
    for reason in [Omission::Link, Omission::Special, Omission::Name] {
        let paths = omitted.iter().filter(|(_, own)| *own == reason).map(|(path, _)| path);
        let count = paths.clone().count();
        // Links can be stored with other options, so `--ignore-failed-read` does not cover them.
        let is_allowed = ignores_failed_read && reason != Omission::Link;
        let are_all_named = count <= MOST_NAMED || report.is_verbose();
        for path in paths.take(if are_all_named { count } else { MOST_NAMED }) {
            report.add_about(
                &show(path),
                [Diagnostic::NotStored { reason, is_allowed, has_advice: count == 1 }],
            );
        }
        if count > 1 {
            report.add_about(
                "",
                [Diagnostic::ManyNotStored { reason, is_allowed, count, are_all_named }],
            );
        }
    }
}

/// Whether the entry is a pipe or device, which could not be read again after a restart.
fn is_read_once(Entry { path, kind, is_found, .. }: &Entry) -> bool {
    *kind == FileKind::File
        && !is_found
        && (is_pipe_name(path) || path.metadata().is_ok_and(|found| !found.is_file()))
}

/// Opens `entry`, and calls `write` to store it. Read errors are returned as [`Unreadable`].
pub fn store_entry(
    entry: &Entry,
    report: &Reporter,
    write: impl FnOnce(&Status, &mut Body) -> Result<()>,
) -> Result<()> {
    report.member(&entry.name);
    let unreadable = |cause| Unreadable { name: entry.name.clone(), cause };
    let (status, mut body) = entry.open(report.progress()).map_err(unreadable)?;
    match (write(&status, &mut body), body) {
        (Err(error), Body::File(source)) if source.has_failed => Err(unreadable(error).into()),
        (Ok(()), Body::File(source)) if source.has_grown => {
            report.add_about(&source.name, [Diagnostic::Grown(status.len)]);
            Ok(())
        }
        (written, _) => written,
    }
}

/// The entries, divided by how an archive stores them. An empty folder is a member. A folder that
/// holds other entries is recorded only in the manifest.
#[derive(Default)]
pub struct Layout<'a> {
    pub members: Vec<&'a Entry>,
    pub folders: Vec<&'a Entry>,
}

impl<'a> Layout<'a> {
    /// Returns what an archive can store besides files and folders. Links need a manifest.
    pub fn holds(has_manifest: bool) -> StorableKinds {
        if has_manifest { StorableKinds::Links } else { StorableKinds::FilesAndFolders }
    }

    pub fn of(entries: &'a [Entry]) -> Self {
        let holding = folders_above(entries.iter().map(|entry| &entry.name[..]));
        let holds_any = |entry: &&Entry| {
            entry.kind == FileKind::Folder
                && holding.contains(SafePath::from_stored(&entry.name).as_bytes())
        };
        let (folders, members) = entries.iter().partition(holds_any);
        Self { members, folders }
    }
}

/// Returns the paths of all folders above any of `names`. The root has the empty path.
pub fn folders_above<'a>(names: impl Iterator<Item = &'a [u8]>) -> HashSet<Vec<u8>> {
    let mut folders = HashSet::new();
    for path in names.map(SafePath::from_stored).filter(|path| !path.as_bytes().is_empty()) {
        let path = path.as_bytes();
        for above in part_ends(path).rev().skip(1).chain([0]).map(|end| &path[..end]) {
            if folders.contains(above) {
                break;
            }
            folders.insert(above.to_vec());
        }
    }
    folders
}

/// Writes entries to an lzw archive.
pub struct Storer<'a> {
    pub writer: Writer<&'a mut Sink>,
    archive: String,
    buffer: Vec<u8>,
    has_manifest: bool,
    /// The number of executable files, for the notice that their modes are lost without a manifest.
    executables: usize,
    report: &'a Reporter,
}

impl<'a> Storer<'a> {
    pub fn new(
        writer: Writer<&'a mut Sink>,
        archive: &Path,
        has_manifest: bool,
        report: &'a Reporter,
    ) -> Self {
        Self {
            writer,
            archive: show(archive),
            buffer: Vec::new(),
            has_manifest,
            executables: 0,
            report,
        }
    }

    pub fn store(&mut self, entry: &Entry) -> Result<()> {
        store_entry(entry, self.report, |status, body| {
            match body {
                Body::File(source) => {
                    let copied = source.copy_through(&mut self.buffer, &mut self.writer);
                    copied.map_err(|error| blame(&source.name, error))?;
                    self.executables +=
                        usize::from(source.is_named_file() && status.mode & 0o111 != 0);
                }
                Body::Link(target) => self.writer.write_all(target)?,
                Body::None => {}
            }
            self.end_member(self.attributes(entry, status), entry.kind == FileKind::Link)
        })
    }

    pub fn end_member(&mut self, attributes: Option<Attributes>, is_link: bool) -> Result<()> {
        let ended = match attributes {
            Some(attributes) if is_link => self.writer.end_link(attributes),
            _ => self.writer.end_member(attributes),
        };
        ended.map_err(|error| blame(&self.archive, error))
    }

    pub fn finish(mut self, folders: &[&Entry]) -> Result<()> {
        let has_manifest = self.has_manifest;
        for folder in folders.iter().filter(|_| has_manifest) {
            let unreadable = |cause| Unreadable { name: folder.name.clone(), cause };
            let (status, _) = folder.open(self.report.progress()).map_err(unreadable)?;
            if let Some(attributes) = self.attributes(folder, &status) {
                self.writer
                    .add_folder(&folder.name, attributes)
                    .map_err(|error| blame(&self.archive, error))?;
            }
        }
        self.writer.finish().map_err(|error| blame(&self.archive, error))?;
        if self.executables > 0 && !has_manifest {
            let files = count(self.executables, "file");
            self.report.notice(format_args!(
                "the executable bit of {files} was not stored; --manifest keeps modes"
            ));
        }
        Ok(())
    }

    /// Returns the mode and time for the manifest. A pipe gets none, because its own mode and time
    /// say nothing about the data.
    fn attributes(&self, entry: &Entry, status: &Status) -> Option<Attributes> {
        let mode = match status.kind {
            FileKind::File | FileKind::Link => status.mode,
            FileKind::Folder => folder_mode_without_sticky_bit(status.mode),
            _ => return None,
        };
        if self.has_manifest && mode & 0o777 != status.mode & 0o777 {
            self.report.add_about(&show(&entry.path), [Diagnostic::StickyFolder(mode & 0o777)]);
        }
        Some(Attributes::new(mode, status.modified?))
    }
}
