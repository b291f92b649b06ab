//! Output to a name that the user gave, or to standard output.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::{Named, Staged, is_dash, show};
use crate::console::Console;
use crate::failure::named;
use crate::platform::{self, FileId};

/// What to do about a file that is in the way.
#[derive(Clone, Copy)]
pub enum Replace {
    Always,
    /// On a terminal. Elsewhere the file stays.
    AfterAsking,
}

impl Replace {
    pub fn new(force: bool) -> Self {
        if force { Self::Always } else { Self::AfterAsking }
    }

    /// Fails unless the file at `path` may go.
    pub fn permit(self, path: &Path, console: &Console) -> Result<()> {
        let name = show(path);
        match self {
            Self::Always => Ok(()),
            Self::AfterAsking => {
                match console.confirm(format_args!("{name} already exists; replace it?")) {
                    Some(true) => Ok(()),
                    Some(false) => bail!("{name}: kept as it was"),
                    None => bail!("{name}: already exists, and was kept; use -f to replace it"),
                }
            }
        }
    }
}

pub enum Sink {
    /// Standard output, a device or a named pipe.
    Stream {
        file: File,
        name: String,
    },
    File {
        staged: Staged,
        replaces: bool,
    },
}

impl Sink {
    pub fn stdout(console: &Console) -> io::Result<Self> {
        let file = platform::stdout()?;
        if file.is_terminal() {
            console.progress.disable();
        }
        Ok(Self::Stream { file, name: "standard output".to_owned() })
    }

    /// `-` is standard output. A symbolic link is followed, unless it leads nowhere. An empty
    /// file is always replaced.
    pub fn open(path: &Path, replace: Replace, console: &Console) -> Result<Self> {
        if is_dash(path) {
            return Ok(Self::stdout(console)?);
        }
        let old = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Ok(Self::File {
                    staged: Staged::create(path, false)?,
                    replaces: path.is_symlink(),
                });
            }
            found => found.named(path)?,
        };
        // `/dev/stdout`, when that is a file: the shell's place in it must be kept.
        let id = platform::file_id(&old);
        if id.is_some() && id == platform::file_id(&platform::stdout()?.metadata()?) {
            return Ok(Self::stdout(console)?);
        }
        if platform::is_stream(&old) {
            return Ok(Self::Stream {
                file: OpenOptions::new().write(true).open(path).named(path)?,
                name: show(path),
            });
        }
        if !old.is_file() {
            bail!("{}: is not a regular file, so it cannot be replaced", show(path));
        }
        if old.len() > 0 {
            replace.permit(path, console)?;
        }
        let target =
            if path.is_symlink() { fs::canonicalize(path).named(path)? } else { path.to_owned() };
        Ok(Self::File { staged: Staged::create(&target, false)?, replaces: true })
    }

    /// As [`open`](Self::open), for compressed data, which would garble a terminal.
    pub fn open_packed(
        path: &Path,
        replace: Replace,
        force: bool,
        console: &Console,
    ) -> Result<Self> {
        let sink = Self::open(path, replace, console)?;
        if sink.is_terminal() && !force {
            bail!("compressed data is not written to a terminal; redirect it, or use -f");
        }
        Ok(sink)
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Self::Stream { file, .. } if file.is_terminal())
    }

    /// A test for the file that this output is in, and the one that it will replace. Another hard
    /// link to the latter is a file in its own right, and will stay.
    pub fn own_file_test(&self) -> impl Fn(&Path, &Metadata) -> bool + use<> {
        let id =
            |found: io::Result<Metadata>| platform::file_id(&found.ok().filter(Metadata::is_file)?);
        let (written, replaced) = match self {
            Self::Stream { file, .. } => (id(file.metadata()), None),
            Self::File { staged, .. } => (
                id(staged.file().metadata()),
                id(staged.target.metadata()).zip(fs::canonicalize(&staged.target).ok()),
            ),
        };
        move |path, metadata| {
            let found = platform::file_id(metadata);
            let is_target = |(id, target): &(FileId, PathBuf)| {
                found == Some(*id) && fs::canonicalize(path).is_ok_and(|path| path == *target)
            };
            (found.is_some() && found == written) || replaced.as_ref().is_some_and(is_target)
        }
    }

    /// Says that the output is whole.
    pub fn commit(self) -> io::Result<()> {
        match self {
            Self::Stream { .. } => Ok(()),
            Self::File { staged, replaces } => staged.commit(replaces),
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Stream { file, name } => file.write(bytes).map_err(|error| named(name, error)),
            Self::File { staged, .. } => staged.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
