//! The folder that is extracted into. Nothing is written outside it, or lost inside it.

use std::path::Path;
use std::{fs, io};

use anyhow::{Result, bail};

use super::confinement::{Confinement, Missing};
use super::placed_files::PlacedFiles;
use crate::disk::platform::{FileId, Kind, Status};
use crate::disk::{Named, Replace, Staged, Stamp, Target, show};
use crate::report::{Finding, Sign};

/// What became of a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placed {
    Written,
    /// The same thing was there already.
    Present,
    /// It was there already, but its mode and time may change.
    Adopted,
}

pub struct Destination<'a> {
    confinement: Confinement,
    pub replace: Replace<'a>,
    /// The file being extracted, which must not be replaced.
    archive: Option<FileId>,
    pub(super) placed: PlacedFiles,
    /// Whether a later member takes the place of one of the very same name, as in a tar.
    pub later_wins: bool,
    /// What has been noticed since they were last taken.
    pub findings: Vec<Finding>,
}

impl<'a> Destination<'a> {
    /// An empty `root` is the working folder.
    pub fn new(root: &Path, replace: Replace<'a>, archive: Option<FileId>) -> Result<Self> {
        if root.is_file() {
            bail!("{}: is a file, not a folder to extract into", show(root));
        }
        let is_new = !root.join(".").exists();
        fs::create_dir_all(root).named(root)?;
        Ok(Self {
            confinement: Confinement::open(root, is_new)?,
            later_wins: false,
            replace,
            archive,
            placed: PlacedFiles::default(),
            findings: Vec::new(),
        })
    }

    pub(super) fn target(&mut self, relative: &Path, missing: Missing) -> Result<Target> {
        self.confinement.target(relative, missing, |link| !self.placed.has_id(link))
    }

    /// Makes a folder and those above it. A private one waits for [`restamp`](Self::restamp).
    pub fn make_folder(&mut self, relative: &Path, is_private: bool) -> Result<Placed> {
        let target = self.target(relative, Missing::Make)?;
        let Some(old) = target.status()? else {
            target.folder.make_folder(&target.name, is_private).named(&target.path)?;
            return Ok(Placed::Written);
        };
        // Whatever is there must be fit to hold something.
        self.target(&relative.join("member"), Missing::Fail)?;
        let may_adopt = matches!(self.replace, Replace::Always)
            && old.kind == Kind::Folder
            && target.name != ".";
        Ok(if may_adopt || self.confinement.has_made(old.id) {
            Placed::Adopted
        } else {
            Placed::Present
        })
    }

    /// Makes the folders above a file.
    pub fn prepare(&mut self, relative: &Path) -> Result<Target> {
        self.target(relative, Missing::Make)
    }

    /// Begins a file, on any thread.
    pub fn stage(target: Target, stamp: &Stamp) -> io::Result<Staged> {
        let replaces_file = target.status()?.is_some_and(|old| old.kind == Kind::File);
        Staged::create(target, stamp.sets_mode() || replaces_file)
    }

    /// Gives a whole file its real name.
    pub fn place(&mut self, staged: Staged, mut stamp: Stamp) -> Result<Placed> {
        let target = staged.target.clone();
        let old = target.status()?;
        if let Some(old) = old {
            let is_repeat = self.placed.contains(&target, old);
            if staged.matches_target()? {
                let adopts =
                    matches!(self.replace, Replace::Always) && !is_repeat && old.kind == Kind::File;
                if adopts && stamp.sets_mode() {
                    self.stamp_entry(&target, &stamp.replacing(&target)?)?;
                }
                self.placed.insert(&target)?;
                return Ok(if adopts { Placed::Adopted } else { Placed::Present });
            }
            self.clear_way(&target, old)?;
            if old.kind == Kind::File {
                stamp = stamp.replacing(&target)?;
            }
        }
        self.findings.extend(staged.commit(&stamp, old.is_some())?);
        self.placed.insert(&target)?;
        Ok(Placed::Written)
    }

    /// Fails unless `old` may be replaced.
    pub(super) fn clear_way(&mut self, target: &Target, old: Status) -> Result<()> {
        let name = target.shown();
        let is_update = self.later_wins && self.placed.contains_exactly(target, old);
        if !is_update && self.placed.contains(target, old) {
            bail!(
                "{name}: two different members have this name, as this file system reads it, and the later was left out; -O gives both"
            );
        } else if old.kind == Kind::Folder {
            bail!("{name}: is a folder, but the archive has a file of that name");
        } else if self.archive == Some(old.id) {
            bail!("{name}: is the archive being read; use -C to extract this member elsewhere");
        }
        if is_update {
            self.findings.push(Sign::Superseded.about(&name));
        } else {
            self.replace.permit(&target.path)?;
        }
        if old.kind == Kind::Link {
            self.confinement.forget_way();
        }
        Ok(())
    }

    /// Stamps a file or folder that was placed earlier.
    pub fn restamp(&mut self, relative: &Path, stamp: &Stamp) -> Result<()> {
        let target = self.target(relative, Missing::Fail)?;
        self.stamp_entry(&target, stamp)
    }

    fn stamp_entry(&mut self, target: &Target, stamp: &Stamp) -> Result<()> {
        let entry = target.folder.open_entry(&target.name).named(&target.path)?;
        self.findings.extend(stamp.apply(&entry, target));
        Ok(())
    }

    /// Removes a file or an empty folder that was written earlier.
    pub fn take_back(&mut self, relative: &Path) -> Result<()> {
        let target = self.target(relative, Missing::Fail)?;
        if target.status()?.is_some_and(|found| found.kind == Kind::Folder) {
            return Ok(target.folder.remove_folder(&target.name).named(&target.path)?);
        }
        Ok(target.remove()?)
    }
}
