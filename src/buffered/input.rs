//! An input buffer that tracks its offset in the stream.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use crate::codes::View;
use crate::error::{Error, Result};

const FIRST_READ: usize = 4 << 10;
const LARGEST_READ: usize = 128 << 10;

/// What follows the buffered bytes.
#[derive(Default)]
enum Rest {
    #[default]
    Unread,
    Nothing,
    /// The reader has failed, and is not called again until after a seek.
    Failure(Error),
}

#[derive(Default)]
pub(crate) struct Input {
    buffer: Vec<u8>,
    /// The buffered bytes are `buffer[..len]`.
    len: usize,
    /// The stream offset of `buffer[0]`.
    offset: u64,
    rest: Rest,
}

impl Input {
    /// Prepares for another stream, and keeps the memory.
    pub fn reset(&mut self) {
        self.len = 0;
        self.offset = 0;
        self.rest = Rest::Unread;
    }

    /// The offset after the last byte read.
    pub fn end(&self) -> u64 {
        self.offset + self.len as u64
    }

    /// The stream offset of the first buffered byte.
    pub fn start(&self) -> u64 {
        self.offset
    }

    /// The buffered bytes from `offset` on. That offset must not lie before the buffer.
    pub fn from(&self, offset: u64) -> &[u8] {
        &self.buffer[(offset.min(self.end()) - self.offset) as usize..self.len]
    }

    pub fn view(&self) -> View<'_> {
        View::whole(&self.buffer[..self.len], self.offset)
    }

    /// Ensures that the byte at `offset` is buffered or is the next to be read, by seeking if
    /// necessary.
    pub fn seek(&mut self, offset: u64, reader: &mut dyn Seek) -> Result<()> {
        if !(self.start()..=self.end()).contains(&offset) {
            reader.seek(SeekFrom::Current(offset.wrapping_sub(self.end()) as i64))?;
            self.len = 0;
            self.offset = offset;
            self.rest = Rest::Unread;
        } else if let Rest::Failure(_) = self.rest {
            self.rest = Rest::Unread;
        }
        Ok(())
    }

    /// Puts dropped bytes back in front of the buffer. `bytes` begins at `offset`, and must reach
    /// at least to the first buffered byte.
    pub fn put_back(&mut self, offset: u64, mut bytes: Vec<u8>) {
        if let Some(missing) = self.offset.checked_sub(offset) {
            bytes.truncate(missing as usize);
            bytes.extend_from_slice(&self.buffer[..self.len]);
            self.len = bytes.len();
            self.offset = offset;
            self.buffer = bytes;
        }
    }

    /// Whether a read error follows the buffered bytes.
    pub fn has_failed(&self) -> bool {
        matches!(self.rest, Rest::Failure(_))
    }

    /// Whether the input is known to end with the buffered bytes.
    pub fn is_finished(&self) -> bool {
        matches!(self.rest, Rest::Nothing)
    }

    /// Drops what lies before `keep_from`, and reads more. Returns false at the end of the input.
    pub fn refill(&mut self, keep_from: u64, reader: &mut dyn Read) -> Result<bool> {
        match &self.rest {
            Rest::Unread => {}
            Rest::Nothing => return Ok(false),
            Rest::Failure(error) => return Err(error.duplicate()),
        }
        let was_full = self.len == self.buffer.len();
        let dropped = self.len - self.from(keep_from).len();
        if dropped > 0 {
            self.buffer.copy_within(dropped..self.len, 0);
            self.len -= dropped;
            self.offset += dropped as u64;
        }
        // Small streams keep a small buffer.
        if was_full && self.buffer.len() - self.len < LARGEST_READ / 2 {
            let room = (self.buffer.len() * 4).clamp(FIRST_READ, LARGEST_READ);
            self.buffer.resize(self.buffer.len().max(self.len + room), 0);
        }
        loop {
            match reader.read(&mut self.buffer[self.len..]) {
                Ok(0) => {
                    self.rest = Rest::Nothing;
                    return Ok(false);
                }
                Ok(count) => {
                    self.len = self.buffer.len().min(self.len + count);
                    return Ok(true);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    let error = Error::from(error);
                    if !error.is_retryable() {
                        self.rest = Rest::Failure(error.duplicate());
                    }
                    return Err(error);
                }
            }
        }
    }

    /// Reads until `too_few` returns false or the input ends, and returns the input's first bytes.
    /// No bytes may have been dropped yet.
    pub fn head(
        &mut self,
        reader: &mut dyn Read,
        too_few: impl Fn(&[u8]) -> bool,
    ) -> Result<&[u8]> {
        while too_few(self.from(0)) && self.refill(0, reader)? {}
        Ok(self.from(0))
    }

    /// The bytes from `offset` on: at least `count` of them, unless the input ends first.
    pub fn peek(&mut self, offset: u64, count: usize, reader: &mut dyn Read) -> Result<&[u8]> {
        while self.from(offset).len() < count && self.refill(offset, reader)? {}
        Ok(self.from(offset))
    }
}

/// `Read::read` for a type whose real interface is `BufRead`.
pub(crate) fn read_buffered(source: &mut impl BufRead, out: &mut [u8]) -> io::Result<usize> {
    if out.is_empty() {
        return Ok(0);
    }
    let count = source.fill_buf()?.read(out)?;
    source.consume(count);
    Ok(count)
}
