//! The `Write` side of a stream.

use std::fmt;
use std::io::{self, Write};

use super::{Format, framing};
use crate::dialect::Dialect;
use crate::error::{ErrorKind, FirstError, Result};
use crate::options::Options;
use crate::parallel::encoder::Encoding;

/// A stream being encoded, apart from where it goes.
pub(super) struct EncoderState {
    format: Format,
    dialect: Dialect,
    encoding: Encoding,
    /// Input bytes so far, or `None` before the head is written.
    offset: Option<u64>,
    error: FirstError,
}

impl EncoderState {
    pub fn new(format: Format, options: &Options) -> Result<Self> {
        let dialect = format.encoding_dialect()?;
        let encoding = Encoding::new(dialect, options);
        Ok(Self { format, dialect, encoding, offset: None, error: FirstError::default() })
    }

    pub fn reset(&mut self) {
        if self.offset.take().is_some() {
            self.encoding.reset();
        }
        self.error = FirstError::default();
    }

    pub fn write(&mut self, input: &[u8], sink: &mut dyn Write) -> Result<()> {
        self.guarded(sink, |state, offset, sink| {
            state.check_alphabet(input, offset)?;
            state.offset = Some(offset + input.len() as u64);
            state.encoding.write(input, sink)
        })
    }

    pub fn finish(&mut self, sink: &mut dyn Write) -> Result<()> {
        self.guarded(sink, |state, _, sink| {
            framing::write_tail(state.format, &state.dialect, &mut state.encoding, sink)?;
            Ok(sink.flush()?)
        })
    }

    fn flush(&mut self, sink: &mut dyn Write) -> Result<()> {
        self.guarded(sink, |state, _, sink| {
            state.encoding.output.flush(sink)?;
            Ok(sink.flush()?)
        })
    }

    /// Runs `action` with the input offset, after the head and unless an earlier call failed.
    fn guarded(
        &mut self,
        sink: &mut dyn Write,
        action: impl FnOnce(&mut Self, u64, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.error.check()?;
        if self.offset.is_none() {
            framing::write_head(self.format, &self.dialect, &mut self.encoding, sink)?;
        }
        let offset = *self.offset.get_or_insert(0);
        let result = action(self, offset, sink);
        self.error.keep(result)
    }

    fn check_alphabet(&self, input: &[u8], offset: u64) -> Result<()> {
        let symbols = self.dialect.roots;
        let is_outside = |byte: u8| u32::from(byte) >= symbols;
        // The alphabet's size is a power of two, and the fold is vectorised.
        if symbols < 256
            && is_outside(input.iter().fold(0, |bits, byte| bits | byte))
            && let Some((&byte, offset)) =
                input.iter().zip(offset..).find(|&(&byte, _)| is_outside(byte))
        {
            return Err(ErrorKind::OutsideAlphabet { byte, symbols }.at(offset));
        }
        Ok(())
    }
}

/// Compresses what is written to it, into another writer.
///
/// Call [`finish`](Self::finish): an encoder that is only dropped leaves its stream incomplete.
/// The output does not depend on how the input is divided among writes. After an error, every
/// later call returns that error.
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
    state: EncoderState,
}

impl<W: Write> Encoder<W> {
    /// An encoder with the default options.
    pub fn new(writer: W, format: Format) -> Result<Self> {
        Self::with_options(writer, format, &Options::new())
    }

    /// An encoder with a chosen effort or number of threads.
    pub fn with_options(writer: W, format: Format, options: &Options) -> Result<Self> {
        Ok(Self { writer, state: EncoderState::new(format, options)? })
    }

    /// The writer underneath.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// Ends the stream, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.state.finish(&mut self.writer)?;
        Ok(self.writer)
    }

    /// Ends the stream as [`finish`](Self::finish) does, and begins another in `writer` with the
    /// same tables. The new stream begins even if the old one failed.
    pub fn reset(&mut self, writer: W) -> Result<W> {
        let mut finished = std::mem::replace(&mut self.writer, writer);
        let result = self.state.finish(&mut finished);
        self.state.reset();
        result.map(|()| finished)
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        self.state.write(input, &mut self.writer)?;
        Ok(input.len())
    }

    /// Passes on the bytes that are ready. LZW has no sync point, so some input stays behind.
    fn flush(&mut self) -> io::Result<()> {
        Ok(self.state.flush(&mut self.writer)?)
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Encoder").field("format", &self.state.format).finish_non_exhaustive()
    }
}
