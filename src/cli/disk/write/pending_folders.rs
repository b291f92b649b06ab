//! Tracks the folders whose modes and times are set only at the end of an extraction, since members
//! may still go into them.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::metadata::Metadata;
use super::target::Target;
use super::unfinished::{SETGID, WAITING_FOLDER_MODE, has_waiting_mode, is_marked, is_unfinished};
use crate::disk::paths::folder_of;
use crate::disk::platform::{self, FileKind, Folder, Status, mark};

/// The permission bits that the owner needs to enter a folder and to open it.
const ENTERING: u32 = 0o500;
/// The permission bits that the owner needs to write to a folder as well.
const WRITING: u32 = 0o700;

/// Which existing folders are made fully accessible to their owner during the extraction.
#[derive(Clone, Copy)]
pub enum Unlock {
    Never,
    /// The folders that the owner cannot enter or open.
    ForEntering,
    /// The folders that the owner cannot enter, open or write to.
    ForWriting,
}

/// Which folders keep waiting for their modes at the end, so that another run can finish the job.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LeaveUnfinished {
    None,
    /// Only the folders whose final modes would stop that run from writing to them.
    Locked,
    All,
}

impl LeaveUnfinished {
    /// Whether the folder at `target` is to stay unfinished instead of getting `metadata`.
    pub(super) fn covers(self, metadata: &Metadata, target: &Target) -> io::Result<bool> {
        let is_wanted = match self {
            Self::None => false,
            Self::Locked => {
                metadata.stated_mode(target).is_some_and(|mode| mode & WRITING != WRITING)
            }
            Self::All => !metadata.is_former(),
        };
        Ok(is_wanted && target.status()?.is_some_and(|now| has_waiting_mode(&now)))
    }
}

pub struct PendingFolders {
    /// The key is the path from the root. Compared as bytes, a folder sorts before its contents.
    metadata_by_path: BTreeMap<OsString, Metadata>,
    /// The metadata of the private folders that the container has, but that were not selected.
    unselected: BTreeMap<OsString, Metadata>,
    /// Whether a new folder may get a mode later, and so must be private until then.
    expects_modes: bool,
    unlock: Unlock,
}

impl PendingFolders {
    pub fn new(expects_modes: bool, unlock: Unlock) -> Self {
        Self {
            metadata_by_path: BTreeMap::new(),
            unselected: BTreeMap::new(),
            expects_modes,
            unlock,
        }
    }

    /// Opens the root folder, and creates it if it is missing.
    pub fn open_root(&mut self, root: &Path) -> io::Result<Folder> {
        let here = root.join(".");
        let relative = Path::new("");
        match (platform::status_at(&here), root.file_name()) {
            // The root need not be a member of the archive, so it counts as unfinished only if it
            // has the mark. The waiting mode alone is not enough.
            (Ok(old), _)
                if is_marked(&Folder::open(&here)?, OsStr::new("."), &old) == Some(true) =>
            {
                self.set(relative, Metadata::usual())
            }
            (Err(_), Some(name)) if root.symlink_metadata().is_err() => {
                fs::create_dir_all(folder_of(root))?;
                self.make(&Folder::open(folder_of(root))?, name, relative, None)?;
            }
            _ => fs::create_dir_all(root)?,
        }
        Folder::open(&here)
    }

    /// Creates the folder `name` in `parent`. `relative` is its path from the root, and `mode` is
    /// its final mode, if that is known.
    pub fn make(
        &mut self,
        parent: &Folder,
        name: &OsStr,
        relative: &Path,
        mode: Option<u32>,
    ) -> io::Result<()> {
        let waits = self.expects_modes && parent.allows_deferred_modes();
        let first_mode = if waits { WAITING_FOLDER_MODE } else { mode.unwrap_or(0o777) | 0o700 };
        let make_and_mark = || {
            parent.make_folder(name, first_mode)?;
            if waits
                && mode.is_none()
                && let Ok(folder) = parent.open_entry(name)
            {
                mark::set(&folder);
            }
            io::Result::Ok(())
        };
        // Without its mark, a later run would take the folder for the user's own.
        match platform::without_interruption(make_and_mark) {
            // Another extraction may have made it just now.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            Err(error) => Err(error),
            Ok(()) => {
                self.set(relative, if waits { Metadata::usual() } else { Metadata::default() });
                Ok(())
            }
        }
    }

    /// Notes an existing folder that a member is about to go into. The folder is taken over if an
    /// earlier run left it unfinished, and otherwise unlocked if `self.unlock` asks for that.
    pub fn note_existing(&mut self, parent: &Folder, name: &OsStr, relative: &Path, old: &Status) {
        if self.metadata_by_path.contains_key(relative.as_os_str()) {
            return;
        }
        let missing_rights = !old.mode
            & match self.unlock {
                Unlock::Never => 0,
                Unlock::ForEntering if old.mode & ENTERING == ENTERING => 0,
                Unlock::ForEntering | Unlock::ForWriting => WRITING,
            };
        if is_unfinished(parent, name, old) {
            self.set(relative, Metadata::usual());
        } else if missing_rights != 0 && parent.set_entry_mode(name, old.mode | WRITING).is_ok() {
            self.set(relative, Metadata::former(old.mode));
        }
    }

    /// Takes over an existing folder for which the archive states `mode`, if an earlier run seems
    /// to have made it. That is so if the folder is still waiting for its mode, or if it has
    /// exactly `mode` and that mode keeps its owner out.
    pub fn take_over(&mut self, target: &Target, relative: &Path, old: &Status, mode: u32) {
        // The root may be the user's own, whatever its mode. `open_root` has looked for its mark.
        if relative.as_os_str().is_empty()
            && is_marked(&target.folder, &target.name, old) == Some(false)
        {
            return;
        }
        let is_locked = old.kind == FileKind::Folder
            && old.mode & !SETGID == mode
            && mode & ENTERING != ENTERING;
        let waiting_mode = WAITING_FOLDER_MODE | old.mode & SETGID;
        let unlock = || target.folder.set_entry_mode(&target.name, waiting_mode).is_ok();
        if (old.kind == FileKind::Folder && has_waiting_mode(old)) || (is_locked && unlock()) {
            self.set(relative, Metadata::usual());
        }
    }

    /// Whether this run has made the folder at `relative`, or has taken it over.
    pub fn is_own(&self, relative: &Path) -> bool {
        self.metadata_by_path
            .get(relative.as_os_str())
            .is_some_and(|metadata| !metadata.is_former())
    }

    pub fn set(&mut self, relative: &Path, metadata: Metadata) {
        self.metadata_by_path.insert(relative.into(), metadata);
    }

    pub fn note_unselected(&mut self, relative: &Path, metadata: &Metadata) {
        self.unselected.extend(metadata.for_private_parent().map(|own| (relative.into(), own)));
    }

    pub fn forget(&mut self, relative: &Path) {
        self.metadata_by_path.remove(relative.as_os_str());
    }

    /// Removes and returns the pending folders. Subfolders come before their parent, because the
    /// parent's final mode may forbid entering it.
    pub fn take_all(&mut self) -> impl Iterator<Item = (PathBuf, Metadata)> + use<> {
        let all = std::mem::take(&mut self.metadata_by_path).into_iter().rev();
        let mut unselected = std::mem::take(&mut self.unselected);
        all.filter(|(_, metadata)| metadata.sets_mode()).map(move |(relative, metadata)| {
            let stored = unselected.remove(&relative).filter(|_| metadata.is_usual());
            (relative.into(), stored.unwrap_or(metadata))
        })
    }
}
