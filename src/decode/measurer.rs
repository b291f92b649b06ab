//! Computes the decoded size from the codes alone: a string is one byte longer than its prefix.

use super::{Mark, Scanner};
use crate::codes::{BATCH, Batch, CodeReader, View};
use crate::error::{ErrorKind, Result};

/// Adds up the lengths of strings without writing them, and rejects the same codes as the decoder.
pub(crate) struct Measurer {
    pub scanner: Scanner,
    /// The size of the output so far.
    pub produced: u64,
    /// The length of each string, indexed by code.
    lens: Vec<u32>,
    codes: Box<[u32; BATCH]>,
}

impl Measurer {
    /// `reader` must be at the start of a generation.
    pub fn new(reader: CodeReader, produced: u64) -> Self {
        let lens = vec![1; reader.dialect().first_free as usize];
        Self {
            scanner: Scanner::at_reset_point(reader),
            produced,
            lens,
            codes: Box::new([0; BATCH]),
        }
    }

    /// Returns the codes that the last step read. `count` comes from that step's [`Mark::Codes`].
    pub fn last_codes(&self, count: usize) -> &[u32] {
        &self.codes[..count]
    }

    /// Advances by one [`Mark`], and adds the lengths of any strings to `produced`.
    pub fn step(&mut self, view: View) -> Result<Mark> {
        let Scanner { mut reader, entries, .. } = self.scanner;
        let mark = self.scanner.step(view, &mut self.codes);
        let Mark::Codes(count) = mark else { return Ok(mark) };
        let dialect = *reader.dialect();
        let limit = dialect.limit as usize;
        let next = entries.saturating_add(dialect.first_free as usize).min(limit);
        let mut codes = &self.codes[..count];
        // A GIF may have more roots than there are bytes.
        if dialect.roots > 256 {
            let is_no_byte = |code: &u32| (256..dialect.roots).contains(code);
            codes = codes.split(is_no_byte).next().unwrap_or_default();
        }
        let (learning, frozen) = codes.split_at(codes.len().min(limit - next));
        if self.lens.len() < next + learning.len() {
            self.lens.resize(next + learning.len(), 0);
        }
        let (mut good, mut len) = add_up::<true>(learning, &mut self.lens, next);
        if good == learning.len() {
            let rest = add_up::<false>(frozen, &mut self.lens, next + good);
            good += rest.0;
            len += rest.1;
        }
        self.produced += len;
        if good == count {
            return Ok(mark);
        }
        reader.pass(Batch::Codes(good));
        let highest = dialect.highest_code((next + good).min(limit) as u32);
        Err(ErrorKind::UndefinedCode { code: self.codes[good], highest }.at(reader.bit() / 8))
    }
}

/// Adds up string lengths until a code lies beyond the `known` entries. Returns the number of valid
/// codes and their total length. With `LEARN`, each code begins an entry.
#[inline(never)]
fn add_up<const LEARN: bool>(codes: &[u32], lens: &mut [u32], known: usize) -> (usize, u64) {
    let mut done = 0;
    let mut total = 0;
    let mut add = |codes: &[u32]| {
        let grown = |by: usize| known + if LEARN { done + by } else { 0 };
        let lens = &mut lens[..grown(codes.len())];
        for (index, &code) in codes.iter().enumerate() {
            let Some(&len) = lens[..grown(index)].get(code as usize) else {
                done += index;
                return false;
            };
            if LEARN {
                lens[grown(index)] = len + 1;
            }
            total += u64::from(len);
        }
        done += codes.len();
        true
    };
    // Unrolling makes the loop about 50% faster.
    let (eights, rest) = codes.as_chunks::<8>();
    if eights.iter().all(|eight| add(eight)) {
        add(rest);
    }
    (done, total)
}
