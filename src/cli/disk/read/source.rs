//! Input from a file or standard input. Errors include the input's name, and a file that changes
//! while it is being read is detected.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Result, bail};

use crate::disk::paths::{Named, Resolved, is_dash, show};
use crate::disk::platform::{self, FileKind, Rights, Status};
use crate::report::{Progress, named};

const CHANGED: &str = "changed while it was being read; try again when nothing is writing to it";
const MAGIC_LEN: usize = 4;
const READ_SIZE: usize = 128 << 10;
/// The most that `read_whole` accepts, which is as large as an archive's list of names can be.
const LARGEST_WHOLE: u64 = 256 << 20;

pub struct Source {
    pub name: String,
    /// The file's status when it was opened.
    pub status: Status,
    /// The offset of the next byte to be read.
    pub position: u64,
    /// The first few bytes of the input, once they have been read.
    pub magic: Vec<u8>,
    /// Whether a read has failed.
    pub has_failed: bool,
    /// Whether a file that grows is read up to its first size. Otherwise that is an error.
    pub may_grow: bool,
    pub has_grown: bool,
    file: File,
    /// Whether the file was inherited as an open descriptor, as standard input is.
    is_inherited: bool,
    progress: Progress,
}

impl Source {
    /// Opens `path`, or standard input for `-`, and starts the progress bar.
    pub fn open(path: &Path, progress: &Progress) -> Result<Self> {
        let source = Self::open_part(path, false, progress)?;
        progress.start(|| source.status.is_file().then_some(source.status.len));
        Ok(source)
    }

    /// Calls [`open`](Self::open) for compressed data, and refuses to read it from a terminal.
    pub fn open_compressed(path: &Path, progress: &Progress) -> Result<Self> {
        let source = Self::open(path, progress)?;
        if !source.status.is_file() && source.file.is_terminal() {
            bail!("compressed data is not read from a terminal; name a file, or see --help");
        }
        Ok(source)
    }

    /// Opens one of several inputs that share a progress bar. `is_found` means that a walk found
    /// the path, so it is known not to be a link to a descriptor.
    pub fn open_part(path: &Path, is_found: bool, progress: &Progress) -> Result<Self> {
        let (name, file, is_inherited) = if is_dash(path) {
            ("standard input".to_owned(), platform::stdin()?, true)
        } else if !is_found && let Resolved::Descriptor(descriptor) = Resolved::of(path) {
            (show(path), descriptor.open(path, false).named(path)?, true)
        } else {
            (show(path), File::open(path).named(path)?, false)
        };
        Self::of_file(file, name, is_inherited, progress)
    }

    /// Reads a file that is open already. `is_inherited` means that it has no name of its own.
    pub fn of_file(
        file: File,
        name: String,
        is_inherited: bool,
        progress: &Progress,
    ) -> Result<Self> {
        let status = platform::status(&file).map_err(|error| named(&name, error))?;
        if status.kind == FileKind::Folder {
            bail!("{name}: is a folder, not a file");
        }
        if !status.is_file() && file.is_terminal() {
            progress.disable();
        }
        Ok(Self {
            name,
            status,
            position: 0,
            magic: Vec::new(),
            has_failed: false,
            may_grow: false,
            has_grown: false,
            file,
            is_inherited,
            progress: progress.clone(),
        })
    }

    pub fn is_named_file(&self) -> bool {
        self.status.is_file() && !self.is_inherited
    }

    pub fn rights(&self) -> io::Result<Rights> {
        Rights::of(&self.file).map_err(|error| named(&self.name, error))
    }

    /// Gives `file` this file's extended attributes.
    pub fn copy_attributes_to(&self, file: &File) -> io::Result<()> {
        platform::copy_attributes(&self.file, file).map_err(|error| {
            named(&format!("{}: its extended attributes could not be kept", self.name), error)
        })
    }

    /// Whether `path` still leads to this file, and the file has not changed since it was opened.
    pub fn is_still_at(&self, path: &Path) -> bool {
        platform::status_at(path).is_ok_and(|now| self.status.is_untouched_in(&now))
    }

