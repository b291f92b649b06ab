//! Buffers encoded bytes for a writer or a slice. No byte is lost or repeated when a write fails
//! and is retried.

use std::io::{self, Write};

use crate::error::{FirstError, Result};

/// Output is written in blocks of about this size, and input is encoded in steps of this size.
const BLOCK: usize = 128 << 10;

#[derive(Default)]
pub(crate) struct Output {
    /// The bytes still to be sent are `bytes[sent..]`.
    pub bytes: Vec<u8>,
    sent: usize,
    pub error: FirstError,
}

impl Output {
    pub fn reset(&mut self) {
        self.bytes.clear();
        self.sent = 0;
        self.error = FirstError::default();
    }

    pub fn is_empty(&self) -> bool {
        self.sent == self.bytes.len()
    }

    /// Implements `Write::write` for an encoder. All of `input` is taken unless the sink fails. A
    /// retryable failure is returned only if no input was taken; otherwise the write is short.
    pub fn write_through(
        &mut self,
        input: &[u8],
        sink: &mut dyn Write,
        mut encode: impl FnMut(&[u8], &mut Vec<u8>) -> Result<()>,
    ) -> Result<usize> {
        self.send_if_due(sink)?;
        let mut taken = 0;
        for step in input.chunks(BLOCK) {
            let encoded = encode(step, &mut self.bytes);
            self.error.keep(encoded)?;
            taken += step.len();
            match self.send_if_due(sink) {
                Err(error) if error.is_retryable() => break,
                sent => sent?,
            }
        }
        Ok(taken)
    }

    /// Works like [`send_if_due`](Self::send_if_due), for callers that cannot be retried. While the
    /// sink is not ready, up to `MAX_HELD` bytes are kept in memory without an error.
    pub fn send_or_hold(&mut self, sink: &mut dyn Write) -> Result<()> {
        const MAX_HELD: usize = 32 * BLOCK;
        match self.send_if_due(sink) {
            Err(error) if error.is_retryable() && self.bytes.len() - self.sent < MAX_HELD => {
                self.bytes.drain(..std::mem::take(&mut self.sent));
                Ok(())
            }
            sent => sent,
        }
    }

    /// Writes the buffered bytes if there is at least a block of them.
    pub fn send_if_due(&mut self, sink: &mut dyn Write) -> Result<()> {
        if self.bytes.len() >= BLOCK { self.send(sink) } else { self.error.check() }
    }

    /// Writes all the buffered bytes.
    pub fn send(&mut self, sink: &mut dyn Write) -> Result<()> {
        self.error.check()?;
        while !self.is_empty() {
            match sink.write(&self.bytes[self.sent..]) {
                Ok(0) => {
                    return self.error.keep(Err(io::Error::from(io::ErrorKind::WriteZero).into()));
                }
                Ok(count) => self.sent = self.bytes.len().min(self.sent + count),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return self.error.keep(Err(error.into())),
            }
        }
        self.reset();
        Ok(())
    }

    /// Writes all the buffered bytes, and flushes the sink.
    pub fn flush(&mut self, sink: &mut dyn Write) -> Result<()> {
        self.send(sink)?;
        self.error.keep(sink.flush().map_err(Into::into))
    }

    /// Moves as much as fits into `out`, and returns how much.
    pub fn take(&mut self, out: &mut [u8]) -> usize {
        let len = out.len().min(self.bytes.len() - self.sent);
        out[..len].copy_from_slice(&self.bytes[self.sent..][..len]);
        self.sent += len;
        if self.is_empty() {
            self.bytes.clear();
            self.sent = 0;
        }
        len
    }
}
