//! Opens the input of `-d`, `-l` and `-t`, and works out which members are wanted.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::Options;
use lzw::archive::{Reader, Report, SafePath};

use crate::console::Console;
use crate::failure::{blame, usage};
use crate::files::{Source, show};
use crate::platform::{self, FileId};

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
        let paths: Vec<SafePath> =
            reader.names().iter().map(|name| SafePath::from_stored(name)).collect();
        let is_wanted = select(&name, &paths, members)?;
        Ok(Self::Archive(Box::new(Archive { name, id, reader, paths, is_wanted })))
    }
}

pub struct Archive<'a> {
    pub name: String,
    pub id: Option<FileId>,
    pub reader: Reader<Source<'a>>,
    /// By member.
    pub paths: Vec<SafePath>,
    pub is_wanted: Vec<bool>,
}

impl Archive<'_> {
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

/// A member is wanted if it is named as listed, as extracted, or by a folder above it.
fn select(archive: &str, paths: &[SafePath], requests: &[PathBuf]) -> Result<Vec<bool>> {
    let mut is_wanted = vec![requests.is_empty(); paths.len()];
    let mut by_path: Vec<usize> = (0..paths.len()).filter(|_| !requests.is_empty()).collect();
    by_path.sort_unstable_by_key(|&index| paths[index].as_bytes());
    for request in requests {
        let bytes = platform::path_bytes(request);
        let mut is_found = false;
        for wanted in
            [SafePath::from_stored(&bytes), SafePath::from_stored(&SafePath::stored_name(&bytes).0)]
        {
            let wanted = wanted.as_bytes();
            let first = by_path.partition_point(|&index| paths[index].as_bytes() < wanted);
            for &index in &by_path[first..] {
                let Some(rest) = paths[index].as_bytes().strip_prefix(wanted) else { break };
                if matches!(&bytes[..], b"." | b"./") || matches!(rest, [] | [b'/', ..]) {
                    (is_wanted[index], is_found) = (true, true);
                }
            }
        }
        if !is_found {
            bail!(
                "{archive}: has no member {}; `lzw -l` lists them, and -C names a folder to extract into",
                show(request)
            );
        }
    }
    Ok(is_wanted)
}
