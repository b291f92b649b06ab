//! Folders whose modes and times wait for the end, since members may still go into them.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::attributes::{Stamp, UNFINISHED_FOLDER, is_unfinished};
use crate::disk::paths::folder_of;
use crate::disk::platform::{self, Folder, Status};

const WRITABLE: u32 = 0o200;

pub struct PendingFolders {
    /// By the path from the root. As bytes, a folder orders before all that is in it.
    stamps: BTreeMap<OsString, Stamp>,
    /// Whether a new folder may get a mode later, and so must be private until then.
    expects_modes: bool,
    /// Whether a read-only folder may be opened for writing.
    may_unlock: bool,
}

impl PendingFolders {
    pub fn new(expects_modes: bool, may_unlock: bool) -> Self {
        Self { stamps: BTreeMap::new(), expects_modes, may_unlock }
    }

    /// Makes it if need be.
    pub fn open_root(&mut self, root: &Path) -> io::Result<Folder> {
        let (here, way) = (root.join("."), Path::new(""));
        match (platform::status_at(&here), root.file_name()) {
            (Ok(old), _) if is_unfinished(&old) => self.set(way, Stamp::usual()),
            (Err(_), Some(name)) if root.symlink_metadata().is_err() => {
                fs::create_dir_all(folder_of(root))?;
                self.make(&Folder::open(folder_of(root))?, name, way, None)?;
            }
            _ => fs::create_dir_all(root)?,
        }
        Folder::open(&here)
    }

    /// `mode` is the one that it is to end with, if that is known.
    pub fn make(
        &mut self,
        parent: &Folder,
        name: &OsStr,
        way: &Path,
        mode: Option<u32>,
    ) -> io::Result<()> {
        let waits = self.expects_modes && parent.lets_modes_wait();
        match parent.make_folder(
            name,
            if waits { UNFINISHED_FOLDER } else { mode.unwrap_or(0o777) | 0o700 },
        ) {
            // Another extraction may have made it just now.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            made => {
                made.map(|()| self.set(way, if waits { Stamp::usual() } else { Stamp::default() }))
            }
        }
    }

    /// Takes a folder that is there already, and that something is to go into.
    pub fn meet(&mut self, parent: &Folder, name: &OsStr, way: &Path, old: &Status) {
        let unlock = || platform::set_mode(&parent.open_entry(name)?, old.mode | WRITABLE);
        let stamp = if is_unfinished(old) {
            Stamp::usual()
        } else if self.may_unlock && old.mode & WRITABLE == 0 && unlock().is_ok() {
            Stamp::former(old.mode)
        } else {
            return;
        };
        self.stamps.entry(way.into()).or_insert(stamp);
    }

    /// Whether this run has made it, or has taken it over.
    pub fn is_own(&self, way: &Path) -> bool {
        self.stamps.get(way.as_os_str()).is_some_and(|stamp| !stamp.is_former())
    }

    pub fn set(&mut self, way: &Path, stamp: Stamp) {
        self.stamps.insert(way.into(), stamp);
    }

    pub fn forget(&mut self, way: &Path) {
        self.stamps.remove(way.as_os_str());
    }

    /// Leaves those that have got no mode as they are, for a later run.
    pub fn leave_unfinished(&mut self) {
        self.stamps.retain(|_, stamp| !stamp.is_usual());
    }

    /// A folder may lose the right to be entered, so those inside it come first.
    pub fn take_all(&mut self) -> impl Iterator<Item = (PathBuf, Stamp)> + use<> {
        let all = std::mem::take(&mut self.stamps).into_iter().rev();
        all.filter(|(_, stamp)| stamp.sets_mode()).map(|(way, stamp)| (way.into(), stamp))
    }
}
