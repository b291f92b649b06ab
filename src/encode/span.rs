//! A stretch of input with the ends of its members.

use super::parser::Parser;

#[derive(Default)]
pub(crate) struct Span {
    pub bytes: Vec<u8>,
    /// The positions in `bytes` where members end, in order. The stream's end counts as one.
    pub ends: Vec<usize>,
    /// Whether the stream ends here. If not, the span stops inside a member.
    pub is_last: bool,
}

impl Span {
    /// Empties the span and keeps its memory.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.is_last = false;
    }

    /// Appends the greedy parse, but for a string that is still in hand.
    pub fn parse(&self, parser: &mut Parser, codes: &mut Vec<u32>) {
        let mut from = 0;
        for &end in &self.ends {
            parser.parse(&self.bytes[from..end], codes);
            parser.end_member(codes);
            from = end;
        }
        parser.parse(&self.bytes[from..], codes);
    }

    /// How many members end here with a byte of their own. Their last codes add no entry.
    pub(super) fn closed_strings(&self) -> usize {
        let starts = [0].iter().chain(&self.ends);
        starts.zip(&self.ends).filter(|(start, end)| start < end).count()
    }
}
