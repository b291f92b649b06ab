//! The `Write` side of LZ77.

use std::fmt;
use std::io::{self, Write};

use super::Method;
use super::parser::{BLOCK, Emit, Parser};
use crate::error::{FirstError, Result};

/// Compresses the text that is written to it, into another writer.
///
/// Text of up to 1 MiB gets the smallest stream possible. Longer text is parsed in blocks of that
/// size. Call [`finish`](Self::finish): an encoder that is only dropped loses its last block.
pub struct Encoder<W> {
    writer: W,
    method: Method,
    parser: Parser,
    error: FirstError,
}

impl<W: Write> Encoder<W> {
    /// An encoder that uses only the references of `method`.
    pub fn new(writer: W, method: Method) -> Self {
        Self { writer, method, parser: Parser::new(method), error: FirstError::default() }
    }

    /// Ends the stream with its zero byte, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.write_tokens(|parser, emit| parser.end_block(emit))?;
        self.writer.write_all(&[0])?;
        self.writer.flush()?;
        Ok(self.writer)
    }

    fn write_tokens(
        &mut self,
        parse: impl FnOnce(&mut Parser, &mut Emit) -> Result<()>,
    ) -> Result<()> {
        self.error.check()?;
        let mut out = Vec::new();
        let parsed = parse(&mut self.parser, &mut |text, reference| {
            match reference {
                Some(reference) => reference.write(self.method, &mut out),
                None => out.extend_from_slice(text),
            }
            Ok(())
        });
        self.error.keep(parsed.and_then(|()| Ok(self.writer.write_all(&out)?)))
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        let text = &text[..text.len().min(BLOCK)];
        self.write_tokens(|parser, emit| parser.write(text, emit))?;
        Ok(text.len())
    }

    /// Flushes the writer. The open block stays behind, as its parse depends on what follows.
    fn flush(&mut self) -> io::Result<()> {
        self.error.check()?;
        self.writer.flush()
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Encoder").field("method", &self.method).finish_non_exhaustive()
    }
}
