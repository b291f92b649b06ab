//! Encoding from slices into slices.

use std::fmt;

use super::format::Format;
use super::framer::Framer;
use super::progress::{Progress, Status};
use crate::buffered::Output;
use crate::error::Result;
use crate::options::Options;

/// The amount of input that is encoded at a time. Its output is buffered until there is room.
const STEP: usize = 32 << 10;

/// Compresses input that comes in pieces, into buffers that the caller supplies. It does no I/O.
///
/// The stream is the same however the input and the output are divided. After an error, every later
/// call returns that error.
///
/// ```
/// use lzw::{Format, SliceEncoder, Status};
///
/// let mut encoder = SliceEncoder::new(Format::Fixed12)?;
/// let mut out = [0; 16];
/// let first = encoder.encode(b"abab", &mut out)?;
/// let last = encoder.finish(&mut out[first.written..])?;
/// assert_eq!((first.read, last.status), (4, Status::Done));
/// assert_eq!(out[..first.written + last.written], [0x06, 0x10, 0x62, 0x10, 0x00]);
/// # Ok::<(), lzw::Error>(())
/// ```
pub struct SliceEncoder {
    framer: Framer,
    options: Options,
    output: Output,
}

impl SliceEncoder {
    /// An encoder with the default options.
    pub fn new(format: Format) -> Result<Self> {
        Self::with_options(format, &Options::new())
    }

    /// An encoder with a chosen effort or number of threads.
    pub fn with_options(format: Format, options: &Options) -> Result<Self> {
        Ok(Self {
            framer: Framer::new(format, options)?,
            options: options.clone(),
            output: Output::default(),
        })
    }

    /// Takes input until it runs out or `out` is full.
    pub fn encode(&mut self, input: &[u8], out: &mut [u8]) -> Result<Progress> {
        self.output.error.check()?;
        let mut read = 0;
        let mut written = self.output.take(out);
        while self.output.is_empty() && read < input.len() {
            let step = &input[read..input.len().min(read + STEP)];
            let encoded = self.framer.write(step, &mut self.output.bytes);
            self.output.error.keep(encoded)?;
            read += step.len();
            written += self.output.take(&mut out[written..]);
        }
        let status = if self.output.is_empty() { Status::NeedsInput } else { Status::NeedsRoom };
        Ok(Progress { read, written, status })
    }

    /// Ends the stream. Call it until the status is [`Status::Done`].
    pub fn finish(&mut self, out: &mut [u8]) -> Result<Progress> {
        self.output.error.check()?;
        let finished = self.framer.finish(&mut self.output.bytes);
        self.output.error.keep(finished)?;
        let written = self.output.take(out);
        let status = if self.output.is_empty() { Status::Done } else { Status::NeedsRoom };
        Ok(Progress { read: 0, written, status })
    }

    /// Works like [`encode`](Self::encode), but appends to `out`, and so takes all the input.
    pub fn encode_to_vec(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<()> {
        self.output.send(out)?;
        self.output.error.keep(self.framer.write(input, out))
    }

    /// Works like [`finish`](Self::finish), but appends to `out`, and so needs only one call.
    pub fn finish_to_vec(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.output.send(out)?;
        self.output.error.keep(self.framer.finish(out))
    }

    /// Begins another stream with the same tables.
    pub fn reset(&mut self) {
        self.framer.reset();
        self.output.reset();
    }

    /// Works like [`reset`](Self::reset), for a stream with another code size, format or effort. If
    /// the call fails, the encoder is unchanged.
    pub fn reset_with(&mut self, format: Format, options: &Options) -> Result<()> {
        if (format, options) != (self.framer.format, &self.options) {
            self.framer = Framer::new(format, options)?;
            self.options = options.clone();
        }
        self.reset();
        Ok(())
    }
}

impl fmt::Debug for SliceEncoder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SliceEncoder")
            .field("format", &self.framer.format)
            .finish_non_exhaustive()
    }
}
