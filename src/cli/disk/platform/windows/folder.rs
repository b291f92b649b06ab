//! A folder, identified by its path. Its methods take the name of one entry in the folder.

use std::ffi::OsStr;
use std::fs::{self, File, OpenOptions};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::{FileTypeExt, symlink_dir, symlink_file};
use std::path::{Component, Path, PathBuf, Prefix};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_GENERIC_READ, FILE_WRITE_ATTRIBUTES, MoveFileExW,
};

use super::rights::{Rights, despite_read_only};
use super::status::{entry_status_at, open_entry, status_at};
use crate::disk::platform::{FileId, Status};

/// A folder's path, with its links resolved, in the `\\?\` form that has no limit on length.
pub struct Folder(PathBuf);

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        // Some drives, such as RAM disks, cannot resolve a path.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        if fs::metadata(&path)?.is_dir() {
            Ok(Self(path))
        } else {
            Err(io::ErrorKind::NotADirectory.into())
        }
    }

    /// Opens the subfolder `name`. Fails if it is a link.
    pub fn enter(&self, name: &OsStr) -> io::Result<Self> {
        let path = self.0.join(name);
        if fs::symlink_metadata(&path)?.is_dir() {
            Ok(Self(path))
        } else {
            Err(io::ErrorKind::NotADirectory.into())
        }
    }

    /// Opens the folder that `name` leads to, which may be a link or `..`.
    pub fn follow(&self, name: &OsStr) -> io::Result<Self> {
        Self::open(&self.0.join(name))
    }

    pub fn id(&self) -> io::Result<FileId> {
        let by_path = || (0, BuildHasherDefault::<DefaultHasher>::new().hash_one(&self.0));
        Ok(status_at(&self.0)?.id.unwrap_or_else(by_path))
    }

    pub fn default_access(&self) -> Option<u32> {
        None
    }

    pub fn allows_deferred_modes(&self) -> bool {
        true
    }

    pub fn status(&self, name: &OsStr) -> io::Result<Option<Status>> {
        match entry_status_at(&self.0.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            found => found.map(Some),
        }
    }

    pub fn make_folder(&self, name: &OsStr, _mode: u32) -> io::Result<()> {
        fs::create_dir(self.0.join(name))
    }

    pub fn set_entry_mode(&self, _: &OsStr, _mode: u32) -> io::Result<()> {
        Ok(())
    }

    /// Creates a file. Fails if the name is taken.
    pub fn create(&self, name: &OsStr, _is_private: bool) -> io::Result<File> {
        OpenOptions::new().read(true).write(true).create_new(true).open(self.0.join(name))
    }

    /// Opens a file or a folder, but not what a link leads to, to read it or to set its attributes.
    pub fn open_entry(&self, name: &OsStr) -> io::Result<File> {
        let path = self.0.join(name);
        open_entry(&path, FILE_GENERIC_READ | FILE_WRITE_ATTRIBUTES)
            .or_else(|_| open_entry(&path, FILE_GENERIC_READ))
    }

    pub fn rights(&self, name: &OsStr) -> io::Result<Rights> {
        Rights::of(&open_entry(&self.0.join(name), 0)?)
    }

    /// Makes a symbolic link, which only some accounts may do. Windows has one kind of link for
    /// folders and another for files.
    pub fn make_link(&self, name: &OsStr, target: &Path) -> io::Result<()> {
        let target: PathBuf = target.components().collect();
        let link = self.0.join(name);
        if self.leads_to_folder(&target) {
            symlink_dir(target, &link)
        } else {
            symlink_file(target, &link)
        }?;
        // Wine reports success, and makes nothing.
        fs::symlink_metadata(link).map(drop)
    }

    /// Recreates a file link as a folder link, if its target has since been created as a folder.
    pub fn fix_link_kind(&self, name: &OsStr) -> io::Result<()> {
        let link = self.0.join(name);
        let old = fs::symlink_metadata(&link)?;
        if old.file_type().is_symlink_file()
            && let target = fs::read_link(&link)?
            && self.leads_to_folder(&target)
        {
            fs::remove_file(&link)?;
            self.make_link(name, &target)?;
            // A failure to set a link's time is not worth an error.
            let _ = old.modified().and_then(|time| self.set_link_time(name, time));
        }
        Ok(())
    }

    /// Whether `target` is a folder. The check follows no link and opens no network share, because
    /// Windows would log in to any host that they name.
    fn leads_to_folder(&self, target: &Path) -> bool {
        let mut path = self.0.clone();
        let mut parts = target.components().peekable();
        while let Some(part) = parts.next() {
            match part {
                Component::Prefix(prefix) if !matches!(prefix.kind(), Prefix::Disk(_)) => {
                    return false;
                }
                Component::ParentDir => _ = path.pop(),
                _ => path.push(part),
            }
            if let Component::Normal(_) = part {
                match fs::symlink_metadata(&path).map(|found| found.file_type()) {
                    Ok(kind) if kind.is_dir() => {}
                    found => {
                        return parts.peek().is_none()
                            && found.is_ok_and(|kind| kind.is_symlink_dir());
                    }
                }
            }
        }
        true
    }

    pub fn read_link(&self, name: &OsStr) -> io::Result<PathBuf> {
        Ok(super::path_of(&super::path_bytes(&fs::read_link(self.0.join(name))?)))
    }

    pub fn set_link_time(&self, name: &OsStr, time: std::time::SystemTime) -> io::Result<()> {
        open_entry(&self.0.join(name), FILE_WRITE_ATTRIBUTES)?.set_modified(time)
    }

    pub fn make_hard_link(&self, name: &OsStr, folder: &Self, other: &OsStr) -> io::Result<()> {
        fs::hard_link(folder.0.join(other), self.0.join(name))
    }

    pub fn make_pipe(&self, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn rename(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let (from, to) = (self.0.join(from), self.0.join(to));
        despite_read_only(&to, || fs::rename(&from, &to))
    }

    /// Renames an entry, and fails if `to` is taken. The standard library's rename always replaces,
    /// and the `tempfile` crate's drops the file's attributes.
    #[allow(unsafe_code)]
    pub fn rename_new(&self, from: &OsStr, to: &OsStr) -> io::Result<()> {
        let [from, to] = [from, to].map(|name| -> Vec<u16> {
            self.0.join(name).as_os_str().encode_wide().chain([0]).collect()
        });
        // SAFETY: both strings end in a zero, and outlive the call.
        if unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), 0) } == 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(())
    }

    pub fn remove_file(&self, name: &OsStr) -> io::Result<()> {
        let path = self.0.join(name);
        despite_read_only(&path, || fs::remove_file(&path))
    }

    pub fn remove_folder(&self, name: &OsStr) -> io::Result<()> {
        fs::remove_dir(self.0.join(name))
    }

    /// Does nothing, because NTFS journals changes to names by itself.
    pub fn sync(&self) -> io::Result<()> {
        Ok(())
    }

    pub fn create_unnamed(&self, _is_private: bool) -> Option<File> {
        None
    }

    pub fn give_name(&self, _: &File, _: &OsStr) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
