//! Finds sizes from the codes alone: a string is one byte longer than its prefix.

use std::cell::Cell;

use super::{Mark, Scanner};
use crate::codes::{BATCH, Batch, CodeReader, View};
use crate::error::{ErrorKind, Result};

/// It rejects the same codes as the decoder.
pub(crate) struct Measurer {
    pub scanner: Scanner,
    /// The size of the output so far.
    pub produced: u64,
    /// By code. 0 where it stands for no string.
    lens: Vec<u32>,
    codes: Box<[u32; BATCH]>,
}

impl Measurer {
    /// `reader` must be at the start of a generation.
    pub fn new(reader: CodeReader, produced: u64) -> Self {
        let dialect = reader.dialect();
        let lens =
            (0..dialect.first_free).map(|code| u32::from(code < dialect.roots.min(256))).collect();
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
        let mut good = learn(learning, &mut self.lens, next, &mut self.produced);
        if good == learning.len() {
            good += add_up(frozen, &self.lens, &mut self.produced);
        }
        if good == count {
            return Ok(mark);
        }
        reader.pass(Batch::Codes(good));
        let known = (next + good).min(limit) as u32;
        let highest = if known > dialect.first_free { known } else { dialect.roots.min(256) } - 1;
        Err(ErrorKind::UndefinedCode { code: self.codes[good], highest }.at(reader.bit() / 8))
    }
}

/// Adds the codes' lengths to `total`, and begins an entry for each from `next` on. Returns how
/// many are good.
#[inline(never)]
fn learn(codes: &[u32], lens: &mut [u32], next: usize, total: &mut u64) -> usize {
    let lens = Cell::from_mut(lens).as_slice_of_cells();
    let (mut sum, mut known) = (0, next);
    for (&code, begun) in codes.iter().zip(&lens[next..]) {
        let Some(len @ 1..) =
            lens.get(code as usize).filter(|_| (code as usize) < known).map(Cell::get)
        else {
            break;
        };
        begun.set(len + 1);
        sum += u64::from(len);
        known += 1;
    }
    *total += sum;
    known - next
}

/// As [`learn`], with a full dictionary.
#[inline(never)]
fn add_up(codes: &[u32], lens: &[u32], total: &mut u64) -> usize {
    let found = codes.iter().map_while(|&code| lens.get(code as usize).filter(|&&len| len > 0));
    let (count, sum) = found.fold((0, 0), |(count, sum), &len| (count + 1, sum + u64::from(len)));
    *total += sum;
    count
}
