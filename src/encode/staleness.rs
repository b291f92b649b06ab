//! Decides when a frozen `.Z` dictionary no longer compresses well enough to keep.
//!
//! A fresh dictionary would cost about what this one has cost on average, learning included. So it
//! is time to clear once new input costs more than that average, by more than chance explains.

use crate::dialect::Dialect;

/// Returns the excess, in bits, above which the dictionary is cleared. A larger dictionary gets
/// more tolerance, because it costs more to learn again.
fn tolerance(dialect: &Dialect) -> u64 {
    512 + u64::from(dialect.limit) / 8
}

#[derive(Default)]
pub(super) struct Staleness {
    /// The generation's bits and bytes at the last check.
    last: Option<(u64, u64)>,
    /// Bits spent above the average, since spending was last below it.
    excess: u64,
}

impl Staleness {
    /// Takes the generation's totals so far, and says whether to clear.
    pub fn check(&mut self, dialect: &Dialect, codes: u64, bytes: u64) -> bool {
        let bits = dialect.bits_in(codes);
        if let Some((last_bits, last_bytes)) = self.last.replace((bits, bytes)) {
            let at_average = (bytes - last_bytes) * last_bits / last_bytes;
            self.excess = (self.excess + bits - last_bits).saturating_sub(at_average);
        }
        self.excess > tolerance(dialect)
    }
}
