//! Parses many independent spans, each with the loop that is faster for it.

use super::lanes::{FEWEST_LANES, Lanes, Sink};
use super::parser::Parser;
use super::span::{Position, SpanView};
use crate::dialect::Dialect;

/// Shorter spans do not repay the emptying of a lane's table.
const SHORTEST_FOR_LANES: usize = 512;

pub(crate) struct ManyParser {
    pub(super) parser: Parser,
    /// The lanes are made when they are first needed.
    lanes: Option<Lanes>,
    codes: Vec<u32>,
}

impl ManyParser {
    pub fn new(dialect: Dialect) -> Self {
        Self { parser: Parser::new(dialect), lanes: None, codes: Vec::new() }
    }

    /// Passes all the codes of each span to `sink`, in order for each span, but with the spans
    /// mixed. Each span begins with an empty dictionary, and ends with its last match.
    pub fn parse(&mut self, spans: &[SpanView], sink: &mut Sink) {
        let Self { parser, lanes, codes } = self;
        let dialect = *parser.dialect();
        let len: usize = spans.iter().map(|span| span.bytes.len()).sum();
        let rests = if spans.len() >= FEWEST_LANES
            && len / spans.len() >= SHORTEST_FOR_LANES
            && Lanes::suit(&dialect)
        {
            lanes.get_or_insert_with(|| Lanes::new(dialect)).parse(spans, sink)
        } else {
            vec![Some(Position::default()); spans.len()]
        };
        for (index, (span, rest)) in spans.iter().zip(rests).enumerate() {
            let Some(start) = rest else { continue };
            let mut drain = |codes: &mut Vec<u32>| {
                sink(index, codes);
                codes.clear();
            };
            parser.reset();
            span.parse_from(start, parser, codes, &mut drain);
            parser.flush(codes);
            drain(codes);
        }
    }
}
