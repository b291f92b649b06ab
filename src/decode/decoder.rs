//! Joins a code reader to an expander. Every decode runs through this, on whichever thread.

use std::ops::Range;

use crate::codes::{Batch, CodeReader, View};
use crate::decode::{BadCode, Expander};
use crate::error::{ErrorKind, Result};

/// Codes unpacked at a time: few enough to stay in the nearest cache.
pub(crate) const BATCH: usize = 1024;

/// Why a piece of output ends.
pub(crate) enum Pause {
    Full,
    EndCode,
    Starved,
}

pub(crate) struct Serial {
    pub reader: CodeReader,
    pub expander: Expander,
    codes: Box<[u32; BATCH]>,
    /// The codes that are unpacked but not expanded.
    waiting: Range<usize>,
    /// The reader as it stood before `codes[0]`.
    batch_start: CodeReader,
}

impl Serial {
    pub fn new(reader: CodeReader) -> Self {
        Self {
            reader,
            expander: Expander::new(*reader.dialect()),
            codes: Box::new([0; BATCH]),
            waiting: 0..0,
            batch_start: reader,
        }
    }

    /// Moves to the start of a generation, and keeps the tables if they fit.
    pub fn restart(&mut self, reader: CodeReader) {
        if reader.dialect() == self.expander.dialect() {
            self.expander.clear();
        } else {
            self.expander = Expander::new(*reader.dialect());
        }
        self.expander.start_piece(0);
        (self.reader, self.waiting) = (reader, 0..0);
    }

    /// The position of the first code that has not been expanded.
    pub fn bit(&self) -> u64 {
        if self.waiting.is_empty() {
            return self.reader.bit();
        }
        self.batch_start.bit() + self.waiting.start as u64 * u64::from(self.batch_start.width())
    }

    /// Replaces the expander's output with the next piece. After an error, that piece is what
    /// came before the bad code.
    pub fn next_piece(&mut self, view: View, quota: u64) -> Result<Pause> {
        self.expander.start_piece(quota);
        while !self.expander.is_full() {
            if self.waiting.is_empty() {
                self.batch_start = self.reader;
                match self.reader.read(view, &mut self.codes[..]) {
                    Batch::Codes(count) => self.waiting = 0..count,
                    Batch::Clear => self.expander.clear(),
                    Batch::End => {
                        self.expander.end_member();
                        return Ok(Pause::EndCode);
                    }
                    Batch::Starved => return Ok(Pause::Starved),
                }
            }
            let (used, bad) = self.expander.expand(&self.codes[self.waiting.clone()]);
            self.waiting.start += used;
            if let Some(BadCode { code, highest }) = bad {
                return Err(ErrorKind::UndefinedCode { code, highest }.at(self.bit() / 8));
            }
        }
        Ok(Pause::Full)
    }
}
