//! A name in an open folder, where output is to go.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::disk::platform::{self, Folder, Status};
use crate::disk::{Named, folder_of, show, with_suffix};

#[derive(Clone)]
pub struct Target {
    pub folder: Arc<Folder>,
    pub name: OsString,
    /// The path to show in messages. Writing goes through `folder` and `name` instead.
    pub path: PathBuf,
}

impl Target {
    pub fn at(path: &Path) -> io::Result<Self> {
        let is_last =
            |name: &&OsStr| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes());
        let name = path.file_name().filter(is_last).ok_or(io::ErrorKind::IsADirectory.into());
        let name = name.named(path)?;
        let bytes = platform::path_bytes(name.as_ref());
        if platform::path_bytes(&platform::relative_path(&bytes)) != bytes {
            let refusal = "this system does not allow the name";
            return Err(io::Error::new(io::ErrorKind::InvalidFilename, refusal)).named(path);
        }
        Ok(Self {
            name: name.to_owned(),
            folder: Arc::new(Folder::open(folder_of(path)).named(path)?),
            path: path.to_owned(),
        })
    }

    /// Returns the status of whatever has this name now, or `None` if the name is free.
    /// Opens the existing entry. A file whose mode keeps its owner from reading it is unlocked for
    /// that moment, so that a second extraction can see that the file is right.
    pub fn open(&self) -> io::Result<File> {
        let Self { folder, name, .. } = self;
        folder.open_entry(name).or_else(|refusal| {
            let locked = self.status()?.filter(|old| old.is_file() && old.mode & 0o400 == 0);
            let Some(Status { mode, .. }) = locked else { return Err(refusal) };
            folder.set_entry_mode(name, mode | 0o400).map_err(|_| refusal)?;
            let opened = folder.open_entry(name);
            folder.set_entry_mode(name, mode).and(opened)
        })
    }

    pub fn status(&self) -> io::Result<Option<Status>> {
        self.folder.status(&self.name).named(&self.path)
    }

    pub fn with_suffix(&self, suffix: &str) -> Self {
        Self {
            folder: self.folder.clone(),
            name: with_suffix(self.name.as_ref(), suffix).into(),
            path: with_suffix(&self.path, suffix),
        }
    }

    pub fn remove(&self) -> io::Result<()> {
        self.folder.remove_file(&self.name).named(&self.path)
    }

    pub fn shown(&self) -> String {
        show(&self.path)
    }
}
