//! Input from a file or standard input, which names itself in errors and notices being changed.

use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Result, bail};

use super::{Named, Resolved, is_dash, show};
use crate::console::Console;
use crate::failure::named;
use crate::platform::{self, Rights};

const READ_SIZE: usize = 128 << 10;

pub struct Source<'a> {
    pub name: String,
    /// As it was when opened.
    pub metadata: Metadata,
    file: File,
    /// Whether it came open, as standard input does.
    is_inherited: bool,
    /// Bytes that were peeked at, and are still to be read.
    head: Vec<u8>,
    read_len: u64,
    console: &'a Console,
}

impl<'a> Source<'a> {
    /// Opens `path`, or standard input for `-`, and starts the progress bar.
    pub fn open(path: &Path, console: &'a Console) -> Result<Self> {
        let source = Self::open_part(path, console)?;
        console.progress.start(source.metadata.is_file().then_some(source.metadata.len()));
        Ok(source)
    }

    /// As [`open`](Self::open), for compressed data, which nobody types.
    pub fn open_packed(path: &Path, console: &'a Console) -> Result<Self> {
        let source = Self::open(path, console)?;
        if source.file.is_terminal() {
            bail!("compressed data is not read from a terminal; name a file, or see --help");
        }
        Ok(source)
    }

    /// Opens one of several inputs that share a progress bar.
    pub fn open_part(path: &Path, console: &'a Console) -> Result<Self> {
        let (name, file, is_inherited) = if is_dash(path) {
            ("standard input".to_owned(), platform::stdin()?, true)
        } else if let Resolved::Descriptor(descriptor) = Resolved::of(path) {
            (show(path), descriptor.open(path, false).named(path)?, true)
        } else {
            (show(path), File::open(path).named(path)?, false)
        };
        let metadata = file.metadata().named(path)?;
        if metadata.is_dir() {
            bail!("{name}: is a folder, not a file");
        }
        if file.is_terminal() {
            console.progress.disable();
        }
        Ok(Self { name, metadata, file, is_inherited, head: Vec::new(), read_len: 0, console })
    }

    pub fn is_named_file(&self) -> bool {
        self.metadata.is_file() && !self.is_inherited
    }

    pub fn rights(&self) -> io::Result<Rights> {
        Rights::of(&self.file).map_err(|error| named(&self.name, error))
    }

    /// Whether the data begins as a `.Z` does. Must come before any read.
    pub fn has_z_magic(&mut self) -> io::Result<bool> {
        let mut head = Vec::new();
        self.by_ref().take(2).read_to_end(&mut head)?;
        self.head = head;
        Ok(self.head == [0x1F, 0x9D])
    }

    pub fn read_len(&self) -> u64 {
        self.read_len
    }

    /// Writes the rest of the input to `to`.
    pub fn copy_to(&mut self, to: &mut impl Write) -> io::Result<()> {
        // Clearing a large buffer for each of many small files would take longer than reading them.
        let is_small = self.metadata.is_file() && self.metadata.len() < 4096;
        let mut buffer = vec![0; if is_small { 4096 } else { READ_SIZE }];
        loop {
            match self.read(&mut buffer) {
                Ok(0) => return Ok(()),
                Ok(count) => to.write_all(&buffer[..count])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Whether `now`, newer metadata, shows the same file with the same contents.
    pub fn is_unchanged(&self, now: &Metadata) -> bool {
        let state = |of: &Metadata| (platform::file_id(of), of.len(), of.modified().ok());
        state(now) == state(&self.metadata)
    }

    fn read_file(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(out)?;
        self.read_len += count as u64;
        // Checking past the first size as well stops a file that grows as fast as it is read.
        let is_at_end = count == 0 || self.read_len > self.metadata.len();
        if is_at_end && self.metadata.is_file() && !self.is_unchanged(&self.file.metadata()?) {
            return Err(io::Error::other(
                "changed while it was being read; try again when it is at rest",
            ));
        }
        self.console.progress.advance(count);
        Ok(count)
    }
}

impl Read for Source<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.head.is_empty() {
            return self.read_file(out).map_err(|error| named(&self.name, error));
        }
        let count = self.head.as_slice().read(out)?;
        self.head.drain(..count);
        Ok(count)
    }
}

impl Seek for Source<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let peeked = std::mem::take(&mut self.head).len() as i64;
        let to = if let SeekFrom::Current(by) = to { SeekFrom::Current(by - peeked) } else { to };
        self.read_len = self.file.seek(to).map_err(|error| named(&self.name, error))?;
        Ok(self.read_len)
    }
}
