//! An image file, which several threads can read at once.

use std::io::{self, BufReader, Read, Seek};

use crate::disk::Source;
use crate::formats::{Input, ReadOptions};

pub(super) const BUFFER: u64 = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ImageFormat {
    Tiff,
    Gif,
}

impl ImageFormat {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tiff => "TIFF",
            Self::Gif => "GIF",
        }
    }
}

pub struct ImageFile<'a> {
    pub source: &'a Source,
    pub format: ImageFormat,
    pub len: u64,
    pub threads: usize,
    /// The most bytes of samples that the user allows.
    pub max_size: u64,
    /// Where the image begins in `source`. Standard input may have been read in part already.
    start: u64,
}

impl<'a> ImageFile<'a> {
    /// A pipe is copied to a temporary file first, since a TIFF may point anywhere.
    pub fn new(
        input: &'a mut Input,
        format: ImageFormat,
        read_options: &ReadOptions,
    ) -> io::Result<Self> {
        input.make_seekable()?;
        let start = input.stream_position()?;
        let source = &input.source;
        let len = source.status.len.saturating_sub(start);
        let ReadOptions { threads, max_size, .. } = *read_options;
        Ok(Self { source, format, len, threads, max_size, start })
    }

    /// Returns a file with the same format and settings, whose bytes are all those of `source`.
    pub fn sibling<'b>(&self, source: &'b Source) -> ImageFile<'b> {
        let Self { format, threads, max_size, .. } = *self;
        ImageFile { source, format, len: source.status.len, threads, max_size, start: 0 }
    }

    /// Whether the `len` bytes at `offset` lie inside the file.
    pub fn contains(&self, offset: u64, len: u64) -> bool {
        offset.checked_add(len).is_some_and(|end| end <= self.len)
    }

    /// Returns a reader for the `len` bytes at `offset`, or for as many of them as the file has.
    pub fn region(&self, offset: u64, len: u64) -> Region<'_> {
        Region { file: self, offset, end: offset.saturating_add(len).min(self.len) }
    }

    /// Returns a [`region`](Self::region) with a buffer that suits its length.
    pub fn buffered(&self, offset: u64, len: u64) -> BufReader<Region<'_>> {
        BufReader::with_capacity(len.min(BUFFER) as usize, self.region(offset, len))
    }

    /// Returns the `len` bytes at `offset`, or `None` if they pass the end of the file.
    pub fn bytes(&self, offset: u64, len: usize) -> io::Result<Option<Vec<u8>>> {
        if !self.contains(offset, len as u64) {
            return Ok(None);
        }
        let mut bytes = vec![0; len];
        self.region(offset, len as u64).read_exact(&mut bytes).map(|()| Some(bytes))
    }

    /// How many bytes a parser or a check may read. A file whose parts do not overlap needs less
    /// than a quarter of this, and the limit keeps the work for any other in proportion to its
    /// size.
    pub fn work_allowance(&self) -> u64 {
        self.len.saturating_mul(4).saturating_add(16 << 20)
    }
}

pub struct Region<'a> {
    file: &'a ImageFile<'a>,
    offset: u64,
    end: u64,
}

impl Read for Region<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.end.saturating_sub(self.offset).min(out.len() as u64) as usize;
        if len > 0 {
            self.file.source.read_exact_at(&mut out[..len], self.file.start + self.offset)?;
            self.offset += len as u64;
        }
        Ok(len)
    }
}
