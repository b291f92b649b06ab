//! An input file or pipe whose first bytes can be examined before it is read. Every byte that is
//! read is also shown to an [`Inspector`], which looks for damage.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::Result;
use lzw::Options;
use lzw::salvage::Inspector;

use super::recognition::{HEAD_LEN, InputFormat};
use crate::disk::{Source, is_all_zeros, reverse_bits};
use crate::report::Progress;

pub struct Input {
    pub source: Source,
    /// The inspector has seen every byte that was read before the first seek.
    pub inspector: Inspector,
    /// Whether each byte's bits are to be reversed. The inspector sees them as they are stored.
    pub is_reversed: bool,
    /// Bytes that were peeked at, and are still to be read.
    peeked: Vec<u8>,
    /// Whether there has been a seek, after which the inspector is shown nothing more.
    has_moved: bool,
    /// The format, once it has been recognised.
    kind: Option<InputFormat>,
}

impl Input {
    pub fn new(source: Source, options: &Options) -> Self {
        let inspector = Inspector::new(options);
        Self {
            source,
            inspector,
            is_reversed: false,
            peeked: Vec::new(),
            has_moved: false,
            kind: None,
        }
    }

    /// Opens a file that is expected to hold compressed data, and so must not be a terminal.
    pub fn open(path: &Path, options: &Options, progress: &Progress) -> Result<Self> {
        Ok(Self::new(Source::open_compressed(path, progress)?, options))
    }

    /// Whether the file at `path` is `.Z` or gzip data. `None` also if it cannot be read.
    pub fn compression_at(path: &Path, progress: &Progress) -> Option<InputFormat> {
        Self::new(Source::open_part(path, true, progress).ok()?, &Options::new())
            .compression()
            .ok()?
    }

    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// Whether the input is `.Z` or gzip data. Unlike [`format`](Self::format), this waits for only
    /// two bytes of a pipe.
    pub fn compression(&mut self) -> io::Result<Option<InputFormat>> {
        Ok(InputFormat::by_magic(self.peek(2)?))
    }

    /// Recognises the input's format. The first call must come before any read.
    pub fn format(&mut self) -> io::Result<InputFormat> {
        if self.kind.is_none() && self.compression()?.is_none() {
            self.kind = match self.peek(HEAD_LEN)? {
                [] => Some(InputFormat::Blank("the input is empty")),
                head if head.iter().any(|&byte| byte != 0) => None,
                _ => self
                    .is_rest_zeros()?
                    .then_some(InputFormat::Blank("the input holds only zero bytes")),
            };
        }
        Ok(self.kind.get_or_insert_with(|| InputFormat::of(&self.inspector)).clone())
    }

    /// Whether only zero bytes follow. A long pipe counts as "no", because checking would consume
    /// it.
    fn is_rest_zeros(&mut self) -> io::Result<bool> {
        if self.peeked.len() < HEAD_LEN || !self.source.status.is_file() {
            return Ok(self.peeked.len() < HEAD_LEN);
        }
        let from = self.source.stream_position()?;
        let is_zeros = is_all_zeros(&mut BufReader::new(&mut self.source))?
            && self.source.position == self.source.status.len;
        self.source.seek(SeekFrom::Start(from))?;
        Ok(is_zeros && self.peeked.iter().all(|&byte| byte == 0))
    }

    /// Recognises a file in full, but a pipe only by the bytes that have already arrived.
    pub fn format_of_file(&mut self) -> io::Result<InputFormat> {
        if self.source.status.is_file() || self.peek(2)?.len() < 2 {
            return self.format();
        }
        Ok(self.format_so_far())
    }

    /// Recognises the format by the bytes that have been read, without reading more.
    pub fn format_so_far(&self) -> InputFormat {
        self.kind.clone().unwrap_or_else(|| InputFormat::of(&self.inspector))
    }

    /// The first `len` bytes, or all if there are fewer. This must be called before any read.
    pub fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        // Reading more than was asked for gives a later error message more bytes to examine.
        let mut piece = [0; 4096];
        while self.peeked.len() < len {
            match self.read_source(&mut piece) {
                Ok(0) => break,
                Ok(count) => self.peeked.extend(&piece[..count]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&self.peeked[..len.min(self.peeked.len())])
    }

    /// Copies a pipe into a temporary file, so that it can be read more than once. This must be
    /// called before any read.
    pub fn make_seekable(&mut self) -> io::Result<()> {
        self.format()?;
        if !self.source.status.is_file() {
            self.has_moved = true;
            self.source.spool(&std::mem::take(&mut self.peeked))?;
        }
        Ok(())
    }

    /// Returns the source, moved back over any bytes that were peeked at. That fails for a pipe.
    pub fn into_source(mut self) -> io::Result<Source> {
        if !self.peeked.is_empty() {
            self.stream_position()?;
        }
        Ok(self.source)
    }

    fn read_source(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        if !self.has_moved {
            self.inspector.watch(&out[..count]);
        }
        if self.is_reversed {
            reverse_bits(&mut out[..count]);
        }
        Ok(count)
    }
}

impl Read for Input {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.peeked.is_empty() {
            return self.read_source(out);
        }
        let count = self.peeked.as_slice().read(out)?;
        self.peeked.drain(..count);
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let peeked = std::mem::take(&mut self.peeked).len() as i64;
        self.has_moved = true;
        self.source.seek(if let SeekFrom::Current(by) = to {
            SeekFrom::Current(by - peeked)
        } else {
            to
        })
    }
}
