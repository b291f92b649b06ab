//! Gives a file's bytes as a faulty encoder would read them.

use std::collections::VecDeque;
use std::io::{self, Read};

#[derive(Clone, Copy, PartialEq)]
pub enum Misreading {
    /// CR LF becomes LF and the byte 0x1A ends the file, as in C's text mode on Windows.
    TextMode,
    /// LF becomes CR LF.
    WithCrs,
    /// This byte is taken for the end of the file.
    StopAt(u8),
    /// EOF is taken for a last byte 0xFF.
    ExtraFf,
    LastByteTwice,
    WithoutLastByte,
}

/// A reader that applies a [`Misreading`] to the original.
pub struct Misread<R> {
    original: R,
    misreading: Misreading,
    previous: Option<u8>,
    ready: VecDeque<u8>,
    has_ended: bool,
}

impl<R> Misread<R> {
    pub fn new(original: R, misreading: Misreading) -> Self {
        Self { original, misreading, previous: None, ready: VecDeque::new(), has_ended: false }
    }

    /// Queues what the faulty encoder sees for `byte`. `None` stands for the end of the file.
    fn take_byte(&mut self, byte: Option<u8>) {
        let previous = self.previous;
        let byte = byte.filter(|&byte| match self.misreading {
            Misreading::TextMode => byte != 0x1A,
            misreading => misreading != Misreading::StopAt(byte),
        });
        self.ready.extend(match (self.misreading, byte) {
            // A CR is held back, and passed on only if no LF follows it.
            (Misreading::TextMode, _) if byte != Some(b'\n') => previous.filter(|&it| it == b'\r'),
            (Misreading::WithCrs, Some(b'\n')) if previous != Some(b'\r') => Some(b'\r'),
            (Misreading::ExtraFf, None) => Some(0xFF),
            (Misreading::LastByteTwice, None) => previous,
            (Misreading::WithoutLastByte, Some(_)) => previous,
            _ => None,
        });
        let is_held_back = |&byte: &u8| {
            matches!(
                (self.misreading, byte),
                (Misreading::TextMode, b'\r') | (Misreading::WithoutLastByte, _)
            )
        };
        self.ready.extend(byte.filter(|byte| !is_held_back(byte)));
        self.previous = byte;
        self.has_ended = byte.is_none();
    }
}

impl<R: Read> Read for Misread<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut piece = [0; 4096];
        while self.ready.is_empty() && !self.has_ended {
            let count = self.original.read(&mut piece)?;
            let bytes = piece[..count].iter().copied().map(Some);
            for byte in bytes.chain((count == 0).then_some(None)) {
                if !self.has_ended {
                    self.take_byte(byte);
                }
            }
        }
        self.ready.read(out)
    }
}
