//! Puts a walk's entries into an archive, for `-c` and `-a` alike.

use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use lzw::archive::{Attributes, Writer};

use crate::disk::platform::{self, Kind, Status};
use crate::disk::{Entry, Holds, Named, Selection, Sink, Source, Walk, show};
use crate::report::blame;
use crate::report::{Report, count};

/// Finds what is to be stored in `archive`, which goes to `sink`. Paths are relative to `base`.
pub fn walk(
    base: &Path,
    selection: &Selection,
    holds: Holds,
    (archive, sink): (&Path, &Sink),
    report: &Report,
) -> Result<Vec<Entry>> {
    let mut walk = Walk::run(base, selection, holds, sink)?;
    report.add(walk.findings.drain(..));
    if walk.entries.is_empty() {
        bail!("{}: there is nothing to store", show(archive));
    }
    walk.start_progress(report.progress());
    Ok(walk.entries)
}

/// A folder is a member only if nothing inside it is.
#[derive(Default)]
pub struct Layout {
    pub members: Vec<Entry>,
    pub folders: Vec<Entry>,
}

impl Layout {
    pub fn holds(has_manifest: bool) -> Holds {
        if has_manifest { Holds::LinksAndFolders } else { Holds::NoMore }
    }

    pub fn of(entries: Vec<Entry>) -> Self {
        let (mut layout, mut entries) = (Self::default(), entries.into_iter().peekable());
        while let Some(entry) = entries.next() {
            let holds_next = entry.kind == Kind::Folder
                && entries
                    .peek()
                    .is_some_and(|next| next.is_found && next.path.starts_with(&entry.path));
            if holds_next { &mut layout.folders } else { &mut layout.members }.push(entry);
        }
        layout
    }
}

pub struct Storer<'a> {
    pub writer: Writer<&'a mut Sink>,
    archive: String,
    buffer: Vec<u8>,
    executables: usize,
    report: &'a Report,
}

impl<'a> Storer<'a> {
    pub fn new(writer: Writer<&'a mut Sink>, archive: &Path, report: &'a Report) -> Self {
        Self { writer, archive: show(archive), buffer: Vec::new(), executables: 0, report }
    }

    pub fn store(&mut self, entry: &Entry) -> Result<()> {
        self.report.member(&entry.name);
        let path = &entry.path;
        let status = match entry.kind {
            Kind::Folder => platform::status_at(path).named(path)?,
            Kind::Link => {
                self.writer.write_all(&platform::path_bytes(&fs::read_link(path).named(path)?))?;
                platform::entry_status_at(path).named(path)?
            }
            _ => {
                let mut source = Source::open_part(path, entry.is_found, self.report.progress())?;
                source
                    .copy_through(&mut self.buffer, &mut self.writer)
                    .map_err(|error| blame(&source.name, error))?;
                self.executables +=
                    usize::from(source.is_named_file() && source.status.mode & 0o111 != 0);
                source.status
            }
        };
        self.end_member(attributes(&status), entry.kind == Kind::Link)
    }

    pub fn end_member(&mut self, attributes: Option<Attributes>, is_link: bool) -> Result<()> {
        let ended = match attributes {
            Some(attributes) if is_link => self.writer.end_link(attributes),
            _ => self.writer.end_member(attributes),
        };
        ended.map_err(|error| blame(&self.archive, error))
    }

    pub fn finish(mut self, folders: &[Entry], has_manifest: bool) -> Result<()> {
        for Entry { path, name, .. } in folders {
            if let Some(attributes) = attributes(&platform::status_at(path).named(path)?) {
                self.writer
                    .add_folder(name, attributes)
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
}

/// A pipe's mode and time say nothing about the data.
fn attributes(status: &Status) -> Option<Attributes> {
    let is_stored = matches!(status.kind, Kind::File | Kind::Folder | Kind::Link);
    Some(Attributes::new(status.mode, status.modified.filter(|_| is_stored)?))
}
