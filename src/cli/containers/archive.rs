//! Opens the input of `-d`, `-l` and `-t`, and works out which members are wanted.

use std::path::{Path, PathBuf};

use anyhow::Result;
use lzw::Options;
use lzw::archive::{Reader, Report};

use crate::console::Console;
use crate::failure::{blame, usage};
use crate::files::Source;
use crate::platform::{self, FileId};
use crate::selector::Selector;

pub enum Opened<'a> {
    Archive(Box<Archive<'a>>),
    Z(Box<Source<'a>>),
}

impl<'a> Opened<'a> {
    pub fn open(
        path: &Path,
        members: &[PathBuf],
        options: &Options,
        console: &'a Console,
    ) -> Result<Self> {
        let mut source = Source::open_packed(path, console)?;
        if source.has_z_magic()? {
            if !members.is_empty() {
                return usage(format!(
                    "{} is a .Z, which has no members to choose from",
                    source.name
                ));
            }
            return Ok(Self::Z(Box::new(source)));
        }
        let (name, id) = (source.name.clone(), platform::file_id(&source.metadata));
        let reader = if source.metadata.is_file() {
            Reader::seekable(source, options)
        } else {
            Reader::new(source, options)
        };
        let reader = reader.map_err(|error| blame(&name, error))?;
        let mut selector = Selector::new(members);
        let names = (0..reader.member_count()).filter_map(|index| reader.name(index));
        let is_wanted = names.map(|name| selector.wants(name)).collect();
        selector.check_all_found(&name)?;
        Ok(Self::Archive(Box::new(Archive { name, id, reader, is_wanted })))
    }
}

pub struct Archive<'a> {
    pub name: String,
    pub id: Option<FileId>,
    pub reader: Reader<Source<'a>>,
    /// By member.
    pub is_wanted: Vec<bool>,
}

impl Archive<'_> {
    pub fn member_name(&self, index: usize) -> &[u8] {
        self.reader.name(index).unwrap_or_default()
    }

    pub fn next_wanted(&mut self) -> Result<Option<usize>> {
        loop {
            match self.reader.next_member().map_err(|error| blame(&self.name, error))? {
                Some(index) if !self.is_wanted[index] => {}
                next => return Ok(next),
            }
        }
    }

    /// Reads to the end, and tells the console about warnings and wanted members that are damaged.
    pub fn finish(&mut self, console: &Console) -> Result<Report> {
        let report = self.reader.finish().map_err(|error| blame(&self.name, error))?;
        console.warn(&self.name, &report.warnings);
        for (_, error) in report.mismatches.iter().filter(|&&(index, _)| self.is_wanted[index]) {
            console.fail(&blame(&self.name, error.clone()));
        }
        Ok(report)
    }
}
