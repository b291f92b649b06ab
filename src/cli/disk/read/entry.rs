//! A file, folder, link or pipe that is to be stored in an archive.

use std::fs;
use std::path::PathBuf;

use anyhow::Result;

use super::source::Source;
use crate::disk::paths::Named;
use crate::disk::platform::{self, FileKind, Status};
use crate::report::Progress;

pub struct Entry {
    pub path: PathBuf,
    /// The name under which the entry is stored.
    pub name: Vec<u8>,
    /// A pipe whose data is to be stored counts as a file.
    pub kind: FileKind,
    /// Whether the entry was found in a folder or a list, rather than named on the command line.
    pub is_found: bool,
    /// Whether a file that grows while it is read is stored up to its first size.
    pub may_grow: bool,
}

/// The contents of an entry: a file's data, a link's target, or nothing.
pub enum Body {
    File(Box<Source>),
    Link(Vec<u8>),
    None,
}

impl Entry {
    pub fn open(&self, progress: &Progress) -> Result<(Status, Body)> {
        let path = &self.path;
        Ok(match self.kind {
            FileKind::File => {
                let mut source = Source::open_part(path, self.is_found, progress)?;
                source.may_grow = self.may_grow;
                (source.status, Body::File(Box::new(source)))
            }
            FileKind::Link => {
                let target = platform::path_bytes(&fs::read_link(path).named(path)?);
                (platform::entry_status_at(path).named(path)?, Body::Link(target))
            }
            _ => (platform::status_at(path).named(path)?, Body::None),
        })
    }
}
