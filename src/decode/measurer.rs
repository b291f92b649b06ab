//! Finds sizes from the codes alone: a string is one byte longer than its prefix.

use std::cell::Cell;

use super::{Mark, Scanner};
use crate::codes::{BATCH, Batch, CodeReader, View};
use crate::dialect::Dialect;
use crate::error::{ErrorKind, Result};

/// It rejects the same codes as the decoder.
pub(crate) struct Measurer {
    pub scanner: Scanner,
    /// The size of the output so far.
    pub produced: u64,
    /// By code.
    lens: Vec<u32>,
    codes: Box<[u32; BATCH]>,
}

impl Measurer {
    /// `reader` must be at the start of a generation.
    pub fn new(reader: CodeReader, produced: u64) -> Self {
        let dialect = reader.dialect();
        let lens = vec![1; dialect.first_free.next_power_of_two() as usize];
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
        let good = first_bad(&self.codes[..count], next as u32, &dialect).unwrap_or(count);
        let (learning, frozen) = self.codes[..good].split_at(good.min(limit - next));
        if self.lens.len() < next + learning.len() {
            self.lens.resize((next + learning.len()).next_power_of_two(), 0);
        }
        self.produced += learn(learning, &mut self.lens, next);
        self.produced +=
            frozen.iter().map(|&code| u64::from(self.lens[code as usize])).sum::<u64>();
        if good == count {
            return Ok(mark);
        }
        reader.pass(Batch::Codes(good));
        let highest = dialect.highest_code((next + good).min(limit) as u32);
        Err(ErrorKind::UndefinedCode { code: self.codes[good], highest }.at(reader.bit() / 8))
    }
}

/// The first code that stands for no string, where the first of all begins entry `next`.
fn first_bad(codes: &[u32], next: u32, dialect: &Dialect) -> Option<usize> {
    // Codes have 24 bits at most, and signed comparisons vectorise on any processor.
    let (limit, first_free) = (dialect.limit as i32, dialect.first_free as i32);
    let is_bad = |code: u32, next: i32| {
        let code = code as i32;
        (code >= next) | (code >= limit) | ((code > 255) & (code < first_free))
    };
    let (mut has_bad, mut begun) = (false, next as i32);
    for &code in codes {
        has_bad |= is_bad(code, begun);
        begun += 1;
    }
    has_bad.then(|| codes.iter().zip(next as i32..).position(|(&code, next)| is_bad(code, next)))?
}

/// Begins an entry for each code, from `next` on, and returns the codes' total length.
#[inline(never)]
fn learn(codes: &[u32], lens: &mut [u32], next: usize) -> u64 {
    // The length is a power of two, so a mask stands in for the bounds check.
    let Some(mask) = lens.len().checked_sub(1) else { return 0 };
    let cells = Cell::from_mut(lens).as_slice_of_cells();
    for (&code, begun) in codes.iter().zip(&cells[next..]) {
        begun.set(cells[code as usize & mask].get() + 1);
    }
    lens[next..][..codes.len()].iter().map(|&len| u64::from(len - 1)).sum()
}
