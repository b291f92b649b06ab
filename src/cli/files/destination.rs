//! The folder that is extracted into. Nothing is written outside it, or lost inside it.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use lzw::archive::Attributes;

use super::{Named, Replace, Staged, show};
use crate::console::Console;
use crate::platform::{self, FileId};

/// From this many files on, the cost of each name counts.
const MANY: usize = 32;

/// What became of a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placed {
    Written,
    /// The same thing was there already.
    Present,
    /// The same bytes were there already, and `-f` allows their mode and time to change.
    Adopted,
}

pub struct Destination<'a> {
    root: PathBuf,
    replace: Replace,
    /// The file being extracted, which must not be replaced.
    archive: Option<FileId>,
    /// The folder that was last found to be safe, relative to the root.
    checked_folder: PathBuf,
    /// The same folder, with links resolved.
    real_folder: PathBuf,
    /// The files that earlier members went to, likewise.
    filled: HashSet<PathBuf>,
    console: &'a Console,
}

impl<'a> Destination<'a> {
    /// An empty `root` is the working folder.
    pub fn new(
        root: &Path,
        replace: Replace,
        archive: Option<FileId>,
        console: &'a Console,
    ) -> Result<Self> {
        if root.is_file() {
            bail!("{}: is a file, not a folder to extract into", show(root));
        }
        fs::create_dir_all(root).named(root)?;
        Ok(Self {
            root: root.to_owned(),
            replace,
            archive,
            checked_folder: PathBuf::new(),
            real_folder: PathBuf::new(),
            filled: HashSet::new(),
            console,
        })
    }

    pub fn path_of(&self, relative: &Path) -> PathBuf {
        self.root.join(relative)
    }

    /// Makes a folder and those above it, without following a link out of the destination.
    pub fn make_folder(&mut self, relative: &Path) -> Result<Placed> {
        let mut placed = Placed::Present;
        if relative == self.checked_folder {
            return Ok(placed);
        }
        let (mut path, mut real) = (self.root.clone(), PathBuf::new());
        for part in relative {
            path.push(part);
            real.push(part);
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_dir() => {}
                Ok(found) if found.is_symlink() => real = self.resolve_link(&path)?,
                Ok(_) => bail!("{}: is a file, but the archive needs a folder there", show(&path)),
                Err(_) => {
                    fs::create_dir_all(&path).named(&path)?;
                    placed = Placed::Written;
                }
            }
        }
        (self.checked_folder, self.real_folder) = (relative.to_owned(), real);
        Ok(placed)
    }

    /// The folder that `link` leads to, relative to the root.
    fn resolve_link(&self, link: &Path) -> Result<PathBuf> {
        let root = fs::canonicalize(self.root.join(".")).named(&self.root)?;
        let folder = fs::canonicalize(link).ok().filter(|target| target.is_dir());
        folder.and_then(|folder| Some(folder.strip_prefix(root).ok()?.to_owned())).ok_or_else(|| {
            let link = show(link);
            anyhow!("{link}: is a symbolic link to no folder in the destination, so it was not followed")
        })
    }

    pub fn stage(&mut self, relative: &Path, is_private: bool) -> Result<Staged> {
        self.make_folder(relative.parent().unwrap_or(Path::new("")))?;
        let create =
            if self.filled.len() < MANY { Staged::create } else { Staged::create_one_of_many };
        Ok(create(&self.path_of(relative), is_private)?)
    }

    /// Gives a whole file its real name.
    pub fn place(&mut self, staged: Staged, attributes: Option<Attributes>) -> Result<Placed> {
        let target = staged.target.clone();
        let is_repeat =
            !self.filled.insert(self.real_folder.join(target.file_name().unwrap_or_default()));
        let old = fs::symlink_metadata(&target).ok();
        if let Some(old) = &old {
            if staged.matches_target()? {
                let may_adopt =
                    matches!(self.replace, Replace::Always) && old.is_file() && !is_repeat;
                return Ok(if may_adopt { Placed::Adopted } else { Placed::Present });
            }
            let name = show(&target);
            if is_repeat {
                bail!(
                    "{name}: two different members have this name, and the later was left out; -O gives both"
                );
            } else if old.is_dir() {
                bail!("{name}: is a folder, but the archive has a file of that name");
            } else if self.archive.is_some() && self.archive == platform::file_id(old) {
                bail!("{name}: is the archive being read; use -C to extract this member elsewhere");
            }
            self.replace.permit(&target, self.console)?;
            // It may have been a link that a checked folder relied on.
            (self.checked_folder, self.real_folder) = Default::default();
        }
        attributes
            .map_or(Ok(()), |attributes| set_attributes(staged.file(), attributes))
            .named(&target)?;
        staged.commit(old.is_some())?;
        Ok(Placed::Written)
    }
}

pub fn set_attributes(file: &File, attributes: Attributes) -> io::Result<()> {
    file.set_modified(attributes.modified)?;
    platform::set_mode(file, attributes.mode)
}
