//! Writes codes, control codes among them, at the widths that the dialect gives.

use super::Schedule;
use crate::bits::Packer;
use crate::dialect::Dialect;

/// The number of codes handled at a time, so that they are still in cache when the search for a
/// CLEAR ends and packing begins.
const PACK_AT_ONCE: usize = 4 << 10;

#[derive(Clone)]
pub(crate) struct CodeWriter {
    schedule: Schedule,
    packer: Packer,
    code_count: u64,
    /// If the caller sets this to `Some`, it collects for each end code the number of codes written
    /// up to and including that one.
    pub member_ends: Option<Vec<u64>>,
}

impl CodeWriter {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            schedule: Schedule::new(dialect),
            packer: Packer::new(dialect.order),
            code_count: 0,
            member_ends: None,
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.schedule.dialect);
    }

    /// Continues a fixed-width stream whose first `code_count` codes were written elsewhere. If
    /// those end in the middle of a byte, `half_byte` holds their last four bits, which are still
    /// to be written.
    pub fn resume_after(&mut self, code_count: u64, half_byte: Option<u8>) {
        self.code_count = code_count;
        self.packer.pack(half_byte.map(u32::from).as_slice(), 4, &mut Vec::new());
    }

    pub fn code_count(&self) -> u64 {
        self.code_count
    }

    pub fn write(&mut self, mut codes: &[u32], out: &mut Vec<u8>) {
        let Dialect { clear, end, .. } = self.schedule.dialect;
        if let (Some(ends), Some(end)) = (&mut self.member_ends, end) {
            let mut passed = 0;
            while let Some(at) = position(&codes[passed..], end) {
                passed += at + 1;
                ends.push(self.code_count + passed as u64);
            }
        }
        self.code_count += codes.len() as u64;
        while !codes.is_empty() {
            let (width, run) = self.schedule.run();
            let run = &codes[..run.min(codes.len()).min(PACK_AT_ONCE)];
            let (len, padding) = match clear.and_then(|clear| position(run, clear)) {
                Some(0) => (1, self.schedule.clear()),
                found => {
                    let len = found.unwrap_or(run.len());
                    (len, self.schedule.advance(len))
                }
            };
            self.packer.pack(&codes[..len], width, out);
            if padding > 0 {
                self.packer.pack(&[0; 8][..padding], width, out);
            }
            codes = &codes[len..];
        }
    }

    /// Fills the last byte with zero bits.
    pub fn pad(&mut self, out: &mut Vec<u8>) {
        self.packer.pad(out);
    }
}

/// Returns the index of the first `wanted`. It searches in chunks because the compiler vectorises
/// `contains` but not `Iterator::position`.
fn position(codes: &[u32], wanted: u32) -> Option<usize> {
    const STRIDE: usize = 128;
    let from = STRIDE * codes.chunks(STRIDE).position(|part| part.contains(&wanted))?;
    Some(from + codes[from..].iter().position(|&code| code == wanted)?)
}
