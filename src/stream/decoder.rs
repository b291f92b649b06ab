//! The `Read` side of a stream.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::{Format, Opening, framing};
use crate::buffered::decoding::{Decoding, Stop};
use crate::error::{Error, ErrorKind, FirstError, Result, Warning};
use crate::options::Options;
use crate::sniff;

/// What ended a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// Its end code.
    EndCode,
    /// The end of the input. For formats without an end code, that is the normal way.
    EndOfInput,
    /// The expected size.
    SizeReached,
}

/// How a decode went.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// What ended the stream.
    pub ending: Ending,
    /// Input bytes up to that point.
    pub input_len: u64,
    /// Decoded bytes.
    pub output_len: u64,
    /// What was odd about the stream.
    pub warnings: Vec<Warning>,
}

/// A stream being decoded, apart from where it comes from.
pub(super) struct DecoderState {
    format: Format,
    pub options: Options,
    pub decoding: Decoding,
    /// The stream's first bytes, once it has been opened.
    head: Option<Vec<u8>>,
    is_nine_bit_z: bool,
    warnings: Vec<Warning>,
    summary: Option<Summary>,
    error: FirstError,
}

impl DecoderState {
    pub fn new(format: Format, options: &Options) -> Result<Self> {
        Ok(Self {
            format,
            options: options.clone(),
            decoding: Decoding::new(format.dialect()?),
            head: None,
            is_nine_bit_z: false,
            warnings: Vec::new(),
            summary: None,
            error: FirstError::default(),
        })
    }

    pub fn reset(&mut self) {
        self.decoding.input.reset();
        self.warnings.clear();
        (self.head, self.summary, self.error) = (None, None, FirstError::default());
    }

    /// Makes bytes ready in `decoding`, or returns the summary at the end of the stream.
    pub fn fill(&mut self, source: &mut dyn Read) -> Result<Option<&Summary>> {
        self.error.check()?;
        if self.summary.is_none() {
            let result = self.advance(source);
            self.summary = self.error.keep(result)?;
        }
        Ok(self.summary.as_ref())
    }

    fn advance(&mut self, source: &mut dyn Read) -> Result<Option<Summary>> {
        if self.head.is_none() {
            self.open(source)?;
        }
        let stop = self.decoding.fill(source);
        let summary = stop.and_then(|stop| stop.map(|stop| self.conclude(stop)).transpose());
        summary.map_err(|error| self.explain(error))
    }

    fn open(&mut self, source: &mut dyn Read) -> Result<()> {
        let head = sniff::head(&mut self.decoding.input, source)?;
        let Opening { reader, warning } = Opening::read(self.format, &self.options, &head)?;
        self.head = Some(head);
        self.is_nine_bit_z = reader.dialect().padded_groups && reader.dialect().limit == 512;
        self.warnings.extend(warning);
        self.decoding.start(reader, 1, &self.options);
        Ok(())
    }

    fn conclude(&mut self, stop: Stop) -> Result<Summary> {
        let (output_len, input_end) = (self.decoding.produced(), self.decoding.input.end());
        let (ending, input_len) = match stop {
            Stop::EndCode { bit } => (Ending::EndCode, bit.div_ceil(8)),
            Stop::SizeReached { bit } => (Ending::SizeReached, bit.div_ceil(8).min(input_end)),
            Stop::Exhausted { len, value } => {
                let warning = framing::judge_tail(self.format, len, value);
                self.warnings.extend(warning.map_err(|kind| kind.at(input_end))?);
                (Ending::EndOfInput, input_end)
            }
        };
        if let Some(expected) = self.options.size.filter(|&size| output_len < size) {
            return Err(ErrorKind::TooShort { expected, actual: output_len }.at(input_len));
        }
        Ok(Summary { ending, input_len, output_len, warnings: std::mem::take(&mut self.warnings) })
    }

    fn explain(&self, error: Error) -> Error {
        match (self.format, error.kind(), error.offset()) {
            (_, &ErrorKind::UndefinedCode { code, .. }, Some(offset)) if self.is_nine_bit_z => {
                ErrorKind::NineBitLayout { code }.at(offset)
            }
            (Format::Z { .. }, ..) => error,
            _ => sniff::explain(error, self.head.as_deref().unwrap_or_default()),
        }
    }
}

/// Decompresses what it reads from another reader.
///
/// It buffers by itself, and its [`BufRead`] side lends out the decoded bytes without a copy.
/// Everything before a fault is delivered first. After that, every call returns the error.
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
    reader: R,
    state: DecoderState,
}

impl<R: Read> Decoder<R> {
    /// A decoder with the default options.
    pub fn new(reader: R, format: Format) -> Result<Self> {
        Self::with_options(reader, format, &Options::new())
    }

    /// A decoder with an expected size, a size limit or threads.
    pub fn with_options(reader: R, format: Format, options: &Options) -> Result<Self> {
        Ok(Self { reader, state: DecoderState::new(format, options)? })
    }

    /// Skips whatever has not been read, and says how the stream ended.
    pub fn finish(&mut self) -> Result<Summary> {
        loop {
            if let Some(summary) = self.state.fill(&mut self.reader)? {
                return Ok(summary.clone());
            }
            self.state.decoding.consume(usize::MAX);
        }
    }

    /// After the stream's end: the bytes that follow it and were already taken from the reader.
    pub fn unused_input(&self) -> &[u8] {
        let summary = self.state.summary.as_ref();
        summary.map_or(&[], |summary| self.state.decoding.input.from(summary.input_len))
    }

    /// Begins another stream with the same tables, and returns the old reader.
    pub fn reset(&mut self, reader: R) -> R {
        self.state.reset();
        std::mem::replace(&mut self.reader, reader)
    }

    /// The reader underneath.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.state.fill(&mut self.reader)?;
        Ok(self.state.decoding.bytes())
    }

    fn consume(&mut self, count: usize) {
        self.state.decoding.consume(count);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        crate::buffered::read_buffered(self, out)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Decoder").field("format", &self.state.format).finish_non_exhaustive()
    }
}
