//! Sources and sinks that move few bytes at a time, and are not always ready.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use super::Draw;
use crate::support::samples::Random;

/// How often a call fails with a transient error.
#[derive(Clone, Copy, PartialEq)]
pub enum Refusals {
    Never,
    Rare,
    Often,
    /// This catches code that makes progress only after two successful calls in a row.
    EveryOther,
}

pub struct Flaky<T> {
    pub inner: T,
    pub refusals: Refusals,
    most: usize,
    random: Random,
    calls: usize,
}

impl<T> Flaky<T> {
    /// Wraps `inner`, with no refusals yet. `len` is about how many bytes will pass through.
    pub fn new(inner: T, len: usize, draw: &mut Draw) -> Self {
        let most = draw.pick(&[1 << 20, 70_000, 5000, 7]).max(len / 300);
        let random = Random::new(draw.below(256) as u64);
        Self { inner, refusals: Refusals::Never, most, random, calls: 0 }
    }

    pub fn with_refusals(mut self, draw: &mut Draw) -> Self {
        self.draw_refusals(draw);
        self
    }

    pub fn draw_refusals(&mut self, draw: &mut Draw) {
        use Refusals::*;
        self.refusals = draw.pick(&[Never, Rare, Often, EveryOther]);
    }

    fn allow(&mut self, len: usize) -> io::Result<usize> {
        self.calls += 1;
        let refuses = match self.refusals {
            Refusals::Never => false,
            Refusals::Rare => self.random.below(20) == 0,
            Refusals::Often => self.random.below(2) == 0,
            Refusals::EveryOther => self.calls.is_multiple_of(2),
        };
        let kinds = [ErrorKind::WouldBlock, ErrorKind::TimedOut, ErrorKind::Interrupted];
        if refuses {
            return Err(kinds[self.random.below(3)].into());
        }
        Ok(len.min(1 + self.random.below(self.most)))
    }
}

pub type Source = Flaky<Cursor<Vec<u8>>>;

/// Returns a source of `bytes` that does not start at offset 0 of its file.
pub fn source(bytes: &[u8], draw: &mut Draw) -> Source {
    let mut file = Cursor::new([b"before", bytes].concat());
    file.set_position(6);
    Flaky::new(file, bytes.len(), draw)
}

impl<T: Read> Read for Flaky<T> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.allow(out.len())?;
        self.inner.read(&mut out[..len])
    }
}

impl<T: Seek> Seek for Flaky<T> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.allow(0).and_then(|_| self.inner.seek(to))
    }
}

impl<T: Write> Write for Flaky<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.allow(bytes.len())?;
        self.inner.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allow(0).map(drop)
    }
}

/// Repeats a call for as long as its error is retryable.
pub fn retry<T, E: Into<lzw::Error>>(mut call: impl FnMut() -> Result<T, E>) -> lzw::Result<T> {
    for _ in 0..100_000 {
        match call().map_err(Into::into) {
            Err(error) if error.is_retryable() => {}
            result => return result,
        }
    }
    panic!("the call makes no progress")
}
