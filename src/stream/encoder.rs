//! Encodes a stream through the `Write` trait.

use std::fmt;
use std::io::{self, Write};

use super::format::Format;
use super::framer::Framer;
use crate::buffered::Output;
use crate::error::{Error, Result};
use crate::options::Options;

/// Compresses what is written to it, into another writer.
///
/// Call [`finish`](Self::finish): an encoder that is only dropped leaves its stream incomplete.
/// The output does not depend on how the input is divided among writes. A call that fails
/// with `WouldBlock`, `TimedOut` or `Interrupted` can be made again. Any other error is returned by
/// every later call.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = lzw::Encoder::new(Vec::new(), lzw::Format::Fixed12)?;
/// encoder.write_all(b"abab")?;
/// assert_eq!(encoder.finish()?, [0x06, 0x10, 0x62, 0x10, 0x00]);
/// # Ok::<(), lzw::Error>(())
/// ```
pub struct Encoder<W> {
    writer: W,
    framer: Framer,
    output: Output,
}

impl<W: Write> Encoder<W> {
    /// An encoder with the default options.
    pub fn new(writer: W, format: Format) -> Result<Self> {
        Self::with_options(writer, format, &Options::new())
    }

    /// An encoder with a chosen effort or number of threads.
    pub fn with_options(writer: W, format: Format, options: &Options) -> Result<Self> {
        Ok(Self { writer, framer: Framer::new(format, options)?, output: Output::default() })
    }

    /// The writer underneath.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The writer underneath. Writing to it would spoil the stream.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// The writer underneath. Its stream is whole only after [`try_finish`](Self::try_finish).
    pub fn into_inner(self) -> W {
        self.writer
    }

    /// Ends the stream, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.try_finish().map(|()| self.writer).map_err(Error::into_final)
    }

    /// Works like [`finish`](Self::finish), but can be called again if the writer is not ready.
    pub fn try_finish(&mut self) -> Result<()> {
        self.output.error.check()?;
        let finished = self.framer.finish(&mut self.output.bytes);
        self.output.error.keep(finished)?;
        self.output.flush(&mut self.writer)
    }

    /// Continues a `.Z` after [`try_finish`](Self::try_finish), so that a file can be complete at
    /// one moment and still grow later. The new data starts with an empty dictionary, so resuming
    /// often makes the file larger. No other format can be resumed.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut encoder = lzw::Encoder::new(Vec::new(), lzw::Format::Z16)?;
    /// encoder.write_all(b"to be")?;
    /// encoder.try_finish()?;
    /// assert_eq!(lzw::decode(lzw::Format::Z16, encoder.get_ref())?, b"to be");
    /// encoder.resume()?;
    /// encoder.write_all(b" or not")?;
    /// assert_eq!(lzw::decode(lzw::Format::Z16, &encoder.finish()?)?, b"to be or not");
    /// # Ok::<(), lzw::Error>(())
    /// ```
    pub fn resume(&mut self) -> Result<()> {
        self.output.error.check()?;
        self.framer.resume(&mut self.output.bytes)
    }

    /// Ends the stream as [`finish`](Self::finish) does, and begins another in `writer` with the
    /// same tables. The new stream begins even if the old one failed, so this cannot be repeated:
    /// with a writer that may not be ready, call [`try_finish`](Self::try_finish) first.
    pub fn reset(&mut self, writer: W) -> Result<W> {
        let result = self.try_finish().map_err(Error::into_final);
        self.framer.reset();
        self.output.reset();
        let finished = std::mem::replace(&mut self.writer, writer);
        result.map(|()| finished)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        Ok(self
            .output
            .write_through(input, &mut self.writer, |step, out| self.framer.write(step, out))?)
    }

    /// Writes the bytes that are ready. LZW has no sync point, so some input stays buffered.
    fn flush(&mut self) -> io::Result<()> {
        self.framer.begin(&mut self.output.bytes);
        Ok(self.output.flush(&mut self.writer)?)
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Encoder").field("format", &self.framer.format).finish_non_exhaustive()
    }
}
