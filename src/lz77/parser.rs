//! Finds the shortest parse of each block of text.
//!
//! Dropping a token's first byte never makes it larger, so the cost of the rest of a block never
//! rises with the position. Of all references of one size only the longest can be best, which
//! leaves five choices at each position.

use super::Method;
use super::matcher::Matcher;
use super::reference::{FAR, LONGEST_INLINE, NEAR, Reference};
use crate::error::{ErrorKind, Result};

const BLOCK: usize = 1 << 20;

/// A callback that receives each token's text, with its reference or `None` for literals.
pub(super) type Emit<'a> = dyn FnMut(&[u8], Option<Reference>) -> Result<()> + 'a;

pub(super) struct Parser {
    method: Method,
    /// The last `FAR` bytes of earlier blocks, then the current block from `block_start` on.
    text: Vec<u8>,
    block_start: usize,
    matcher: Matcher,
    /// The longest near match and the longest far match at each position in the block.
    matches: Vec<[Reference; 2]>,
    /// The smallest encoded size of the rest of the block, from each position.
    costs: Vec<u32>,
    /// The bytes and line feeds seen so far, and the offset of the current line, for error
    /// messages.
    offset: u64,
    line_feeds: u64,
    line_start: u64,
}

impl Parser {
    pub fn new(method: Method) -> Self {
        Self {
            method,
            text: Vec::new(),
            block_start: 0,
            matcher: Matcher::default(),
            matches: Vec::new(),
            costs: Vec::new(),
            offset: 0,
            line_feeds: 0,
            line_start: 0,
        }
    }

    pub fn write(&mut self, mut input: &[u8], emit: &mut Emit) -> Result<()> {
        self.check_text(input)?;
        while !input.is_empty() {
            let room = self.block_start + BLOCK - self.text.len();
            let (taken, rest) = input.split_at(room.min(input.len()));
            self.text.extend_from_slice(taken);
            if taken.len() == room {
                self.end_block(emit)?;
            }
            input = rest;
        }
        Ok(())
    }

    pub fn end_block(&mut self, emit: &mut Emit) -> Result<()> {
        self.find_matches();
        self.find_costs();
        let block = &self.text[self.block_start..];
        let mut at = 0;
        while at < block.len() {
            let literals = (at..block.len())
                .take_while(|&at| self.costs[at] == 1 + self.costs[at + 1])
                .count();
            let best = || self.choices(at).into_iter().min_by_key(|&(cost, _)| cost);
            let reference = (literals == 0).then(best).flatten().map(|(_, reference)| reference);
            let len = reference.map_or(literals, |reference| reference.length.into());
            emit(&block[at..at + len], reference)?;
            at += len;
        }
        self.text.drain(..self.text.len().saturating_sub(FAR));
        self.block_start = self.text.len();
        Ok(())
    }

    fn find_matches(&mut self) {
        self.matcher.index(&self.text);
        self.matches.clear();
        let mut near = Reference::default();
        let mut far = Reference::default();
        self.matches.extend((self.block_start..self.text.len()).map(|at| {
            if self.method == Method::Better {
                far = self.matcher.longest(&self.text, at, FAR, far);
            }
            near = if self.method == Method::Better && usize::from(far.distance) <= NEAR {
                far
            } else {
                self.matcher.longest(&self.text, at, NEAR, near)
            };
            [near, far]
        }));
    }

    fn find_costs(&mut self) {
        self.costs.clear();
        self.costs.resize(self.matches.len() + 1, 0);
        for at in (0..self.matches.len()).rev() {
            let literal = 1 + self.costs[at + 1];
            self.costs[at] =
                self.choices(at).iter().fold(literal, |least, &(cost, _)| least.min(cost));
        }
    }

    /// The references worth trying at `at`, each with the cost from there on. A reference of length
    /// 0 is priced as one of length 1, which always loses to a literal.
    #[inline(always)]
    fn choices(&self, at: usize) -> [(u32, Reference); 4] {
        let inline = |whole: Reference| Reference {
            length: whole.length.min(LONGEST_INLINE as u8),
            ..whole
        };
        let priced = |reference: Reference| {
            let rest = self.costs[at + usize::from(reference.length.max(1))];
            (reference.size(self.method) + rest, reference)
        };
        let [near, far] = self.matches[at];
        [priced(near), priced(far), priced(inline(near)), priced(inline(far))]
    }

    fn check_text(&mut self, input: &[u8]) -> Result<()> {
        for &byte in input {
            if byte == 0 || !byte.is_ascii() {
                let cause = match (self.offset, byte) {
                    (0, 0xEF) => "the text begins with a UTF-8 byte-order mark",
                    (0, 0xFE | 0xFF) => "the text is UTF-16, with a byte-order mark",
                    (0 | 1, 0) => "a zero byte, as in UTF-16 text or binary data",
                    (_, 0) => "a zero byte",
                    _ => "not ASCII",
                };
                let line = self.line_feeds + 1;
                let column = self.offset - self.line_start + 1;
                return Err(ErrorKind::NotAscii { byte, line, column, cause }.at(self.offset));
            }
            self.offset += 1;
            if byte == b'\n' {
                self.line_feeds += 1;
                self.line_start = self.offset;
            }
        }
        Ok(())
    }
}
