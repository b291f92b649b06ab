//! Bytes on their way to a writer or a slice. None is lost or repeated when a write is refused.

use std::io::{self, Write};

use crate::error::{FirstError, Result};

/// Bytes are written in blocks of about this size, and input is taken in steps of it.
const BLOCK: usize = 128 << 10;

#[derive(Default)]
pub(crate) struct Output {
    /// What has not been passed on is `bytes[sent..]`.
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

    /// `Write::write` for an encoder. It takes all of `input`, unless the sink refuses bytes. A
    /// passing refusal is an error only if nothing was taken.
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

    /// For a call that cannot be repeated: bytes wait while the sink is not ready, up to a bound.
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

    pub fn send_if_due(&mut self, sink: &mut dyn Write) -> Result<()> {
        if self.bytes.len() >= BLOCK { self.send(sink) } else { self.error.check() }
    }

    /// Writes all that is ready.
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

    /// Writes all that is ready, and flushes the writer.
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
