//! A file that is written under a temporary name, and gets its real one only when whole.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, NamedTempFile};

use super::Named;
use crate::platform;

/// Dropping it removes the file. So does a signal, which is why only one may exist at a time.
pub struct Staged {
    temporary: NamedTempFile,
    pub target: PathBuf,
    len: u64,
    _registration: Registration,
}

struct Registration;

impl Drop for Registration {
    fn drop(&mut self) {
        platform::remove_on_signal(None);
    }
}

impl Staged {
    /// `is_private` is for a file whose mode is set later, and may turn out to be strict.
    pub fn create(target: &Path, is_private: bool) -> io::Result<Self> {
        let _registration = Registration;
        let create = |path: &Path| {
            platform::remove_on_signal(Some(path));
            platform::create_new(path, is_private)
        };
        let temporary =
            Builder::new().prefix(".lzw-").suffix(".tmp").make_in(folder_of(target), create);
        Ok(Self {
            temporary: temporary.named(target)?,
            target: target.to_owned(),
            len: 0,
            _registration,
        })
    }

    pub fn file(&self) -> &File {
        self.temporary.as_file()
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

    /// Takes the real name, unless something has it by now.
    pub fn commit_new(self) -> io::Result<()> {
        self.temporary
            .persist_noclobber(&self.target)
            .map(drop)
            .map_err(|failed| failed.error)
            .named(&self.target)
    }

    /// Takes the real name from whatever has it, once the new bytes are safe on the disk.
    pub fn commit_over(self) -> io::Result<()> {
        self.file().sync_all().named(&self.target)?;
        self.temporary
            .persist(&self.target)
            .map(drop)
            .map_err(|failed| failed.error)
            .named(&self.target)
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
