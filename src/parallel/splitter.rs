//! Cuts coded input into jobs at generation borders, which it finds by counting codes.

use std::io::Read;

use crate::buffered::Input;
use crate::codes::{Batch, CodeReader, View};
use crate::decode::decoder::{BATCH, Serial};
use crate::dialect::WhenFull;
use crate::error::Result;

/// A job ends at the first border after this many bits.
const JOB_BITS: u64 = 8 * (192 << 10);
/// With no border by here it ends anyway, and the next job continues it on the same thread.
const LONGEST_JOB_BITS: u64 = 8 * (1 << 20);

/// A stretch of coded input.
pub(crate) struct Cut {
    pub reader: CodeReader,
    pub end_bit: u64,
    /// Whether it begins and ends with an empty dictionary.
    pub starts_fresh: bool,
    pub ends_fresh: bool,
}

pub(crate) struct Splitter {
    pub reader: CodeReader,
    /// End codes still to come. Nothing after the last one is a code.
    ends_left: usize,
    /// Entries begun in this generation.
    entries: usize,
    /// Whether an end code would take the last of them back.
    is_open: bool,
    at_border: bool,
    /// Set once there is nothing more to cut, with the read error if that is why.
    pub finished: Option<Result<()>>,
}

impl Splitter {
    pub fn new(from: &Serial, ends_left: usize) -> Self {
        let (entries, is_open) = from.expander.entries_begun();
        Self { reader: from.reader, ends_left, entries, is_open, at_border: false, finished: None }
    }

    /// Finds the next cut, and leaves its bytes in `input`.
    pub fn cut(&mut self, input: &mut Input, source: &mut dyn Read) -> Cut {
        let (start, starts_fresh) = (self.reader, self.at_border);
        let mut codes = [0; BATCH];
        loop {
            self.at_border = self.pass_batch(input, source, start.bit() / 8, &mut codes);
            let enough = if self.at_border { JOB_BITS } else { LONGEST_JOB_BITS };
            if self.finished.is_some() || self.reader.bit() - start.bit() >= enough {
                let end_bit = self.reader.bit().min(input.end() * 8);
                return Cut { reader: start, end_bit, starts_fresh, ends_fresh: self.at_border };
            }
        }
    }

    /// Moves on a little, and says whether it has come to a border.
    fn pass_batch(
        &mut self,
        input: &mut Input,
        source: &mut dyn Read,
        keep_from: u64,
        codes: &mut [u32],
    ) -> bool {
        let dialect = self.reader.dialect();
        let restarts = dialect.when_full == WhenFull::Restart;
        let room = if restarts { dialect.generation_len() - self.entries } else { BATCH };
        let before = self.reader;
        match self.reader.read(View::of(input), &mut codes[..room.clamp(1, BATCH)]) {
            // A full dictionary is emptied only if a string follows, so the border is behind us.
            Batch::Codes(_) if room == 0 => {
                (self.reader, self.entries, self.is_open) = (before, 0, false);
                return true;
            }
            Batch::Codes(count) if restarts => {
                (self.entries, self.is_open) = (self.entries + count, true)
            }
            Batch::Codes(_) => {}
            Batch::Clear => return true,
            Batch::End => {
                self.entries -= usize::from(std::mem::take(&mut self.is_open));
                self.ends_left -= 1;
                self.finished = (self.ends_left == 0).then_some(Ok(()));
            }
            Batch::Starved => match input.refill(keep_from, source) {
                Ok(true) => {}
                ended => self.finished = Some(ended.map(drop)),
            },
        }
        false
    }
}
