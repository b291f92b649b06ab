//! `--compare`: checks members against the files on the disk.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::archive::SafePath;

use crate::disk::platform;
use crate::disk::{Named, first_difference, show};
use crate::formats::{Member, Shape, Visitor};
use crate::report::{Finding, Report, escape};

pub struct Comparer<'a> {
    pub root: &'a Path,
    pub report: &'a Report,
}

impl Comparer<'_> {
    fn path_of(&self, name: &[u8]) -> PathBuf {
        let path = self.root.join(platform::relative_path(SafePath::from_stored(name).as_bytes()));
        if path.as_os_str().is_empty() { ".".into() } else { path }
    }
}

impl Visitor for Comparer<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        let path = self.path_of(member.name);
        let name = show(&path);
        match fs::symlink_metadata(&path) {
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                ) =>
            {
                bail!("{name}: is missing")
            }
            found => found.named(&path)?,
        };
        let compare = |expected: &mut dyn BufRead| {
            let mut file = BufReader::with_capacity(128 << 10, File::open(&path).named(&path)?);
            match first_difference(expected, &mut file)? {
                Some(offset) => bail!("{name}: differs at byte {offset}"),
                None => Ok(()),
            }
        };
        match &member.shape {
            Shape::File | Shape::HardLink(_) if !path.is_file() => {
                bail!("{name}: differs: it is no regular file")
            }
            Shape::File => compare(contents)?,
            Shape::HardLink(other) => {
                let other = self.path_of(other);
                compare(&mut BufReader::new(File::open(&other).named(&other)?))?
            }
            Shape::Folder if !path.is_dir() => bail!("{name}: differs: it is no folder"),
            Shape::Link(target)
                if fs::read_link(&path).ok().map(|found| platform::path_bytes(&found)).as_ref()
                    != Some(target) =>
            {
                bail!("{name}: differs: it is no link to {}", escape(target))
            }
            _ => {}
        }
        self.report.member(member.name);
        Ok(())
    }

    fn finding(&mut self, finding: Finding) {
        self.report.add([finding]);
    }
}
