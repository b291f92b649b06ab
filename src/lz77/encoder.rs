//! The `Write` side of LZ77.

use std::fmt;
use std::io::{self, Write};

use super::Method;
use super::parser::Parser;
use super::reference::Reference;
use crate::buffered::Output;
use crate::error::{Error, ErrorKind, Result};

/// Compresses the text that is written to it, into another writer.
///
/// Text of up to 1 MiB gets the smallest stream possible. Longer text is parsed in blocks of that
/// size. Call [`finish`](Self::finish): an encoder that is only dropped loses its last block.
pub struct Encoder<W> {
    writer: W,
    method: Method,
    parser: Parser,
    output: Output,
    is_finished: bool,
}

impl<W: Write> Encoder<W> {
    /// An encoder that uses only the references of `method`.
    pub fn new(writer: W, method: Method) -> Self {
        Self {
            writer,
            method,
            parser: Parser::new(method),
            output: Output::default(),
            is_finished: false,
        }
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

    /// Ends the stream with its zero byte, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.try_finish().map(|()| self.writer).map_err(Error::into_final)
    }

    /// Ends the stream like [`finish`](Self::finish), but can be called again if the writer is not
    /// ready.
    pub fn try_finish(&mut self) -> Result<()> {
        self.output.error.check()?;
        if !std::mem::replace(&mut self.is_finished, true) {
            self.parser.end_block(&mut write_to(self.method, &mut self.output.bytes))?;
            self.output.bytes.push(0);
        }
        self.output.flush(&mut self.writer)
    }
}

/// Returns a callback for the parser that appends each token's bytes to `out`.
fn write_to(
    method: Method,
    out: &mut Vec<u8>,
) -> impl FnMut(&[u8], Option<Reference>) -> Result<()> {
    move |text, reference| {
        match reference {
            Some(reference) => reference.write(method, out),
            None => out.extend_from_slice(text),
        }
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        Ok(self.output.write_through(text, &mut self.writer, |step, out| {
            if self.is_finished {
                return Err(ErrorKind::Misuse("the stream has been finished").into());
            }
            self.parser.write(step, &mut write_to(self.method, out))
        })?)
    }

    /// Passes on the bytes that are ready. The open block stays behind, as its parse depends on
    /// what follows.
    fn flush(&mut self) -> io::Result<()> {
        Ok(self.output.flush(&mut self.writer)?)
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Encoder").field("method", &self.method).finish_non_exhaustive()
    }
}
