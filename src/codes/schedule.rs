//! How wide the next code is. Widths follow from counting codes, so no dictionary is needed.

use crate::dialect::Dialect;

const GROUP: u64 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub dialect: Dialect,
    /// Codes since the last CLEAR.
    index: u64,
    /// The value of `index` when the present width began.
    width_began: u64,
}

impl Schedule {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, index: 0, width_began: 0 }
    }

    /// The next code's width, and how many codes in a row have it.
    pub fn run(&self) -> (u32, usize) {
        let (width, run) = self.dialect.width_at(self.index);
        (width, usize::try_from(run).unwrap_or(usize::MAX))
    }

    /// Passes `count` codes of the present run. Returns how many padding codes follow them.
    pub fn advance(&mut self, count: usize) -> usize {
        let ends_run = count == self.run().1;
        self.index += count as u64;
        if !ends_run {
            return 0;
        }
        let padding = self.rest_of_group();
        self.width_began = self.index;
        padding
    }

    /// Passes a CLEAR. Returns how many padding codes follow it.
    pub fn clear(&mut self) -> usize {
        self.index += 1;
        let padding = self.rest_of_group();
        *self = Self::new(self.dialect);
        padding
    }

    /// Passes one code of any kind. Returns the bits that it takes, with any padding after it.
    pub fn pass(&mut self, code: u32) -> u64 {
        let (width, _) = self.run();
        let padding = if Some(code) == self.dialect.clear { self.clear() } else { self.advance(1) };
        (1 + padding as u64) * u64::from(width)
    }

    fn rest_of_group(&self) -> usize {
        if self.dialect.padded_groups {
            ((self.index - self.width_began).wrapping_neg() % GROUP) as usize
        } else {
            0
        }
    }
}
