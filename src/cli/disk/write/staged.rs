//! Staged files, which get their real names only when they are complete.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::disk::platform::{self, FileId, FileKind, Status, TemporaryName};
use crate::disk::{Metadata, Named, SparseFile, Target, first_difference, first_sparse_difference};
use crate::report::{FileDiagnostic, describe};

/// Set once the system has refused to name an unnamed file. Later files get temporary names.
static UNNAMED_FILES_FAIL: AtomicBool = AtomicBool::new(false);

/// A file that is being written. Dropping it removes the file. Any number may exist at once, on any
/// thread.
pub struct Staged {
    file: File,
    /// `None` while the file has no name at all, so that not even SIGKILL leaves anything.
    temporary: Option<TemporaryName>,
    pub target: Target,
    is_private: bool,
    has_holes: bool,
    len: u64,
}

impl Staged {
    /// `is_private` is for a file whose mode is set later, and may turn out to be strict.
    pub fn create(target: Target, is_private: bool) -> io::Result<Self> {
        Self::create_unnamed(target, is_private)
            .or_else(|target| Self::create_named(target, is_private))
    }

    /// Creates a staged file that has no name, or gives `target` back if the system cannot.
    pub fn create_unnamed(target: Target, is_private: bool) -> Result<Self, Target> {
        let may_work = !UNNAMED_FILES_FAIL.load(Ordering::Relaxed);
        match may_work.then(|| target.folder.create_unnamed(is_private)).flatten() {
            Some(file) => {
                Ok(Self { file, temporary: None, target, is_private, has_holes: false, len: 0 })
            }
            None => Err(target),
        }
    }

    fn create_named(target: Target, is_private: bool) -> io::Result<Self> {
        let made =
            TemporaryName::make(&target.folder, |name| target.folder.create(name, is_private));
        let (file, name) =
            made.map_err(|error| explain_refusal(error, &target)).named(&target.path)?;
        Ok(Self { file, temporary: Some(name), target, is_private, has_holes: false, len: 0 })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub(super) fn temporary_name(&self) -> Option<&OsStr> {
        self.temporary.as_ref().map(TemporaryName::name)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Moves the end of the file to `offset`, by leaving a hole or by truncating. The next byte is
    /// written there.
    pub fn skip_to(&mut self, offset: u64) -> io::Result<()> {
        self.has_holes |= offset > self.len;
        let skip = |()| self.file().seek(SeekFrom::Start(offset));
        self.len = self.file.set_len(offset).and_then(skip).named(&self.target.path)?;
        Ok(())
    }

    /// Writes `bytes` at any `offset`. Afterwards, only [`skip_to`](Self::skip_to) makes it
    /// possible to append again.
    pub fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.file();
        file.seek(SeekFrom::Start(offset))
            .and_then(|_| file.write_all(bytes))
            .named(&self.target.path)?;
        self.len = self.len.max(offset + bytes.len() as u64);
        Ok(())
    }

    /// Whether `other` is a file with exactly the same bytes, or a link to such a file.
    pub fn matches(&self, other: &Target) -> io::Result<bool> {
        let path = &other.path;
        let is_alike = |old: Status| old.is_file() && old.len == self.len;
        let old = match other.status()? {
            Some(old) if is_alike(old) => other.open(),
            Some(old)
                if old.kind == FileKind::Link && platform::status_at(path).is_ok_and(is_alike) =>
            {
                File::open(path)
            }
            _ => return Ok(false),
        };
        let Ok(old) = old else { return Ok(false) };
        Ok(self.first_difference(old).named(path)?.is_none())
    }

    /// Whether this file reads back as exactly the bytes of `other`.
    pub fn has_bytes_of(&self, other: &mut dyn BufRead) -> io::Result<bool> {
        self.file().rewind().named(&self.target.path)?;
        let mut own = BufReader::with_capacity(64 << 10, self.file());
        Ok(first_difference(other, &mut own)?.is_none())
    }

    fn first_difference(&self, other: File) -> io::Result<Option<u64>> {
        if self.has_holes {
            return first_sparse_difference(
                &mut SparseFile::new(&other)?,
                &mut SparseFile::new(&self.file)?,
            );
        }
        self.file().rewind()?;
        first_difference(&mut BufReader::new(other), &mut BufReader::new(self.file()))
    }

    /// Whether this file begins with all the bytes of the existing target, whose status is `old`.
    pub fn starts_with_target(&self, old: Status) -> io::Result<bool> {
        if !old.is_file() {
            return Ok(false);
        }
        let difference =
            self.first_difference(self.target.folder.open_entry(&self.target.name)?)?;
        Ok(difference.is_none_or(|at| at == old.len))
    }

    /// Applies `metadata` and gives the file its real name. If that name is taken, the call fails
    /// unless `replaces` is true. An old file is replaced only after the new bytes are synced.
    pub fn commit(self, metadata: &Metadata, replaces: bool) -> io::Result<Vec<FileDiagnostic>> {
        if replaces || self.temporary.is_some() {
            let (sealed, diagnostics) = self.seal(metadata)?;
            if replaces {
                sealed.sync()?;
            }
            return sealed.commit(replaces).map(|()| diagnostics);
        }
        match self.link(metadata)? {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
                self.copy_to_named()?.commit(metadata, false)
            }
            result => result.named(&self.target.path),
        }
    }

