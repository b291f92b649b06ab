//! The bytes that `--salvage` gets from one stream.

use std::io::Read;

use lzw::salvage::{Finding, Piece, Salvager};

use crate::report::Sign;

/// More gaps than this say nothing new.
const MOST_SIGNS: usize = 1000;

pub struct Salvaged<R> {
    pub salvager: Salvager<R>,
    bytes: Vec<u8>,
    consumed: usize,
    /// Whether reading has stopped at a gap, as if at the end.
    pub is_at_gap: bool,
    pub signs: Vec<Sign>,
}

impl<R: Read> Salvaged<R> {
    pub fn new(salvager: Salvager<R>) -> Self {
        Self { salvager, bytes: Vec::new(), consumed: 0, is_at_gap: false, signs: Vec::new() }
    }

    pub fn fill_buf(&mut self) -> lzw::Result<&[u8]> {
        while self.consumed == self.bytes.len() && !self.is_at_gap {
            match self.salvager.next_piece()? {
                Some(Piece::Bytes(bytes)) => {
                    bytes.clone_into(&mut self.bytes);
                    self.consumed = 0;
                }
                Some(Piece::Finding(finding)) => {
                    self.is_at_gap = matches!(finding, Finding::Gap { .. });
                    let sign = if finding.is_loss() { Sign::Stream } else { Sign::Mended };
                    self.signs
                        .extend(Some(sign(finding)).filter(|_| self.signs.len() < MOST_SIGNS));
                }
                Some(_) => {}
                None => break,
            }
        }
        Ok(&self.bytes[self.consumed..])
    }

    pub fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}
