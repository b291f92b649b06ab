//! Turns the pieces from the library's salvager into a reader and a list of diagnostics.

use std::io::Read;
use std::ops::Range;

use lzw::Grade;
use lzw::salvage::{Finding, Piece, Salvager};

use crate::report::Diagnostic;

/// Findings beyond this many are counted and graded, but not kept.
const MOST_DIAGNOSTICS: usize = 1000;
/// No reader looks further than this ahead of the bytes that it asks about.
const LONGEST_LOOKAHEAD: u64 = 1 << 20;

pub struct Salvaged<R> {
    pub salvager: Salvager<R>,
    bytes: Vec<u8>,
    consumed: usize,
    /// The size of the output up to the end of `bytes`.
    len: u64,
    /// Whether reading has stopped at a gap, as if at the end.
    pub is_at_gap: bool,
    /// The last part of the output that may be wrong. Parts that lie close together count as one.
    pub doubtful: Range<u64>,
    diagnostics: Vec<Diagnostic>,
    /// How many findings have not been kept, and the worst of their grades.
    dropped: Option<(u64, Grade)>,
}

impl<R: Read> Salvaged<R> {
    pub fn new(salvager: Salvager<R>) -> Self {
        Self {
            salvager,
            bytes: Vec::new(),
            consumed: 0,
            len: 0,
            is_at_gap: false,
            doubtful: 0..0,
            diagnostics: Vec::new(),
            dropped: None,
        }
    }

    pub fn fill_buf(&mut self) -> lzw::Result<&[u8]> {
        while self.consumed == self.bytes.len() && !self.is_at_gap {
            match self.salvager.next_piece()? {
                Some(Piece::Bytes(bytes)) => {
                    bytes.clone_into(&mut self.bytes);
                    self.consumed = 0;
                    self.count_new_bytes();
                }
                Some(Piece::Finding(finding)) => {
                    self.is_at_gap = matches!(finding, Finding::Gap { .. });
                    self.add(finding);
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

    /// The diagnostics that have come up since the last call.
    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        let not_shown =
            self.dropped.take().map(|(count, worst)| Diagnostic::NotShown { count, worst });
        self.diagnostics.drain(..).chain(not_shown).collect()
    }

    fn count_new_bytes(&mut self) {
        let start = self.len;
        self.len += self.bytes.len() as u64;
        if self.salvager.is_in_doubt() {
            let is_near =
                !self.doubtful.is_empty() && start - self.doubtful.end < LONGEST_LOOKAHEAD;
            self.doubtful = if is_near { self.doubtful.start } else { start }..self.len;
        }
    }

    fn add(&mut self, finding: Finding) {
        let is_mended = !finding.is_loss() && finding != Finding::PossiblyBrokenNineBit;
        let diagnostic =
            if is_mended { Diagnostic::Repaired(finding) } else { Diagnostic::Stream(finding) };
        if self.diagnostics.len() < MOST_DIAGNOSTICS {
            self.diagnostics.push(diagnostic);
        } else {
            let (count, worst) = self.dropped.unwrap_or((0, Grade::Note));
            self.dropped = Some((count + 1, worst.max(diagnostic.grade())));
        }
    }
}
