//! An open folder. Its methods take the name of one entry in the folder, so a path is never too
//! long, and no folder on the path can be swapped for a link between calls.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

use rustix::fs::{self, AtFlags, CWD, Mode, OFlags, Timespec, Timestamps};
use rustix::io::Errno;

use super::rights::{access_list, is_own_group};
use super::status::status_of;
use crate::disk::platform::time::unix_time;
use crate::disk::platform::{FileId, Status};

/// `O_PATH` also opens a folder that may be written to but not listed.
#[cfg(target_os = "linux")]
const SEARCH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);
#[cfg(not(target_os = "linux"))]
const SEARCH: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

pub struct Folder {
    handle: OwnedFd,
    /// Caches the result of the method of the same name.
    default_access: OnceLock<Option<u32>>,
}

impl From<OwnedFd> for Folder {
    fn from(handle: OwnedFd) -> Self {
        Self { handle, default_access: OnceLock::new() }
    }
}

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self::from(fs::openat(CWD, path, SEARCH, Mode::empty())?))
    }

    /// Opens the subfolder `name`. Fails if it is a link.
    pub fn enter(&self, name: &OsStr) -> io::Result<Self> {
        Ok(Self::from(fs::openat(&self.handle, name, SEARCH | OFlags::NOFOLLOW, Mode::empty())?))
    }

    /// Opens the folder that `name` leads to, which may be a link or `..`.
    pub fn follow(&self, name: &OsStr) -> io::Result<Self> {
        Ok(Self::from(fs::openat(&self.handle, name, SEARCH, Mode::empty())?))
    }

    pub fn id(&self) -> io::Result<FileId> {
        Ok(status_of(&fs::fstat(&self.handle)?).id.unwrap_or_default())
    }

    /// Returns the permission bits that the folder's default access list allows new entries, if it
    /// has such a list.
    pub fn default_access(&self) -> Option<u32> {
        *self
            .default_access
            .get_or_init(|| access_list::default_mode(&self.open_entry(OsStr::new(".")).ok()?))
    }

    /// Whether a new subfolder's mode can be set later without losing an inherited setgid bit. The
    /// system clears that bit when a user outside the folder's group sets the mode.
    pub fn allows_deferred_modes(&self) -> bool {
        let own = fs::fstat(&self.handle).map(|own| status_of(&own));
        own.is_ok_and(|own| own.mode & 0o2000 == 0 || is_own_group(own.group))
    }

    /// Returns the status of the entry `name` without following a link, or `None` if it is missing.
    pub fn status(&self, name: &OsStr) -> io::Result<Option<Status>> {
        match fs::statat(&self.handle, name, AtFlags::SYMLINK_NOFOLLOW) {
            Err(Errno::NOENT) => Ok(None),
            found => Ok(Some(status_of(&found?))),
        }
    }

    pub fn make_folder(&self, name: &OsStr, mode: u32) -> io::Result<()> {
        Ok(fs::mkdirat(&self.handle, name, Mode::from_raw_mode(mode as _))?)
    }

    /// Sets the mode of a file or folder, even if it cannot be read. Links are not followed.
    #[cfg(target_os = "linux")]
    pub fn set_entry_mode(&self, name: &OsStr, mode: u32) -> io::Result<()> {
        use std::os::fd::AsRawFd;

        use crate::disk::platform::FileKind;

        self.open_entry(name).and_then(|entry| super::set_mode(&entry, mode)).or_else(|_| {
            // Linux has no call that sets a mode through an `O_PATH` descriptor.
            let flags = OFlags::PATH | OFlags::NOFOLLOW | OFlags::CLOEXEC;
            let entry = fs::openat(&self.handle, name, flags, Mode::empty())?;
            if status_of(&fs::fstat(&entry)?).kind == FileKind::Link {
                return Err(rustix::io::Errno::LOOP.into());
            }
            let path = format!("/proc/self/fd/{}", entry.as_raw_fd());
            Ok(fs::chmod(path, Mode::from_raw_mode(mode))?)
        })
    }

    #[cfg(not(target_os = "linux"))]
    pub fn set_entry_mode(&self, name: &OsStr, mode: u32) -> io::Result<()> {
        let mode = Mode::from_raw_mode(mode as _);
        Ok(fs::chmodat(&self.handle, name, mode, AtFlags::SYMLINK_NOFOLLOW)?)
    }

    /// Creates a file. Fails if the name is taken.
    pub fn create(&self, name: &OsStr, is_private: bool) -> io::Result<File> {
        self.open_with(name, OFlags::RDWR | OFlags::CREATE | OFlags::EXCL, is_private)
    }

    /// Opens a file or a folder, but no link, to read it or to set its attributes.
    pub fn open_entry(&self, name: &OsStr) -> io::Result<File> {
        self.open_with(name, OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK, true)
    }

    pub(super) fn open_to_write(&self, name: &OsStr) -> io::Result<File> {
        self.open_with(name, OFlags::RDWR | OFlags::NOFOLLOW | OFlags::NONBLOCK, true)
    }

    /// Returns the owner and mode of an entry, even of one that cannot be read.
    pub fn rights(&self, name: &OsStr) -> io::Result<super::Rights> {
        self.open_entry(name)
            .and_then(|file| super::Rights::of(&file))
            .or_else(|_| Ok(super::Rights::without_list(&self.status(name)?.ok_or(Errno::NOENT)?)))
    }

    fn open_with(&self, name: &OsStr, flags: OFlags, is_private: bool) -> io::Result<File> {
        let mode = Mode::from_raw_mode(if is_private { 0o600 } else { 0o666 });
        Ok(fs::openat(&self.handle, name, flags | OFlags::CLOEXEC, mode)?.into())
    }

    pub fn make_link(&self, name: &OsStr, target: &Path) -> io::Result<()> {
        Ok(fs::symlinkat(target, &self.handle, name)?)
    }

    /// Does nothing, because Unix has the same kind of link for files and folders.
    pub fn fix_link_kind(&self, _: &OsStr) -> io::Result<()> {
        Ok(())
    }

    pub fn read_link(&self, name: &OsStr) -> io::Result<PathBuf> {
        Ok(super::path_of(fs::readlinkat(&self.handle, name, Vec::new())?.as_bytes()))
    }

    pub fn set_link_time(&self, name: &OsStr, time: SystemTime) -> io::Result<()> {
        let (tv_sec, nanoseconds) = unix_time(time);
        let time = Timespec { tv_sec, tv_nsec: nanoseconds as _ };
        let times = Timestamps { last_access: time, last_modification: time };
        Ok(fs::utimensat(&self.handle, name, &times, AtFlags::SYMLINK_NOFOLLOW)?)
    }

    /// Makes `name` a hard link to the entry `other` in `folder`. If `other` is a symbolic link, it
    /// is not followed.
    pub fn make_hard_link(&self, name: &OsStr, folder: &Self, other: &OsStr) -> io::Result<()> {
        Ok(fs::linkat(&folder.handle, other, &self.handle, name, AtFlags::empty())?)
    }

    #[cfg(target_os = "linux")]
    pub fn make_pipe(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::mknodat(&self.handle, name, fs::FileType::Fifo, Mode::RUSR | Mode::WUSR, 0)?)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn make_pipe(&self, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        Ok(fs::renameat(&self.handle, from, &self.handle, to)?)
    }

    /// Renames an entry, and fails if `to` is taken. FAT and network mounts refuse both atomic
    /// methods, so the last resort is to check first and then rename.
    pub fn rename_new(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if fs::renameat_with(&self.handle, from, &self.handle, to, fs::RenameFlags::NOREPLACE)
            .is_ok()
        {
            return Ok(());
        }
        if fs::linkat(&self.handle, from, &self.handle, to, AtFlags::empty()).is_ok() {
            return self.remove_file(from);
        }
        if self.status(to)?.is_some() { Err(Errno::EXIST.into()) } else { self.rename(from, to) }
    }

    pub fn remove_file(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.handle, name, AtFlags::empty())?)
    }

    pub fn remove_folder(&self, name: &OsStr) -> io::Result<()> {
        Ok(fs::unlinkat(&self.handle, name, AtFlags::REMOVEDIR)?)
    }

    /// Makes the folder's entries survive a power cut, where the system allows that.
    pub fn sync(&self) -> io::Result<()> {
        match self.open_entry(OsStr::new(".")) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => Ok(()),
            opened => super::sync(&opened?),
        }
    }

    /// Creates a file that has no name, or returns `None` if the system cannot make one.
    #[cfg(target_os = "linux")]
    pub fn create_unnamed(&self, is_private: bool) -> Option<File> {
        self.open_with(OsStr::new("."), OFlags::RDWR | OFlags::TMPFILE, is_private).ok()
    }

    /// Gives a name to a file from `create_unnamed`. Fails if the name is taken.
    #[cfg(target_os = "linux")]
    pub fn give_name(&self, file: &File, name: &OsStr) -> io::Result<()> {
        use std::os::fd::AsRawFd;

        // Older kernels allow `AT_EMPTY_PATH` only to root, so fall back on `/proc`.
        let through_proc = |_| {
            let path = format!("/proc/self/fd/{}", file.as_raw_fd());
            fs::linkat(CWD, path, &self.handle, name, AtFlags::SYMLINK_FOLLOW)
        };
        Ok(fs::linkat(file, "", &self.handle, name, AtFlags::EMPTY_PATH).or_else(through_proc)?)
    }

    #[cfg(not(target_os = "linux"))]
    pub fn create_unnamed(&self, _is_private: bool) -> Option<File> {
        None
    }

    #[cfg(not(target_os = "linux"))]
    pub fn give_name(&self, _: &File, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
