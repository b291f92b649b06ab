//! Random choices that are read from a string of bytes, so that a fuzzer can steer them.

/// The bytes that remain. Once they run out, every choice is the first alternative.
pub struct Draw<'a>(pub &'a [u8]);

impl Draw<'_> {
    pub fn is_over(&self) -> bool {
        self.0.is_empty()
    }

    pub fn below(&mut self, bound: usize) -> usize {
        let len = (usize::BITS - bound.saturating_sub(1).leading_zeros()).div_ceil(8);
        let mut next = || self.0.split_off_first().map_or(0, |&byte| u64::from(byte));
        ((0..len).fold(0, |value, _| value << 8 | next()) % bound.max(1) as u64) as usize
    }

    /// Returns true with a chance of one in `times`.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Returns a number up to `most`, with every order of magnitude equally likely.
    pub fn size(&mut self, most: usize) -> usize {
        let bits = self.below(most.max(1).ilog2() as usize + 3);
        self.below((1 << bits).min(most + 1))
    }

    /// Returns a number up to `most`, often near 0 or near `most`.
    pub fn position(&mut self, most: usize) -> usize {
        match self.below(4) {
            0 => self.size(most),
            1 => most - self.size(most),
            _ => self.below(most + 1),
        }
    }

    pub fn threads(&mut self) -> usize {
        self.pick(&[1, 2, 3])
    }
}
