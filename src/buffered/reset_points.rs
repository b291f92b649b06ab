//! Remembers where generations began, so that decoding can restart there after a seek.

use crate::decode::ResetPoint;

/// When this many reset points are known, every second one is dropped to bound the memory.
const MAX_POINTS: usize = 8192;

/// A sample of a stream's reset points, in order of position.
pub(crate) struct ResetPoints {
    known: Vec<ResetPoint>,
    /// The minimum distance between two remembered points, in bits of input.
    spacing: u64,
}

impl ResetPoints {
    pub fn beginning_at(bit: u64) -> Self {
        Self { known: vec![ResetPoint { bit, passed: 0 }], spacing: 8 * (32 << 10) }
    }

    /// Remembers `reset_point` if it lies far enough beyond the last one remembered.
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

    /// Returns the last reset point whose `passed` count is at most `passed`, or else the first
    /// one.
    pub fn last_within(&self, passed: u64) -> ResetPoint {
        self.known[self
            .known
            .partition_point(|reset_point| reset_point.passed <= passed)
            .saturating_sub(1)]
    }
}
