//! `--compare`: checks members against the files on the disk.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::json::Object;
use crate::disk::platform::{self, Kind};
use crate::disk::{Named, Sink, first_difference, pump, show};
use crate::formats::{Member, Naming, Row, Shape, Visitor};
use crate::report::{Finding, Report, escape};

#[derive(Debug, thiserror::Error)]
enum Difference {
    #[error("is missing")]
    Missing,
    #[error("differs: it is no {0}")]
    Kind(&'static str),
    #[error("differs: it is no link to {0}")]
    Target(String),
    #[error("differs at byte {0}")]
    Contents(u64),
}

pub struct Comparer<'a> {
    pub root: &'a Path,
    pub naming: Naming,
    /// Where the differences go as JSON, if they do.
    pub json: Option<&'a mut Sink>,
    pub report: &'a Report,
}

impl Comparer<'_> {
    fn path_of(&self, name: &[u8]) -> Option<PathBuf> {
        let path = self.root.join(platform::relative_path(self.naming.path_of(name)?.as_bytes()));
        Some(if path.as_os_str().is_empty() { ".".into() } else { path })
    }

    fn compare(
        &self,
        shape: &Shape,
        path: &Path,
        contents: &mut dyn BufRead,
    ) -> io::Result<Option<Difference>> {
        use io::ErrorKind::{NotADirectory, NotFound};
        let found = match platform::entry_status_at(path) {
            Err(error) if matches!(error.kind(), NotFound | NotADirectory) => {
                return Ok(Some(Difference::Missing));
            }
            found => found.named(path)?,
        };
        let compare = |expected: &mut dyn BufRead| {
            let mut file = BufReader::with_capacity(128 << 10, File::open(path).named(path)?);
            io::Result::Ok(first_difference(expected, &mut file)?.map(Difference::Contents))
        };
        let other = if let Shape::HardLink(other) = shape { self.path_of(other) } else { None };
        Ok(match (shape, other) {
            (_, Some(other))
                if platform::entry_status_at(&other)
                    .is_ok_and(|other| other.is_same_file(&found)) =>
            {
                None
            }
            (Shape::File | Shape::HardLink(_), _) if !path.is_file() => {
                Some(Difference::Kind("regular file"))
            }
            (_, Some(other)) if contents.fill_buf()?.is_empty() => {
                compare(&mut BufReader::new(File::open(&other).named(&other)?))?
            }
            (Shape::File | Shape::HardLink(_), _) => compare(contents)?,
            (Shape::Folder, _) if !path.is_dir() => Some(Difference::Kind("folder")),
            (Shape::Pipe, _) if found.kind != Kind::Pipe => Some(Difference::Kind("named pipe")),
            (Shape::Link(target), _)
                if !fs::read_link(path).is_ok_and(|own| platform::path_bytes(&own) == *target) =>
            {
                Some(Difference::Target(escape(target)))
            }
            _ => None,
        })
    }
}

impl Visitor for Comparer<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        let (Some(path), mut contents) = (self.path_of(member.name), contents.take(u64::MAX))
        else {
            return Ok(());
        };
        let Some(difference) = self.compare(&member.shape, &path, &mut contents)? else {
            self.report.member(member.name);
            return Ok(());
        };
        if let Some(out) = &mut self.json {
            pump(&mut contents, &mut io::sink())?;
            let (word, offset) = match difference {
                Difference::Missing => ("missing", None),
                Difference::Kind(_) => ("kind", None),
                Difference::Target(_) => ("target", None),
                Difference::Contents(offset) => ("contents", Some(offset)),
            };
            let row = Row::new(member.name, member.shape.clone(), u64::MAX - contents.limit());
            Object::of(&row).with("difference", Some(word)).with("offset", offset).print(out)?;
        }
        bail!("{}: {difference}", show(&path))
    }

    fn finding(&mut self, finding: Finding) {
        self.report.add([finding]);
    }
}