    /// Copies a pipe into a temporary file, which can be read more than once. `start` holds the
    /// bytes that have already been read from the pipe.
    pub fn spool(&mut self, start: &[u8]) -> io::Result<()> {
        let place = Path::new(platform::TEMPORARY_FILE);
        let mut file = tempfile::tempfile().named(place)?;
        file.write_all(start).named(place)?;
        self.copy_to(&mut file).and_then(|()| file.rewind())?;
        self.status = platform::status(&file)?;
        self.file = file;
        self.position = 0;
        Ok(())
    }

    /// Reads the whole input into memory. `what` describes the input in the error if it is too
    /// large.
    pub fn read_whole(&mut self, what: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if self.take(LARGEST_WHOLE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_WHOLE {
            bail!("{}: the size of the {what} passes the limit of {LARGEST_WHOLE}", self.name);
        }
        Ok(bytes)
    }

    /// Writes the rest of the input to `to`.
    pub fn copy_to(&mut self, to: &mut impl Write) -> io::Result<()> {
        self.copy_through(&mut Vec::new(), to)
    }

    /// Does the same as [`copy_to`](Self::copy_to), with a buffer that can be reused for many
    /// files.
    pub fn copy_through(&mut self, buffer: &mut Vec<u8>, to: &mut impl Write) -> io::Result<()> {
        buffer.resize(READ_SIZE, 0);
        loop {
            match self.read(buffer) {
                Ok(0) => return Ok(()),
                // If one read returned the whole of a small file, skip the read that would only
                // find its end.
                Ok(count)
                    if count < READ_SIZE
                        && self.is_named_file()
                        && count as u64 == self.status.len =>
                {
                    self.check_unchanged().map_err(|error| self.fail(error))?;
                    return to.write_all(&buffer[..count]);
                }
                Ok(count) => to.write_all(&buffer[..count])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Fills `out` from `offset` of a regular file. Several threads may do that at once.
    pub fn read_exact_at(&self, out: &mut [u8], offset: u64) -> io::Result<()> {
        self.progress.advance(out.len());
        platform::read_exact_at(&self.file, out, offset)
            .or_else(|error| self.verify_unchanged().and(Err(named(&self.name, error))))
    }

    /// Fails if the file has changed. Only a caller of `read_exact_at` needs to ask.
    pub fn verify_unchanged(&self) -> io::Result<()> {
        let is_unchanged = self.status.is_unchanged_in(&platform::status(&self.file)?);
        if is_unchanged { Ok(()) } else { Err(named(&self.name, io::Error::other(CHANGED))) }
    }

    fn fail(&mut self, error: io::Error) -> io::Error {
        self.has_failed |= error.kind() != io::ErrorKind::Interrupted;
        named(&self.name, error)
    }

    fn check_unchanged(&mut self) -> io::Result<()> {
        if !self.status.is_file() {
            return Ok(());
        }
        let now = platform::status(&self.file)?;
        if self.may_grow && now.len > self.status.len && self.position == self.status.len {
            self.has_grown = true;
        } else if !self.status.is_unchanged_in(&now) {
            return Err(io::Error::other(CHANGED));
        }
        Ok(())
    }

    fn read_file(&mut self, mut out: &mut [u8]) -> io::Result<usize> {
        let stops_at_first_size = self.may_grow && self.is_named_file();
        let left = self.status.len.saturating_sub(self.position);
        if stops_at_first_size && left > 0 {
            let len = left.min(out.len() as u64) as usize;
            out = &mut out[..len];
        }
        let count = platform::read_stream(&self.file, out)?;
        // Files such as those in /proc have more bytes than their size says, without growing.
        if stops_at_first_size && left == 0 {
            self.check_unchanged()?;
            if self.has_grown {
                return Ok(0);
            }
        }
        if self.position == self.magic.len() as u64 {
            self.magic.extend(out[..count].iter().take(MAGIC_LEN - self.magic.len()));
        }
        self.position += count as u64;
        // Checking past the first size as well stops a file that grows as fast as it is read.
        if count == 0 || self.position > self.status.len {
            self.check_unchanged()?;
        }
        self.progress.advance(count);
        Ok(count)
    }
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.read_file(out).map_err(|error| self.fail(error))
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to).map_err(|error| named(&self.name, error))?;
        Ok(self.position)
    }
}
