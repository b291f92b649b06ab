//! A span is a stretch of input, together with the positions where its members end.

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

    /// Appends the codes of the greedy parse. An unfinished last match stays in `parser`.
    pub fn parse(&self, parser: &mut Parser, codes: &mut Vec<u32>) {
        let mut from = 0;
        for &end in &self.ends {
            parser.parse(&self.bytes[from..end], codes);
            parser.end_member(codes);
            from = end;
        }
        parser.parse(&self.bytes[from..], codes);
    }

    /// Counts the members that end in this span and have at least one byte in it. The last code of
    /// such a member adds no entry.
    pub(super) fn closed_strings(&self) -> usize {
        let starts = [0].iter().chain(&self.ends);
        starts.zip(&self.ends).filter(|(start, end)| start < end).count()
    }
}
