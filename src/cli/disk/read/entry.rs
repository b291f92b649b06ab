//! One thing that is to be stored.

use std::fs;
use std::path::PathBuf;

use anyhow::Result;

use super::source::Source;
use crate::disk::paths::Named;
use crate::disk::platform::{self, Kind, Status};
use crate::report::Progress;

pub struct Entry {
    pub path: PathBuf,
    pub name: Vec<u8>,
    /// A pipe that is to be read counts as a file.
    pub kind: Kind,
    /// Whether it was met in a folder, and not named by the user.
    pub is_found: bool,
}

pub enum Body {
    File(Box<Source>),
    Link(Vec<u8>),
    None,
}

impl Entry {
    pub fn open(&self, progress: &Progress) -> Result<(Status, Body)> {
        let path = &self.path;
        Ok(match self.kind {
            Kind::File => {
                let source = Source::open_part(path, self.is_found, progress)?;
                (source.status, Body::File(Box::new(source)))
            }
            Kind::Link => {
                let target = platform::path_bytes(&fs::read_link(path).named(path)?);
                (platform::entry_status_at(path).named(path)?, Body::Link(target))
            }
            _ => (platform::status_at(path).named(path)?, Body::None),
        })
    }
}
