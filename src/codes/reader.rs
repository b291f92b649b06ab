//! Reads codes in batches. A [`CodeReader`] holds a position but no input, so a copy of it can
//! resume on another thread.

use super::Schedule;
use crate::bits::{BitOrder, Packed, unpack};
use crate::dialect::Dialect;

/// The number of codes unpacked at a time, which is small enough to stay in the L1 cache.
pub(crate) const BATCH: usize = 1024;

/// The part of a stream that is in memory.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub bytes: &'a [u8],
    /// The stream offset of `bytes[0]`.
    pub offset: u64,
    /// The stream position, in bits, that no code may pass.
    pub end_bit: u64,
}

impl<'a> View<'a> {
    pub fn whole(bytes: &'a [u8], offset: u64) -> Self {
        Self { bytes, offset, end_bit: (offset + bytes.len() as u64) * 8 }
    }

    /// Returns this view, shortened if necessary so that it ends no later than `bit`.
    pub fn up_to(self, bit: u64) -> Self {
        Self { end_bit: self.end_bit.min(bit), ..self }
    }

    /// The whole bytes from `offset` on, which must not lie before the view.
    pub fn from(&self, offset: u64) -> &'a [u8] {
        let end = self.end_bit / 8;
        &self.bytes[(offset.min(end) - self.offset) as usize..(end - self.offset) as usize]
    }

    /// The code of this width at `bit`. `None` unless it lies within the view.
    pub fn code_at(&self, bit: u64, width: u32, dialect: &Dialect) -> Option<u32> {
        let is_within = bit >= self.offset * 8 && bit + u64::from(width) <= self.end_bit;
        is_within.then(|| self.packed_at(bit, width, dialect).code(0))
    }

    fn packed_at(&self, bit: u64, width: u32, dialect: &Dialect) -> Packed<'_> {
        Packed {
            bytes: &self.bytes[(bit / 8 - self.offset) as usize..],
            phase: (bit % 8) as usize,
            width: width as usize,
            order: dialect.order,
        }
    }
}

/// What a [`CodeReader`] found at its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Batch {
    /// This many ordinary codes, all of one width.
    Codes(usize),
    Clear,
    End,
    /// The view does not hold the next code.
    NeedsInput,
}

#[derive(Clone, Copy)]
pub(crate) struct CodeReader {
    schedule: Schedule,
    /// The next code's position. After padding it can lie beyond the end of the input.
    bit: u64,
}

impl CodeReader {
    /// A reader of codes that begin at byte `offset`.
    pub fn new(dialect: Dialect, offset: u64) -> Self {
        Self { schedule: Schedule::new(dialect), bit: offset * 8 }
    }

    /// Returns a reader of the same dialect for the generation that begins at `bit`.
    pub fn at_reset_point(&self, bit: u64) -> Self {
        Self { schedule: Schedule::new(*self.dialect()), bit }
    }

    pub fn dialect(&self) -> &Dialect {
        &self.schedule.dialect
    }

    pub fn bit(&self) -> u64 {
        self.bit
    }

    /// The next code's width.
    pub fn width(&self) -> u32 {
        self.schedule.run().0
    }

    /// Reads the next batch. Ordinary codes are stored in `out`, which must not be empty.
    pub fn read(&mut self, view: View, out: &mut [u32]) -> Batch {
        let batch = self.peek(view, out);
        self.pass(batch);
        batch
    }

    /// Works like [`read`](Self::read), but does not advance the position.
    #[inline]
    pub fn peek(&self, view: View, out: &mut [u32]) -> Batch {
        let (width, run) = self.schedule.run();
        let bits = view.end_bit.saturating_sub(self.bit);
        let mut wanted = run.min(out.len());
        if bits < wanted as u64 * u64::from(width) {
            wanted = (bits as u32 / width) as usize;
        }
        if wanted == 0 {
            return Batch::NeedsInput;
        }
        let dialect = self.dialect();
        let packed = view.packed_at(self.bit, width, dialect);
        let first = packed.code(0);
        let controls = dialect.control_codes();
        if !controls.contains(&first) {
            Batch::Codes(unpack(packed, &controls, &mut out[..wanted]))
        } else if Some(first) == dialect.clear {
            Batch::Clear
        } else {
            Batch::End
        }
    }

    /// Advances past a batch that [`peek`](Self::peek) returned. To advance past only some of its
    /// codes, give a smaller count.
    #[inline]
    pub fn pass(&mut self, batch: Batch) {
        let (width, _) = self.schedule.run();
        let passed = match batch {
            Batch::Codes(count) => count + self.schedule.advance(count),
            Batch::Clear => 1 + self.schedule.clear(),
            Batch::End => 1 + self.schedule.advance(1),
            Batch::NeedsInput => 0,
        };
        self.bit += passed as u64 * u64::from(width);
    }

    /// Whether the leftover bits are the beginning of an end code. Call this only after
    /// [`Batch::NeedsInput`] at the end of the input.
    pub fn is_in_end_code(&self, view: View) -> bool {
        let (len, value) = self.leftover(view);
        let width = self.width();
        self.dialect().end.is_some_and(|end| match self.dialect().order {
            BitOrder::Lsb => value == end & ((1 << len) - 1),
            BitOrder::Msb => value == end >> (width - len),
        })
    }

    /// Returns the number of leftover bits and their value. Call this only after
    /// [`Batch::NeedsInput`] at the end of the input.
    pub fn leftover(&self, view: View) -> (u32, u32) {
        match view.end_bit.saturating_sub(self.bit) as u32 {
            0 => (0, 0),
            len => (len, view.packed_at(self.bit, len, self.dialect()).code(0)),
        }
    }
}
