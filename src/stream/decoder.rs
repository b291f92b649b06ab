//! The `Read` side of a stream.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::format::Format;
use super::frame::Frame;
use super::summary::Summary;
use crate::buffered::{Decoding, read_buffered};
use crate::error::{FirstError, Result};
use crate::options::Options;

/// Decompresses what it reads from another reader.
///
/// It buffers by itself, and its [`BufRead`] side lends out the decoded bytes without a copy.
/// Everything before a fault is delivered first. After that, every call returns the error, unless
/// it is the reader's `WouldBlock` or `TimedOut`: then the call can be made again.
///
/// ```
/// use std::io::Read;
///
/// let packed = lzw::encode(lzw::Format::Tiff, b"to be or not to be")?;
/// let mut decoder = lzw::Decoder::new(&packed[..], lzw::Format::Tiff)?;
/// let mut text = String::new();
/// decoder.read_to_string(&mut text)?;
/// assert_eq!(text, "to be or not to be");
/// assert_eq!(decoder.finish()?.ending, lzw::Ending::EndCode);
/// # Ok::<(), lzw::Error>(())
/// ```
pub struct Decoder<R> {
    pub(super) reader: R,
    format: Format,
    pub(super) options: Options,
    pub(super) decoding: Decoding,
    pub(super) frame: Option<Frame>,
    pub(super) summary: Option<Summary>,
    pub(super) error: FirstError,
    /// What seeks have found: the size of the contents, and how far past it the position is.
    pub(super) known_len: Option<u64>,
    pub(super) beyond_end: u64,
}

impl<R: Read> Decoder<R> {
    /// A decoder with the default options.
    pub fn new(reader: R, format: Format) -> Result<Self> {
        Self::with_options(reader, format, &Options::new())
    }

    /// A decoder with an expected size, a size limit or threads.
    pub fn with_options(reader: R, format: Format, options: &Options) -> Result<Self> {
        Ok(Self {
            reader,
            format,
            options: options.clone(),
            decoding: Decoding::new(format.dialect()?),
            frame: None,
            summary: None,
            known_len: None,
            beyond_end: 0,
            error: FirstError::default(),
        })
    }

    /// Skips whatever has not been read, and says how the stream ended.
    pub fn finish(&mut self) -> Result<Summary> {
        loop {
            if let Some(summary) = self.fill()? {
                return Ok(summary.clone());
            }
            self.consume(usize::MAX);
        }
    }

    /// After the stream's end: the bytes that follow it and were already taken from the reader.
    pub fn unused_input(&self) -> &[u8] {
        self.summary.as_ref().map_or(&[], |summary| self.decoding.input.from(summary.input_len))
    }

    /// Begins another stream with the same tables, and returns the old reader.
    pub fn reset(&mut self, reader: R) -> R {
        self.decoding.input.reset();
        (self.frame, self.summary, self.error) = (None, None, FirstError::default());
        (self.known_len, self.beyond_end) = (None, 0);
        std::mem::replace(&mut self.reader, reader)
    }

    /// The reader underneath.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The reader underneath. Reading from it would spoil the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The reader underneath.
    pub fn into_inner(self) -> R {
        self.reader
    }

    /// Makes bytes ready, or returns the summary at the end of the stream.
    pub(super) fn fill(&mut self) -> Result<Option<&Summary>> {
        self.error.check()?;
        if self.summary.is_none() {
            let result = self.advance();
            self.summary = self.error.keep(result)?;
        }
        Ok(self.summary.as_ref())
    }

    pub(super) fn open(&mut self) -> Result<&Frame> {
        let Self { reader, format, options, decoding, frame, error, .. } = self;
        if let Some(frame) = frame {
            return Ok(frame);
        }
        error.check()?;
        let opened = Frame::read(*format, options, &mut decoding.input, reader)?;
        decoding.start(opened.reader, 1, options);
        Ok(frame.insert(opened))
    }

    fn advance(&mut self) -> Result<Option<Summary>> {
        self.open()?;
        let Self { reader, options, decoding, frame: Some(frame), .. } = self else {
            return Ok(None);
        };
        let stop = decoding.fill(reader);
        let conclude =
            |stop| frame.conclude(stop, decoding.produced(), decoding.input.end(), options.size);
        stop.and_then(|stop| stop.map(conclude).transpose()).map_err(|error| frame.explain(error))
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill()?;
        Ok(self.decoding.bytes())
    }

    fn consume(&mut self, count: usize) {
        self.decoding.consume(count);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.frame.is_some()
            && self.error.is_none()
            && let len @ 1.. = self.decoding.read_directly(&mut self.reader, out)
        {
            return Ok(len);
        }
        read_buffered(self, out)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Decoder").field("format", &self.format).finish_non_exhaustive()
    }
}
