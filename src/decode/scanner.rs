//! Finds member ends and reset points by counting codes, without expanding any.

use crate::codes::{BATCH, Batch, CodeReader, View};
use crate::dialect::WhenFull;

/// A place in the input where the dictionary is empty.
#[derive(Clone, Copy)]
pub(crate) struct ResetPoint {
    pub bit: u64,
    /// The amount before this point: bytes of output in a stream, or whole members in an archive.
    pub passed: u64,
}

/// What a [`Scanner`] has just passed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    /// This many ordinary codes.
    Codes(usize),
    /// The next code finds the dictionary empty.
    ResetPoint,
    /// An end code.
    End,
    /// The view does not hold the next code.
    NeedsInput,
}

#[derive(Clone, Copy)]
pub(crate) struct Scanner {
    pub reader: CodeReader,
    /// The number of entries begun in this generation, including those that found no room.
    pub(super) entries: usize,
    /// Whether the newest entry is open, in which case an end code removes it.
    pub(super) is_open: bool,
}

impl Scanner {
    pub fn at_reset_point(reader: CodeReader) -> Self {
        Self::within(reader, 0, false)
    }

    pub(super) fn within(reader: CodeReader, entries: usize, is_open: bool) -> Self {
        Self { reader, entries, is_open }
    }

    /// Whether the dictionary is full, and stays as it is until a CLEAR.
    pub fn is_frozen(&self) -> bool {
        let dialect = self.reader.dialect();
        dialect.when_full != WhenFull::Restart
            && self.entries > (dialect.limit - dialect.first_free) as usize
    }

    /// Returns how many more entries the dictionary has room for.
    pub fn room(&self) -> usize {
        let dialect = self.reader.dialect();
        ((dialect.limit - dialect.first_free) as usize).saturating_sub(self.entries)
    }

    /// Advances past one batch of ordinary codes, one control code or one reset point. Ordinary
    /// codes are left at the start of `codes`.
    pub fn step(&mut self, view: View, codes: &mut [u32; BATCH]) -> Mark {
        let dialect = self.reader.dialect();
        let restarts = dialect.when_full == WhenFull::Restart;
        let room = if restarts { dialect.generation_len() - self.entries } else { BATCH };
        let batch = self.reader.peek(view, &mut codes[..room.clamp(1, BATCH)]);
        let mark = match batch {
            // A full dictionary is emptied only if a string follows.
            Batch::Codes(_) if room == 0 => {
                self.entries = 0;
                self.is_open = false;
                return Mark::ResetPoint;
            }
            Batch::Codes(count) => {
                self.entries = self.entries.saturating_add(count);
                self.is_open = true;
                Mark::Codes(count)
            }
            Batch::Clear => {
                self.entries = 0;
                self.is_open = false;
                Mark::ResetPoint
            }
            Batch::End => {
                self.entries -= usize::from(std::mem::take(&mut self.is_open));
                Mark::End
            }
            Batch::NeedsInput => Mark::NeedsInput,
        };
        self.reader.pass(batch);
        mark
    }
}