    /// Commits a file that has no name, without replacing anything. Returns `None` if the file
    /// could not be given its name, as when the name is taken.
    pub fn try_commit(&self, metadata: &Metadata) -> io::Result<Option<Committed>> {
        let Status { id, .. } = platform::status(&self.file).named(&self.target.path)?;
        let committed = |diagnostics| Committed { path: self.target.path.clone(), id, diagnostics };
        Ok(self.link(metadata)?.ok().map(committed))
    }

    /// Gives an unnamed file its real name. The inner error means that only the naming failed, so
    /// the file can still be committed in another way.
    fn link(&self, metadata: &Metadata) -> io::Result<io::Result<Vec<FileDiagnostic>>> {
        let Target { folder, name, path } = &self.target;
        let diagnostics = metadata.apply(&self.file, &self.target);
        self.file.try_clone().and_then(platform::close).named(path)?;
        Ok(folder.give_name(&self.file, name).map(|()| diagnostics))
    }

    /// Applies `metadata` and gives the file a temporary name. Only a file with a name can be made
    /// durable.
    pub fn seal(mut self, metadata: &Metadata) -> io::Result<(Sealed, Vec<FileDiagnostic>)> {
        let folder = &self.target.folder;
        let diagnostics = metadata.apply(&self.file, &self.target);
        let name_it =
            || TemporaryName::make(folder, |name| folder.give_name(&self.file, name)).ok();
        let Some(temporary) = self.temporary.take().or_else(|| Some(name_it()?.1)) else {
            return self.copy_to_named()?.seal(metadata);
        };
        Ok((Sealed { file: self.file, temporary, target: self.target, len: self.len }, diagnostics))
    }

    /// Copies an unnamed file to a named one, for a file system that creates unnamed files but
    /// refuses to link them.
    fn copy_to_named(mut self) -> io::Result<Self> {
        UNNAMED_FILES_FAIL.store(true, Ordering::Relaxed);
        let mut copy = Self::create_named(self.target, self.is_private)?;
        let copied = self.file.rewind().and_then(|()| io::copy(&mut self.file, &mut copy.file));
        copy.len = copied.named(&copy.target.path)?;
        Ok(copy)
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file().write(bytes).named(&self.target.path)?;
        self.len += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A new file that has got its real name.
pub struct Committed {
    pub(super) path: PathBuf,
    pub(super) id: Option<FileId>,
    pub diagnostics: Vec<FileDiagnostic>,
}

/// A complete file that waits under a temporary name.
pub struct Sealed {
    file: File,
    temporary: TemporaryName,
    pub target: Target,
    pub len: u64,
}

impl Sealed {
    pub fn start_writing_out(&self) {
        platform::start_writing_out(&self.file);
    }

    pub fn sync(&self) -> io::Result<()> {
        platform::sync(&self.file).named(&self.target.path)
    }

    pub fn commit(self, replaces: bool) -> io::Result<()> {
        let Self { file, temporary, target, .. } = self;
        platform::close(file)
            .and_then(|()| temporary.rename(&target.name, replaces))
            .named(&target.path)
    }
}

/// Explains a "Permission denied" that comes from the folder. The bare message would puzzle a user
/// who can write to the existing file itself.
fn explain_refusal(error: io::Error, target: &Target) -> io::Error {
    if error.kind() != io::ErrorKind::PermissionDenied || !matches!(target.status(), Ok(Some(_))) {
        return error;
    }
    let reason = "its folder cannot be written to, and a file is replaced only by a whole new one \
                  made beside it. To overwrite it in place, redirect standard output to it";
    io::Error::new(error.kind(), format!("{}: {reason}", describe(&error)))
}
