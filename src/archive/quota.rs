//! Enforces the limit on an archive's total output. A byte counts once, however often it is read.

use crate::error::{Error, ErrorKind};

pub(super) struct Quota {
    limit: u64,
    used: u64,
    /// How many bytes of each member have been counted. This stays empty if there is no limit.
    counted: Vec<u64>,
}

impl Quota {
    pub fn new(limit: u64) -> Self {
        Self { limit, used: 0, counted: Vec::new() }
    }

    /// The largest size that member `index` can have without exceeding the limit.
    pub fn max_size_of(&self, index: usize) -> u64 {
        self.limit - self.used + self.counted.get(index).unwrap_or(&0)
    }

    /// Records that the member has been read up to `size`, which must not exceed
    /// [`max_size_of`](Self::max_size_of).
    pub fn count(&mut self, index: usize, size: u64) {
        if self.limit < u64::MAX {
            self.counted.resize(self.counted.len().max(index + 1), 0);
            let more = size.saturating_sub(self.counted[index]);
            self.counted[index] += more;
            self.used += more;
        }
    }

    pub fn error(&self) -> Error {
        ErrorKind::TooLarge { limit: self.limit }.into()
    }
}
