//! Resolves paths below a root folder, one folder at a time, without ever leaving the root.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, anyhow, bail};

use super::pending_folders::PendingFolders;
use super::target::Target;
use crate::disk::paths::{Named, show};
use crate::disk::platform::{FileKind, Folder, Status};

/// How many of the deepest folders on the last path are kept open.
const MOST_OPEN: usize = 16;
/// Further up, one folder in this many stays open, so that going back up a deep tree need not start
/// again from the root.
const WAYPOINT_SPACING: usize = 256;
const MOST_WAYPOINTS: usize = 8;

/// What to do about a folder that is not there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Missing {
    Make,
    Fail,
}

pub struct Confinement {
    /// The root's path as the user gave it, which is empty for the working folder.
    path: PathBuf,
    root: Arc<Folder>,
    /// The folders on the path that was resolved last, cached because the next path usually shares
    /// them. Each has its name, and its handle unless that has been closed.
    last_path: Vec<(OsString, Option<Arc<Folder>>)>,
    pub pending: PendingFolders,
}

impl Confinement {
    pub fn open(path: &Path, mut pending: PendingFolders) -> io::Result<Self> {
        let root = Arc::new(pending.open_root(path).named(path)?);
        Ok(Self { path: path.to_owned(), root, last_path: Vec::new(), pending })
    }

    /// Opens the folder that holds `relative`, and returns the target in it. A link on the path is
    /// followed only if it leads to a folder below the root, and `may_follow` allows it.
    pub fn target(
        &mut self,
        relative: &Path,
        missing: Missing,
        may_follow: impl Fn(&Path, &Status) -> bool,
    ) -> Result<Target> {
        let above = relative.parent().unwrap_or(Path::new(""));
        let known =
            self.last_path.iter().zip(above).take_while(|((name, _), part)| name == part).count();
        let open = self.last_path[..known]
            .iter()
            .enumerate()
            .rev()
            .find_map(|(at, (_, folder))| Some((at + 1, folder.clone()?)));
        let (start, mut folder) = open.unwrap_or((0, self.root.clone()));
        let mut from_root = PathBuf::new();
        for (depth, part) in above.iter().enumerate().skip(start) {
            if depth == start {
                self.last_path.truncate(start);
                from_root.extend(above.iter().take(start));
            }
            from_root.push(part);
            folder = Arc::new(self.step(&folder, part, &from_root, missing, &may_follow)?);
            self.last_path.push((part.to_owned(), Some(folder.clone())));
            self.close_far_folders(depth);
        }
        let name = relative.file_name().unwrap_or(OsStr::new("."));
        let mut path =
            PathBuf::with_capacity(self.path.as_os_str().len() + relative.as_os_str().len() + 2);
        path.extend([self.path.as_os_str(), above.as_os_str(), name]);
        Ok(Target { folder, name: name.to_owned(), path })
    }

    /// Limits the number of open folders, once `last_path` has grown to `depth`.
    fn close_far_folders(&mut self, depth: usize) {
        let ordinary = depth.checked_sub(MOST_OPEN).filter(|at| (at + 1) % WAYPOINT_SPACING != 0);
        let waypoint = depth.checked_sub(MOST_WAYPOINTS * WAYPOINT_SPACING);
        for at in ordinary.into_iter().chain(waypoint) {
            self.last_path[at].1 = None;
        }
    }

    /// Clears the cached folders, for when a folder or link among them may have been replaced.
    pub fn forget_last_path(&mut self) {
        self.last_path.clear();
    }

    /// Opens the folder `name` in `from`. `from_root` is that folder's path from the root.
    fn step(
        &mut self,
        from: &Folder,
        name: &OsStr,
        from_root: &Path,
        missing: Missing,
        may_follow: impl Fn(&Path, &Status) -> bool,
    ) -> Result<Folder> {
        let path = &self.path.join(from_root);
        match from.status(name).named(path)? {
            None if missing == Missing::Make => {
                self.pending.make(from, name, from_root, None).named(path)?
            }
            None => {}
            Some(found) if found.kind == FileKind::Folder && missing == Missing::Make => {
                self.pending.note_existing(from, name, from_root, &found);
            }
            Some(found) if found.kind == FileKind::Folder => {}
            Some(found) if found.kind == FileKind::Link => {
                let link = show(path);
                if !may_follow(path, &found) {
                    bail!("{link}: is a symbolic link from the archive, so it was not followed");
                }
                return from.follow(name).ok().filter(|folder| self.contains(folder)).ok_or_else(|| {
                    anyhow!("{link}: is a symbolic link that does not lead to a folder in the destination, so it was not followed")
                });
            }
            Some(_) => bail!("{}: is a file, but the archive needs a folder there", show(path)),
        }
        Ok(from.enter(name).named(path)?)
    }

    /// Whether `folder` is the root or lies below it. The check climbs through `..` until it
    /// reaches the root or the top of the file system.
    fn contains(&self, folder: &Folder) -> bool {
        let climb = || -> io::Result<bool> {
            let root = self.root.id()?;
            let mut here = folder.follow(OsStr::new("."))?;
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
