//! The shortest parse of each block of text.
//!
//! Dropping a token's first byte never makes it larger, so the cost of the rest of a block never
//! rises with the position. Of all references of one size only the longest can be best, which
//! leaves five choices at each position.

use super::Method;
use super::matcher::Matcher;
use super::reference::{FAR, LONGEST_INLINE, NEAR, Reference};
use crate::error::{ErrorKind, Result};

const BLOCK: usize = 1 << 20;

/// Takes each token's text, with its reference unless the text stands for itself.
pub(super) type Emit<'a> = dyn FnMut(&[u8], Option<Reference>) -> Result<()> + 'a;

pub(super) struct Parser {
    method: Method,
    /// The end of the blocks before, then the open block from `block_start` on.
    text: Vec<u8>,
    block_start: usize,
    matcher: Matcher,
    /// Bytes and line feeds taken so far, and the offset at which the present line began.
    offset: u64,
    line_feeds: u64,
    line_start: u64,
}

impl Parser {
    pub fn new(method: Method) -> Self {
        let matcher = Matcher::default();
        Self {
            method,
            text: Vec::new(),
            block_start: 0,
            matcher,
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
        let choices = self.choose();
        let block = &self.text[self.block_start..];
        let mut at = 0;
        while let Some(&choice) = choices.get(at) {
            let reference = Some(choice).filter(|choice| choice.length > 0);
            let literals = choices[at..].iter().take_while(|choice| choice.length == 0).count();
            let len = literals.max(choice.length.into());
            emit(&block[at..at + len], reference)?;
            at += len;
        }
        self.text.drain(..self.text.len().saturating_sub(FAR));
        self.block_start = self.text.len();
        Ok(())
    }

    /// The best token to start with at each position of the block. Length 0 means a literal.
    fn choose(&mut self) -> Vec<Reference> {
        let matches = self.longest_matches();
        let mut choices = vec![Reference::default(); matches.len()];
        let mut cost_from = vec![0u32; matches.len() + 1];
        for (at, longest) in matches.iter().enumerate().rev() {
            let mut best = (1 + cost_from[at + 1], Reference::default());
            for &whole in longest {
                let inline = Reference { length: whole.length.min(LONGEST_INLINE as u8), ..whole };
                for reference in [whole, inline] {
                    let cost =
                        reference.size(self.method) + cost_from[at + usize::from(reference.length)];
                    if reference.length > 0 && cost < best.0 {
                        best = (cost, reference);
                    }
                }
            }
            (cost_from[at], choices[at]) = best;
        }
        choices
    }

    /// The longest near and far match at each position of the block.
    fn longest_matches(&mut self) -> Vec<[Reference; 2]> {
        self.matcher.index(&self.text);
        let (mut near, mut far) = (Reference::default(), Reference::default());
        let search = |at: usize| {
            if self.method == Method::Better {
                far = self.matcher.longest(&self.text, at, FAR, far);
            }
            near = if self.method == Method::Better && usize::from(far.distance) <= NEAR {
                far
            } else {
                self.matcher.longest(&self.text, at, NEAR, near)
            };
            [near, far]
        };
        (self.block_start..self.text.len()).map(search).collect()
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
                let (line, column) = (self.line_feeds + 1, self.offset - self.line_start + 1);
                return Err(ErrorKind::NotAscii { byte, line, column, cause }.at(self.offset));
            }
            self.offset += 1;
            if byte == b'\n' {
                (self.line_feeds, self.line_start) = (self.line_feeds + 1, self.offset);
            }
        }
        Ok(())
    }
}
