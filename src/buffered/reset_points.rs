//! Remembers where generations began, so that decoding can begin there again.

use crate::decode::ResetPoint;

/// With more than this, every other one is forgotten.
const MAX_POINTS: usize = 8192;

/// In rising order.
pub(crate) struct ResetPoints {
    known: Vec<ResetPoint>,
    /// The least distance between two of them, in bits of input.
    spacing: u64,
}

impl ResetPoints {
    pub fn beginning_at(bit: u64) -> Self {
        Self { known: vec![ResetPoint { bit, passed: 0 }], spacing: 8 * (32 << 10) }
    }

    pub fn note(&mut self, reset_point: ResetPoint) {
        if self.known.last().is_some_and(|last| reset_point.bit < last.bit + self.spacing) {
            return;
        }
        if self.known.len() == MAX_POINTS {
            self.known = self.known.iter().copied().step_by(2).collect();
            self.spacing *= 2;
        }
        self.known.push(reset_point);
    }

    /// The last one that has passed no more than this, or else the first.
    pub fn last_within(&self, passed: u64) -> ResetPoint {
        self.known[self
            .known
            .partition_point(|reset_point| reset_point.passed <= passed)
            .saturating_sub(1)]
    }
}
