//! Finds sizes from the codes alone: a string is one byte longer than its prefix.

use super::{Mark, Scanner};
use crate::codes::{BATCH, Batch, CodeReader, View};
use crate::error::{ErrorKind, Result};

/// It rejects the same codes as the decoder.
pub(crate) struct Measurer {
    pub scanner: Scanner,
    /// The size of the output so far.
    pub produced: u64,
    /// By code. 0 for one that stands for no string.
    lens: Vec<u32>,
    codes: Box<[u32; BATCH]>,
}

impl Measurer {
    /// `reader` must be at the start of a generation.
    pub fn new(reader: CodeReader, produced: u64) -> Self {
        let dialect = reader.dialect();
        let lens = (0..dialect.first_free).map(|code| u32::from(code < 256)).collect();
        Self { scanner: Scanner::at_border(reader), produced, lens, codes: Box::new([0; BATCH]) }
    }

    /// Moves on a little.
    pub fn step(&mut self, view: View) -> Result<Mark> {
        let Scanner { mut reader, entries, .. } = self.scanner;
        let mark = self.scanner.step(view, &mut self.codes);
        let Mark::Codes(count) = mark else { return Ok(mark) };
        let dialect = *reader.dialect();
        let limit = dialect.limit as usize;
        let next = entries.saturating_add(dialect.first_free as usize).min(limit);
        let (learning, frozen) = self.codes[..count].split_at(count.min(limit - next));
        if self.lens.len() < next + learning.len() {
            self.lens.resize(next + learning.len(), 0);
        }
        let (mut good, mut len) = learn(learning, &mut self.lens, next);
        if good == learning.len() {
            let known = &self.lens[..next + good];
            let lens =
                frozen.iter().map_while(|&code| known.get(code as usize).filter(|&&len| len > 0));
            (good, len) =
                lens.fold((good, len), |(good, sum), &len| (good + 1, sum + u64::from(len)));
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

/// Begins an entry for each code, from `next` on, up to one that stands for no string. Returns how
/// many codes that was, and their total length.
#[inline(never)]
fn learn(codes: &[u32], lens: &mut [u32], next: usize) -> (usize, u64) {
    let (lens, mut total) = (&mut lens[..next + codes.len()], 0);
    for (begun, &code) in (next..lens.len()).zip(codes) {
        let Some(&len @ 1..) = lens[..begun].get(code as usize) else {
            return (begun - next, total);
        };
        lens[begun] = len + 1;
        total += u64::from(len);
    }
    (codes.len(), total)
}
