//! Finds members' ends and generations' borders by counting codes, without expanding any.

use crate::codes::{BATCH, Batch, CodeReader, View};
use crate::dialect::WhenFull;

/// What a [`Scanner`] has just passed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Codes,
    /// The next code finds the dictionary empty.
    Border,
    End,
    Starved,
}

#[derive(Clone, Copy)]
pub(crate) struct Scanner {
    pub reader: CodeReader,
    /// Entries begun in this generation, or that would have been if there were room.
    entries: usize,
    /// Whether an end code would take the last of them back.
    is_open: bool,
}

impl Scanner {
    pub(super) fn within(reader: CodeReader, entries: usize, is_open: bool) -> Self {
        Self { reader, entries, is_open }
    }

    /// Whether the dictionary is full, and stays as it is until a CLEAR.
    pub fn is_frozen(&self) -> bool {
        let dialect = self.reader.dialect();
        dialect.when_full != WhenFull::Restart
            && self.entries > (dialect.limit - dialect.first_free) as usize
    }

    /// Moves on a little. `codes` is scratch.
    pub fn step(&mut self, view: View, codes: &mut [u32; BATCH]) -> Mark {
        let dialect = self.reader.dialect();
        let restarts = dialect.when_full == WhenFull::Restart;
        let room = if restarts { dialect.generation_len() - self.entries } else { BATCH };
        let batch = self.reader.peek(view, &mut codes[..room.clamp(1, BATCH)]);
        let mark = match batch {
            // A full dictionary is emptied only if a string follows.
            Batch::Codes(_) if room == 0 => {
                (self.entries, self.is_open) = (0, false);
                return Mark::Border;
            }
            Batch::Codes(count) => {
                (self.entries, self.is_open) = (self.entries.saturating_add(count), true);
                Mark::Codes
            }
            Batch::Clear => {
                (self.entries, self.is_open) = (0, false);
                Mark::Border
            }
            Batch::End => {
                self.entries -= usize::from(std::mem::take(&mut self.is_open));
                Mark::End
            }
            Batch::Starved => Mark::Starved,
        };
        self.reader.pass(batch);
        mark
    }
}
