//! Tracks the width of the next code. The width depends only on how many codes have gone before, so
//! no dictionary is needed.

use crate::dialect::Dialect;

/// The number of codes in a group, in dialects that pad their groups.
const GROUP: u64 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub dialect: Dialect,
    /// The number of codes since the last CLEAR.
    index: u64,
    /// The value of `index` when the current width began.
    width_began: u64,
    /// The current width in bits.
    width: u32,
    /// The value of `index` at which the current width ends.
    width_ends: u64,
}

impl Schedule {
    pub fn new(dialect: Dialect) -> Self {
        let (width, width_ends) = dialect.width_at(0);
        Self { dialect, index: 0, width_began: 0, width, width_ends }
    }

    /// The next code's width, and how many codes in a row have it.
    pub fn run(&self) -> (u32, usize) {
        (self.width, usize::try_from(self.width_ends - self.index).unwrap_or(usize::MAX))
    }

    /// Advances past `count` codes of the current width. Returns how many padding codes follow
    /// them.
    pub fn advance(&mut self, count: usize) -> usize {
        self.index += count as u64;
        if self.index < self.width_ends {
            return 0;
        }
        let padding = self.rest_of_group();
        let (width, run) = self.dialect.width_at(self.index);
        self.width_began = self.index;
        self.width = width;
        self.width_ends = self.index.saturating_add(run);
        padding
    }

    /// Advances past a CLEAR. Returns how many padding codes follow it.
    pub fn clear(&mut self) -> usize {
        self.index += 1;
        let padding = self.rest_of_group();
        *self = Self::new(self.dialect);
        padding
    }

    /// Advances past one code of any kind. Returns its size in bits, including any padding after
    /// it.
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
