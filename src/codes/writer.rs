//! Writes codes, control codes among them, at the widths that the dialect gives.

use super::Schedule;
use crate::bits::Packer;
use crate::dialect::Dialect;

pub(crate) struct CodeWriter {
    schedule: Schedule,
    packer: Packer,
}

impl CodeWriter {
    pub fn new(dialect: Dialect) -> Self {
        Self { schedule: Schedule::new(dialect), packer: Packer::new(dialect.order) }
    }

    pub fn write(&mut self, mut codes: &[u32], out: &mut Vec<u8>) {
        let clear = self.schedule.dialect.clear;
        while !codes.is_empty() {
            let (width, run) = self.schedule.run();
            let run = &codes[..run.min(codes.len())];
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

/// `contains` is vectorised, which `position` is not.
fn position(codes: &[u32], wanted: u32) -> Option<usize> {
    const STRIDE: usize = 128;
    let from = STRIDE * codes.chunks(STRIDE).position(|part| part.contains(&wanted))?;
    Some(from + codes[from..].iter().position(|&code| code == wanted)?)
}
