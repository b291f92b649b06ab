//! A file that is written under a temporary name, and gets its real one only when whole.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::Named;
use crate::platform;

/// Dropping it removes the file. So does a signal, which is why only one may exist at a time.
pub struct Staged {
    file: File,
    /// `None` if the file has no name at all.
    temporary: Option<TemporaryName>,
    pub target: PathBuf,
    len: u64,
}

struct TemporaryName(TempPath, RemoveOnSignal);

impl TemporaryName {
    /// Has `make` put something under an unused name beside `target`.
    fn beside<T>(target: &Path, make: impl Fn(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let guard = RemoveOnSignal;
        let made =
            Builder::new().prefix(".lzw-").suffix(".tmp").make_in(folder_of(target), |path| {
                platform::remove_on_signal(Some(path));
                make(path)
            });
        let (made, path) = made.named(target)?.into_parts();
        Ok((made, Self(path, guard)))
    }
}

struct RemoveOnSignal;

impl Drop for RemoveOnSignal {
    fn drop(&mut self) {
        platform::remove_on_signal(None);
    }
}

impl Staged {
    /// `is_private` is for a file whose mode is set later, and may turn out to be strict.
    pub fn create(target: &Path, is_private: bool) -> io::Result<Self> {
        let (file, name) =
            TemporaryName::beside(target, |path| platform::create_new(path, is_private))?;
        Ok(Self { file, temporary: Some(name), target: target.to_owned(), len: 0 })
    }

    /// As [`create`](Self::create), but with no temporary name where the system allows. A folder
    /// then changes once instead of three times, which is a third of the work for a small file.
    pub fn create_one_of_many(target: &Path, is_private: bool) -> io::Result<Self> {
        match platform::create_unnamed(folder_of(target), is_private) {
            Some(file) => Ok(Self { file, temporary: None, target: target.to_owned(), len: 0 }),
            None => Self::create(target, is_private),
        }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether the target is a file with these very bytes.
    pub fn matches_target(&self) -> io::Result<bool> {
        if !self.target.metadata().is_ok_and(|old| old.is_file() && old.len() == self.len) {
            return Ok(false);
        }
        let Ok(old) = File::open(&self.target) else { return Ok(false) };
        let mut new = self.file();
        new.rewind().and_then(|()| same_bytes(old, new)).named(&self.target)
    }

    /// Takes the real name: from what has it if `replaces`, and otherwise only if it is free.
    pub fn commit(self, replaces: bool) -> io::Result<()> {
        if replaces { self.commit_over() } else { self.commit_new() }
    }

    fn commit_new(self) -> io::Result<()> {
        match self.temporary {
            Some(TemporaryName(path, _guard)) => {
                path.persist_noclobber(&self.target).map_err(Into::into)
            }
            None => platform::give_name(&self.file, &self.target),
        }
        .named(&self.target)
    }

    /// The old file goes only once the new bytes are safe on the disk.
    fn commit_over(self) -> io::Result<()> {
        self.file.sync_all().named(&self.target)?;
        let TemporaryName(path, _guard) = match self.temporary {
            Some(name) => name,
            None => {
                TemporaryName::beside(&self.target, |path| platform::give_name(&self.file, path))?.1
            }
        };
        path.persist(&self.target).map_err(Into::into).named(&self.target)
    }

    /// Takes the real name so that it survives a power cut, after which the source may go.
    pub fn commit_durably(self, may_replace: bool) -> io::Result<()> {
        let folder = folder_of(&self.target).to_owned();
        if may_replace {
            self.commit_over()?;
        } else {
            self.file().sync_all().named(&self.target)?;
            self.commit_new()?;
        }
        platform::sync_folder(&folder).named(&folder)
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file().write(bytes).named(&self.target)?;
        self.len += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn same_bytes(a: impl Read, b: impl Read) -> io::Result<bool> {
    const BUFFER: usize = 64 << 10;
    let (mut a, mut b) = (BufReader::with_capacity(BUFFER, a), BufReader::with_capacity(BUFFER, b));
    loop {
        let (left, right) = (a.fill_buf()?, b.fill_buf()?);
        let len = left.len().min(right.len());
        if len == 0 || left[..len] != right[..len] {
            return Ok(left.is_empty() && right.is_empty());
        }
        a.consume(len);
        b.consume(len);
    }
}
