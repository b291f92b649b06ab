//! A span is a stretch of input, together with the positions where its members end.

use super::parser::Parser;

/// The amount of input that is parsed before its codes are packed. It is small, so that the codes
/// are still in cache.
pub(crate) const BLOCK: usize = 16 << 10;

#[derive(Default)]
pub(crate) struct Span {
    pub bytes: Vec<u8>,
    /// The positions in `bytes` where members end, in order. The stream's end counts as one.
    pub ends: Vec<usize>,
    /// Whether the stream ends here. If not, the span stops inside a member.
    pub is_last: bool,
}

/// The bytes of a span and the ends of its members, wherever they are stored.
#[derive(Clone, Copy)]
pub(crate) struct SpanView<'a> {
    pub bytes: &'a [u8],
    pub ends: &'a [usize],
}

/// A position in a span.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    pub offset: usize,
    /// The number of members that have ended.
    pub members: usize,
}

impl SpanView<'_> {
    /// Appends the codes of the greedy parse from `start` on, and lets `drain` take them out after
    /// each block. An unfinished last match stays in `parser`.
    pub(super) fn parse_from(
        self,
        start: Position,
        parser: &mut Parser,
        codes: &mut Vec<u32>,
        drain: &mut dyn FnMut(&mut Vec<u32>),
    ) {
        let mut from = start.offset;
        parser.expect(self.bytes.len() - from);
        for end in self.ends[start.members..].iter().copied().map(Some).chain([None]) {
            let to = end.unwrap_or(self.bytes.len());
            for block in self.bytes[from..to].chunks(BLOCK) {
                parser.parse(block, codes);
                drain(codes);
            }
            if end.is_some() {
                parser.end_member(codes);
            }
            from = to;
        }
    }
}

impl Span {
    /// Empties the span and keeps its memory.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.is_last = false;
    }

    pub fn view(&self) -> SpanView<'_> {
        SpanView { bytes: &self.bytes, ends: &self.ends }
    }

    /// Appends the codes of the greedy parse. An unfinished last match stays in `parser`.
    pub fn parse(&self, parser: &mut Parser, codes: &mut Vec<u32>) {
        self.view().parse_from(Position::default(), parser, codes, &mut |_| {});
    }

    /// Counts the members that end in this span and have at least one byte in it. The last code of
    /// such a member adds no entry.
    pub(super) fn closed_strings(&self) -> usize {
        let starts = [0].iter().chain(&self.ends);
        starts.zip(&self.ends).filter(|(start, end)| start < end).count()
    }
}
