//! Output to a name that the user gave, or to standard output.

use std::ffi::OsStr;
use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use anyhow::{Result, bail};

use crate::disk::platform::{self, FileKind, Status, TemporaryName};
use crate::disk::{Metadata, Named, OwnOutput, Replace, Resolved, Staged, Target, is_dash, show};
use crate::report::{FileDiagnostic, Progress, named};

const STDOUT: &str = "standard output";

pub enum Sink {
    /// A descriptor, a device or a named pipe, which is written in place.
    Stream { file: File, name: String },
    /// A regular file, which is staged until it is committed. `replaces` is true if it will replace
    /// an existing file or link.
    File { staged: Staged, metadata: Metadata, replaces: bool },
}

impl Sink {
    pub fn stdout(progress: &Progress) -> io::Result<Self> {
        let file = platform::stdout()?;
        if file.is_terminal() {
            progress.disable();
        }
        platform::widen_pipe(&file);
        Ok(Self::Stream { file, name: STDOUT.to_owned() })
    }

    /// Opens `path` for output, or standard output for `-`. A symbolic link is followed, unless it
    /// leads nowhere. An empty file is replaced without asking.
    pub fn open(
        path: &Path,
        replace: Replace,
        metadata: Metadata,
        progress: &Progress,
    ) -> Result<Self> {
        if is_dash(path) {
            return Ok(Self::stdout(progress)?);
        }
        let stream =
            |file: io::Result<File>| Ok(Self::Stream { file: file.named(path)?, name: show(path) });
        let resolved = match Resolved::of(path) {
            Resolved::Descriptor(descriptor) => return stream(descriptor.open(path, true)),
            Resolved::Path(resolved) => resolved,
        };
        let old = match platform::status_at(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let staged = Staged::create(Target::at(path)?, metadata.sets_mode())?;
                return Ok(Self::File { staged, metadata, replaces: path.is_symlink() });
            }
            found => found.named(path)?,
        };
        // If `path` is the file that standard output is redirected to, write through standard
        // output, to keep the shell's position in that file.
        if platform::stdout()
            .and_then(|out| platform::status(&out))
            .is_ok_and(|out| out.is_same_file(&old))
        {
            return Ok(Self::stdout(progress)?);
        }
        if matches!(old.kind, FileKind::Stream | FileKind::Pipe) {
            return stream(OpenOptions::new().write(true).open(path));
        }
        if !old.is_file() {
            bail!("{}: is not a regular file, so it cannot be replaced", show(path));
        }
        if old.len > 0 {
            replace.permit(path)?;
        }
        let target = Target::at(&resolved)?;
        let metadata = metadata.replacing(&target)?;
        Ok(Self::File { staged: Staged::create(target, true)?, metadata, replaces: true })
    }

    /// Refuses a terminal unless `force` is set, because compressed data would garble it.
    pub fn for_compressed_data(self, force: bool) -> Result<Self> {
        if self.is_terminal() && !force {
            bail!("compressed data is not written to a terminal; redirect it, or use -f");
        }
        Ok(self)
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Stream { file, .. } if file.is_terminal())
    }

    /// Discards everything written so far. Returns false for a stream, where that is impossible.
    pub fn start_again(&mut self) -> io::Result<bool> {
        let Self::File { staged, .. } = self else { return Ok(false) };
        staged.skip_to(0).map(|()| true)
    }

    /// Syncs a staged file to the disk now, so that [`commit`](Self::commit) need not wait for it.
    pub fn sync(&self) -> io::Result<()> {
        let Self::File { staged, .. } = self else { return Ok(()) };
        platform::sync(staged.file()).named(&staged.target.path)
    }

    pub fn replaces_file(&self) -> bool {
        matches!(self, Self::File { replaces: true, .. })
    }

    /// Finishes the output: closes a stream, or gives a staged file its real name.
    pub fn commit(self) -> io::Result<Vec<FileDiagnostic>> {
        match self {
            Self::Stream { file, name } => {
                platform::close(file).map(|()| Vec::new()).map_err(|error| named(&name, error))
            }
            Self::File { staged, metadata, replaces } => staged.commit(&metadata, replaces),
        }
    }
}

impl OwnOutput for Sink {
    /// Whether `path` is the file that this output is in, or the one that it will replace. Another
    /// hard link to the latter is a file in its own right, and will stay.
    fn is_own_file(&self, path: &Path) -> bool {
        let Some(found) = platform::status_at(path).ok().filter(Status::is_file) else {
            return false;
        };
        let is_same = |own: io::Result<Status>| own.is_ok_and(|own| own.is_same_file(&found));
        match self {
            Self::Stream { file, .. } => is_same(platform::status(file)),
            Self::File { staged, .. } => {
                let is_replaced = matches!(staged.target.status(), Ok(Some(old)) if old.id == found.id)
                    && ((found.id.is_some() && found.link_count < 2)
                        || leads_to(path, &staged.target));
                is_replaced
                    || is_same(platform::status(staged.file()))
                    || staged.temporary_name().is_some_and(|own| path.file_name() == Some(own))
            }
        }
    }

    fn may_be_own_name(&self, name: &OsStr) -> bool {
        let Self::File { staged, .. } = self else { return true };
        let fold = |name: &OsStr| name.to_string_lossy().to_lowercase();
        TemporaryName::is_temporary(name) || fold(name) == fold(&staged.target.name)
    }
}

/// Whether `path`, with its links followed, names `target`. A descriptor is assumed to do so.
fn leads_to(path: &Path, target: &Target) -> bool {
    let path = match Resolved::of(path) {
        Resolved::Path(path) => path,
        Resolved::Descriptor(_) => return true,
    };
    Target::at(&path).is_ok_and(|found| {
        found.name == target.name && found.folder.id().ok() == target.folder.id().ok()
    })
}

/// If standard output is a file, closes a copy of it to learn of any delayed write error.
pub fn close_stdout() -> io::Result<()> {
    match platform::stdout() {
        Ok(file) if platform::status(&file).is_ok_and(|found| found.is_file()) => {
            platform::close(file).map_err(|error| named(STDOUT, error))
        }
        _ => Ok(()),
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stream { file, name } => {
                platform::write_stream(file, bytes).map_err(|error| named(name, error))
            }
            Self::File { staged, .. } => staged.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
