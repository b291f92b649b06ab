//! Decides when a frozen `.Z` dictionary has stopped paying.

use crate::dialect::Dialect;

#[derive(Default)]
pub(super) struct Staleness {
    last: Option<(u64, u64)>,
    excess: i64,
}

impl Staleness {
    /// Takes the generation's totals so far, and says whether to clear.
    pub fn check(&mut self, dialect: &Dialect, codes: u64, bytes: u64) -> bool {
        let bits = dialect.bits_in(codes);
        if let Some((last_bits, last_bytes)) = self.last.replace((bits, bytes)) {
            let expected = (bytes - last_bytes) * last_bits / last_bytes;
            self.excess = (self.excess + (bits - last_bits) as i64 - expected as i64).max(0);
        }
        self.excess > i64::from(dialect.limit) / 4
    }
}
