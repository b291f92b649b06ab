//! Buffered output to any offset of the new file.

use std::io::{self, Write};

/// Writes bytes at an offset. Bytes that are never written must read as zeros.
pub type WriteAt<'a> = dyn FnMut(u64, &[u8]) -> io::Result<()> + Send + 'a;

const BUFFER: usize = 128 << 10;

pub struct Output<'a> {
    write_at: &'a mut WriteAt<'a>,
    /// The offset of the buffer's first byte.
    start: u64,
    buffer: Vec<u8>,
}

impl<'a> Output<'a> {
    pub fn new(write_at: &'a mut WriteAt<'a>) -> Self {
        Self { write_at, start: 0, buffer: Vec::new() }
    }

    pub fn position(&self) -> u64 {
        self.start + self.buffer.len() as u64
    }

    /// Moves to `offset`. A short way forward is filled with zeros, which saves a system call.
    pub fn move_to(&mut self, offset: u64) -> io::Result<()> {
        match offset.checked_sub(self.position()) {
            Some(len @ ..8) => self.write_all(&[0; 8][..len as usize]),
            _ => self.flush().map(|()| self.start = offset),
        }
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() + bytes.len() > BUFFER {
            self.flush()?;
        }
        if self.buffer.is_empty() && bytes.len() >= BUFFER / 4 {
            (self.write_at)(self.start, bytes)?;
            self.start += bytes.len() as u64;
        } else {
            self.buffer.extend_from_slice(bytes);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if !self.buffer.is_empty() {
            (self.write_at)(self.start, &self.buffer)?;
            self.start = self.position();
            self.buffer.clear();
        }
        Ok(())
    }
}
