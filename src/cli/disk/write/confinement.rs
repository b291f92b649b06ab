//! Finds its way through the folders below a root, and never leaves them.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};

use crate::disk::platform::{FileId, Folder, Kind};
use crate::disk::{Named, Target, show};

/// How many of the last path's folders stay open.
const MOST_OPEN: usize = 16;

/// What to do about a folder that is not there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Missing {
    Make,
    Fail,
}

pub struct Confinement {
    /// As the user gave it. Empty for the working folder.
    path: PathBuf,
    root: Arc<Folder>,
    /// The way that was last taken, with each folder's name.
    trail: Vec<(OsString, Arc<Folder>)>,
    /// The folders that were made on the way to something.
    made: HashSet<FileId>,
}

impl Confinement {
    pub fn open(path: &Path, is_new: bool) -> io::Result<Self> {
        let root = Arc::new(Folder::open(&path.join(".")).named(path)?);
        let made = root.id().ok().filter(|_| is_new).into_iter().collect();
        Ok(Self { path: path.to_owned(), root, trail: Vec::new(), made })
    }

    pub fn has_made(&self, folder: FileId) -> bool {
        self.made.contains(&folder)
    }

    /// The place for `relative`. A link on the way is followed only if it leads to a folder below
    /// the root, and `may_follow` allows it.
    pub fn target(
        &mut self,
        relative: &Path,
        missing: Missing,
        may_follow: impl Fn(FileId) -> bool,
    ) -> Result<Target> {
        let (mut folder, mut path) = (self.root.clone(), self.path.clone());
        for (depth, part) in relative.parent().into_iter().flatten().enumerate() {
            path.push(part);
            if let Some((_, known)) = self.trail.get(depth).filter(|(name, _)| name == part) {
                folder = known.clone();
                continue;
            }
            self.trail.truncate(depth);
            folder = Arc::new(self.step(&folder, part, &path, missing, &may_follow)?);
            if depth < MOST_OPEN {
                self.trail.push((part.to_owned(), folder.clone()));
            }
        }
        let name = relative.file_name().unwrap_or(OsStr::new("."));
        Ok(Target { folder, name: name.to_owned(), path: path.join(name) })
    }

    /// For when a link that the way relied on may have been replaced.
    pub fn forget_way(&mut self) {
        self.trail.clear();
    }

    fn step(
        &mut self,
        from: &Folder,
        name: &OsStr,
        path: &Path,
        missing: Missing,
        may_follow: impl Fn(FileId) -> bool,
    ) -> Result<Folder> {
        match from.status(name).named(path)? {
            None if missing == Missing::Make => match from.make_folder(name, false) {
                // Another extraction may have made it just now.
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                made => {
                    made.named(path)?;
                    self.made.extend(from.status(name).named(path)?.map(|new| new.id));
                }
            },
            Some(found) if found.kind == Kind::Link => {
                let link = show(path);
                if !may_follow(found.id) {
                    bail!("{link}: is a symbolic link from the archive, so it was not followed");
                }
                return from.follow(name).ok().filter(|folder| self.contains(folder)).ok_or_else(|| {
                    anyhow!("{link}: is a symbolic link to no folder in the destination, so it was not followed")
                });
            }
            Some(found) if found.kind != Kind::Folder => {
                bail!("{}: is a file, but the archive needs a folder there", show(path))
            }
            _ => {}
        }
        Ok(from.enter(name).named(path)?)
    }

    /// Climbs from `folder` until it meets the root, or the top.
    fn contains(&self, folder: &Folder) -> bool {
        let climb = || -> io::Result<bool> {
            let (root, mut here) = (self.root.id()?, folder.follow(OsStr::new("."))?);
            while here.id()? != root {
                let above = here.follow(OsStr::new(".."))?;
                if above.id()? == here.id()? {
                    return Ok(false);
                }
                here = above;
            }
            Ok(true)
        };
        climb().unwrap_or(false)
    }
}
