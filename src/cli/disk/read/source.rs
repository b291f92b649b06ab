//! Input from a file or standard input, which names itself in errors and notices being changed.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::rc::Rc;

use anyhow::{Result, bail};
use lzw::Options;
use lzw::salvage::Inspector;

use crate::disk::platform::{self, Kind, Rights, Status};
use crate::disk::{Named, Resolved, is_dash, show};
use crate::report::Console;
use crate::report::named;

const READ_SIZE: usize = 128 << 10;
/// A smaller file is decoded before threads would have paid for their start.
const WORTH_THREADS: u64 = 6 << 20;
/// As large as an archive's list of names can be.
const LARGEST_WHOLE: u64 = 256 << 20;

pub struct Source<'a> {
    pub name: String,
    /// As it was when opened.
    pub status: Status,
    file: File,
    /// Whether it came open, as standard input does.
    is_inherited: bool,
    /// Bytes that were peeked at, and are still to be read.
    head: Vec<u8>,
    read_len: Rc<Cell<u64>>,
    inspector: Option<Rc<RefCell<Inspector>>>,
    /// Whether each byte's bits are to be reversed.
    pub is_reversed: bool,
    console: &'a Console,
}

impl<'a> Source<'a> {
    /// Opens `path`, or standard input for `-`, and starts the progress bar.
    pub fn open(path: &Path, console: &'a Console) -> Result<Self> {
        let source = Self::open_part(path, false, console)?;
        console.start_progress(source.status.is_file().then_some(source.status.len));
        Ok(source)
    }

    /// As [`open`](Self::open), for compressed data, which nobody types.
    pub fn open_packed(path: &Path, console: &'a Console) -> Result<Self> {
        let source = Self::open(path, console)?;
        if !source.status.is_file() && source.file.is_terminal() {
            bail!("compressed data is not read from a terminal; name a file, or see --help");
        }
        Ok(source)
    }

    /// Opens one of several inputs that share a progress bar. One that `is_found` in a folder is
    /// known not to be a link.
    pub fn open_part(path: &Path, is_found: bool, console: &'a Console) -> Result<Self> {
        let (name, file, is_inherited) = if is_dash(path) {
            ("standard input".to_owned(), platform::stdin()?, true)
        } else if !is_found && let Resolved::Descriptor(descriptor) = Resolved::of(path) {
            (show(path), descriptor.open(path, false).named(path)?, true)
        } else {
            (show(path), File::open(path).named(path)?, false)
        };
        let status = platform::status(&file).named(path)?;
        if status.kind == Kind::Folder {
            bail!("{name}: is a folder, not a file");
        }
        if !status.is_file() && file.is_terminal() {
            console.progress.disable();
        }
        Ok(Self {
            name,
            status,
            file,
            is_inherited,
            head: Vec::new(),
            read_len: Rc::default(),
            inspector: None,
            is_reversed: false,
            console,
        })
    }

    pub fn is_named_file(&self) -> bool {
        self.status.is_file() && !self.is_inherited
    }

    pub fn rights(&self) -> io::Result<Rights> {
        Rights::of(&self.file).map_err(|error| named(&self.name, error))
    }

    /// The first `len` bytes, or all if there are fewer. Must come before any read.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        // Each read takes what is at hand, which gives a later error message more to go by.
        let mut piece = [0; 4096];
        while self.head.len() < len {
            match self.read_file(&mut piece) {
                Ok(0) => break,
                Ok(count) => self.head.extend(&piece[..count]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(named(&self.name, error)),
            }
        }
        Ok(&self.head[..len.min(self.head.len())])
    }

    /// Has what is read inspected, for as long as nothing is skipped. Must come before any read.
    pub fn inspect(&mut self) -> Rc<RefCell<Inspector>> {
        let start = || {
            let mut inspector = Inspector::default();
            inspector.watch(&self.head);
            Rc::new(RefCell::new(inspector))
        };
        self.inspector.get_or_insert_with(start).clone()
    }

    /// Whether `path` still leads to this file, as it was.
    pub fn is_still_at(&self, path: &Path) -> bool {
        platform::status_at(path).is_ok_and(|now| self.status.is_unchanged_in(&now))
    }

    /// Copies a pipe into a temporary file, which can be read more than once.
    pub fn into_file(mut self) -> io::Result<Self> {
        if !self.status.is_file() {
            let place = Path::new(platform::TEMPORARY_FILE);
            let mut file = tempfile::tempfile().named(place)?;
            self.copy_to(&mut file).and_then(|()| file.rewind())?;
            (self.status, self.file, self.read_len) =
                (platform::status(&file)?, file, Rc::default());
        }
        Ok(self)
    }

    /// Another reader from the same place in the same file. The two share their position.
    pub fn share(&self) -> io::Result<(File, u64)> {
        let mut file = self.file.try_clone()?;
        let start = file.stream_position()? - self.head.len() as u64;
        Ok((file, start))
    }

    /// Tells how much has been read, even after the source has gone to a decoder.
    pub fn meter(&self) -> Rc<Cell<u64>> {
        self.read_len.clone()
    }

    pub fn read_len(&self) -> u64 {
        self.read_len.get()
    }

    /// For work that needs all of the input at hand. `what` names it in the refusal of too much.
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

    /// As [`copy_to`](Self::copy_to), with a buffer that serves many files.
    pub fn copy_through(&mut self, buffer: &mut Vec<u8>, to: &mut impl Write) -> io::Result<()> {
        buffer.resize(READ_SIZE, 0);
        loop {
            match self.read(buffer) {
                Ok(0) => return Ok(()),
                // One call tells that a small file is whole, and the next would only find its end.
                Ok(count)
                    if count < READ_SIZE
                        && self.is_named_file()
                        && count as u64 == self.status.len =>
                {
                    self.check_unchanged().map_err(|error| named(&self.name, error))?;
                    return to.write_all(&buffer[..count]);
                }
                Ok(count) => to.write_all(&buffer[..count])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// The options to decode it with.
    pub fn fit_threads(&self, options: &Options) -> Options {
        let is_small = self.status.is_file() && self.status.len < WORTH_THREADS;
        if is_small { options.clone().threads(1) } else { options.clone() }
    }

    fn check_unchanged(&self) -> io::Result<()> {
        if self.status.is_file() && !self.status.is_unchanged_in(&platform::status(&self.file)?) {
            return Err(io::Error::other(
                "changed while it was being read; try again when it is at rest",
            ));
        }
        Ok(())
    }

    fn read_file(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(out)?;
        if self.is_reversed {
            out[..count].iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        }
        if let Some(mut inspector) = self.inspector.as_ref().map(|own| own.borrow_mut())
            && let Some(seen) = inspector.watched_len().checked_sub(self.read_len())
        {
            inspector.watch(&out[seen.min(count as u64) as usize..count]);
        }
        self.read_len.update(|len| len + count as u64);
        // Checking past the first size as well stops a file that grows as fast as it is read.
        if count == 0 || self.read_len() > self.status.len {
            self.check_unchanged()?;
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
        self.read_len.set(self.file.seek(to).map_err(|error| named(&self.name, error))?);
        Ok(self.read_len())
    }
}
