//! Remembers where generations began, so that decoding can begin there again.

use crate::decode::Border;

/// With more than this, every other one is forgotten.
const MOST: usize = 8192;

/// In rising order.
pub(crate) struct Borders {
    known: Vec<Border>,
    /// The least distance between two of them, in bits of input.
    spacing: u64,
}

impl Borders {
    pub fn beginning_at(bit: u64) -> Self {
        Self { known: vec![Border { bit, passed: 0 }], spacing: 8 * (32 << 10) }
    }

    pub fn note(&mut self, border: Border) {
        if self.known.last().is_some_and(|last| border.bit < last.bit + self.spacing) {
            return;
        }
        if self.known.len() == MOST {
            self.known = self.known.iter().copied().step_by(2).collect();
            self.spacing *= 2;
        }
        self.known.push(border);
    }

    /// The last one that has passed no more than this, or else the first.
    pub fn last_within(&self, passed: u64) -> Border {
        self.known[self.known.partition_point(|border| border.passed <= passed).saturating_sub(1)]
    }
}
