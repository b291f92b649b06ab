//! Parses independent streams side by side, each in a *lane* of one loop. The codes are those of
//! the [`Parser`](super::Parser).
//!
//! The two loops have the same state at the start of a generation, so a stream can pass from a lane
//! to the parser there. It does so when the lanes would be slower: if too few streams are left, or
//! if its strings are very long or very short.

#[cfg(target_arch = "x86_64")]
mod kernel;
#[cfg_attr(
    not(target_arch = "x86_64"),
    allow(dead_code, reason = "only the kernel uses some of it")
)]
mod table;

use super::span::{Position, SpanView};
use crate::dialect::Dialect;
use table::{Hasher, LONGEST_GENERATION, LONGEST_ROUND, Numbering, OVERSHOOT, Table, root};

/// Other processors use only the parser.
#[cfg(not(target_arch = "x86_64"))]
mod kernel {
    pub(super) fn is_supported() -> bool {
        false
    }

    pub(super) fn advance<const N: usize>(_: &mut [super::Table; N], _: usize, _: &super::Hasher) {}
}

pub(crate) const LANES: usize = 6;
/// With fewer streams, the parser is faster.
pub(crate) const FEWEST_LANES: usize = 3;
/// With more bytes for each code, the parser is faster, as it mispredicts only once for a code.
const LONG_STRING: usize = 10;
/// With no more than one hit for this many misses, as in noise, the parser's branch is predictable.
const MISSES_PER_HIT: usize = 8;
/// A stream leaves its lane after so many generations in a row on which the parser would have won.
const PATIENCE: u32 = 4;
/// A generation with very long strings is given up before it is full, but not within so many bytes.
const JUDGED_AFTER: usize = 8192;

/// Takes the number of a stream, and its next codes.
pub(crate) type Sink<'a> = dyn FnMut(usize, &[u32]) + 'a;

/// A lane's progress in its stream.
#[derive(Default)]
struct Cursor {
    stream: usize,
    position: Position,
    /// Where the current generation began. The codes before it have been delivered.
    generation: Position,
    /// Whether the table's node is a match that has not been written.
    has_match: bool,
    /// The number of generations in a row on which the parser would have been faster.
    bad_generations: u32,
    /// For each member that has ended in this generation: the misses before, and its last string.
    member_ends: Vec<(usize, Option<u32>)>,
}

pub(crate) struct Lanes {
    dialect: Dialect,
    hasher: Hasher,
    tables: Vec<Table>,
    numbering: Numbering,
    codes: Vec<u32>,
}

impl Lanes {
    /// Whether lanes can parse `dialect` on this processor. Larger dictionaries would outgrow the
    /// cache.
    pub fn suit(dialect: &Dialect) -> bool {
        dialect.resets_when_full()
            && dialect.limit as usize <= LONGEST_GENERATION
            && kernel::is_supported()
    }

    /// Whether lanes are the faster loop for data that makes `codes` codes of `bytes` bytes.
    pub fn win(bytes: usize, codes: usize) -> bool {
        (codes + codes / MISSES_PER_HIT..codes * LONG_STRING).contains(&bytes)
    }

    /// The lanes must [suit](Self::suit) `dialect`.
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            hasher: Hasher::random(),
            tables: vec![Table::EMPTY; LANES],
            numbering: Numbering::new(),
            codes: Vec::new(),
        }
    }

    /// Parses the start of each stream. Returns for each the start of the generation from which a
    /// parser must go on, or `None` if all its codes have been delivered, its last match included.
    pub(super) fn parse(&mut self, streams: &[SpanView], sink: &mut Sink) -> Vec<Option<Position>> {
        let mut rests = vec![Some(Position::default()); streams.len()];
        let mut waiting = 0..streams.len();
        let mut cursors: Vec<Cursor> = Vec::with_capacity(LANES);
        loop {
            let mut steps = LONGEST_ROUND;
            let mut lane = 0;
            while lane < LANES {
                if lane == cursors.len() {
                    let Some(stream) = waiting.next() else { break };
                    cursors.push(Cursor { stream, ..Cursor::default() });
                    self.tables[lane].clear();
                }
                let cursor = &mut cursors[lane];
                match self.settle(lane, cursor, streams[cursor.stream], sink) {
                    Ok(own_steps) => {
                        steps = steps.min(own_steps);
                        lane += 1;
                    }
                    Err(rest) => {
                        rests[cursor.stream] = rest;
                        if let Some(stream) = waiting.next() {
                            *cursor = Cursor { stream, ..Cursor::default() };
                            self.tables[lane].clear();
                        } else {
                            cursors.swap_remove(lane);
                            self.tables.swap(lane, cursors.len());
                        }
                    }
                }
            }
            match cursors.len() {
                3 => self.advance::<3>(&mut cursors, streams, steps),
                4 => self.advance::<4>(&mut cursors, streams, steps),
                5 => self.advance::<5>(&mut cursors, streams, steps),
                LANES => self.advance::<LANES>(&mut cursors, streams, steps),
                _ => break,
            }
        }
        cursors.iter().for_each(|cursor| rests[cursor.stream] = Some(cursor.generation));
        rests
    }

    fn advance<const N: usize>(
        &mut self,
        cursors: &mut [Cursor],
        streams: &[SpanView],
        steps: usize,
    ) {
        let Some(tables) = self.tables.first_chunk_mut::<N>() else { return };
        for (table, cursor) in tables.iter_mut().zip(&*cursors) {
            let input = &streams[cursor.stream].bytes[cursor.position.offset..];
            table.input[..steps].copy_from_slice(&input[..steps]);
        }
        kernel::advance(tables, steps, &self.hasher);
        for (table, cursor) in tables.iter_mut().zip(cursors) {
            cursor.position.offset += table.stop_at(self.dialect.generation_len(), steps);
        }
    }

    /// Does all that the kernel does not: it ends generations and members. Returns how many bytes
    /// the lane can take next, or if it is done with its stream, where a parser must go on.
    fn settle(
        &mut self,
        lane: usize,
        cursor: &mut Cursor,
        span: SpanView,
        sink: &mut Sink,
    ) -> Result<usize, Option<Position>> {
        let Table { misses, has_overflowed, .. } = self.tables[lane];
        let taken = cursor.position.offset - cursor.generation.offset;
        if has_overflowed || taken > JUDGED_AFTER + 2 * LONG_STRING * misses {
            return Err(Some(cursor.generation));
        } else if misses == self.dialect.generation_len() {
            self.deliver(lane, cursor, false, sink);
            self.tables[lane].clear();
            // The byte that has missed is the first of the next generation.
            cursor.generation = Position { offset: cursor.position.offset - 1, ..cursor.position };
            cursor.bad_generations =
                if Self::win(taken, misses) { 0 } else { cursor.bad_generations + 1 };
            if cursor.bad_generations == PATIENCE {
                return Err(Some(cursor.generation));
            }
        }
        loop {
            let Cursor { position, has_match, .. } = cursor;
            let table = &mut self.tables[lane];
            let end = span.ends.get(position.members).copied();
            match (end.unwrap_or(span.bytes.len()) - position.offset, *has_match) {
                (0, _) if end.is_none() => {
                    self.deliver(lane, cursor, true, sink);
                    return Err(None);
                }
                (0, _) => {
                    cursor.member_ends.push((table.misses, has_match.then_some(table.node)));
                    position.members += 1;
                    *has_match = false;
                }
                (_, false) => {
                    table.node = root(span.bytes[position.offset]);
                    position.offset += 1;
                    *has_match = true;
                }
                (left, true) => {
                    return Ok(left.min(OVERSHOOT + self.dialect.generation_len() - table.misses));
                }
            }
        }
    }

    /// Passes on the codes of a generation, which is full unless it `is_last`.
    fn deliver(&mut self, lane: usize, cursor: &mut Cursor, is_last: bool, sink: &mut Sink) {
        let Self { dialect, numbering, codes, tables, .. } = self;
        let table = &tables[lane];
        let mut done = 0;
        let mut translate_to = |misses: usize, last: Option<u32>, control: Option<u32>| {
            let next = dialect.first_free as usize + done;
            numbering.translate(
                &table.parents[done..misses],
                &table.children[done..misses],
                next as u16,
                codes,
            );
            codes.extend(last.map(|node| numbering.code(node)).into_iter().chain(control));
            done = misses;
        };
        cursor
            .member_ends
            .drain(..)
            .for_each(|(misses, last)| translate_to(misses, last, dialect.end));
        match is_last {
            true => translate_to(table.misses, cursor.has_match.then_some(table.node), None),
            false => translate_to(table.misses, None, dialect.clear),
        }
        sink(cursor.stream, codes);
        codes.clear();
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;
    use crate::encode::Parser;

    /// A poor multiplier fills buckets, and the worst ones make a table overflow.
    #[test]
    fn full_buckets_change_no_code() {
        let dialect = Dialect::pdf(true);
        let mut state = 1u32;
        let mut draw = |_| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (state >> 27) as u8
        };
        let inputs: Vec<Vec<u8>> =
            (0..LANES).map(|_| (0..30_000).map(&mut draw).collect()).collect();
        let spans: Vec<_> = inputs.iter().map(|bytes| SpanView { bytes, ends: &[] }).collect();
        let parse_rest = |span: SpanView, start: Position, codes: &mut Vec<u32>| {
            let mut parser = Parser::new(dialect);
            span.parse_from(start, &mut parser, codes, &mut |_| {});
            parser.flush(codes);
        };
        // A processor without the kernel has no lanes to test.
        let multipliers = [1, 3, 17, 257, 4097, 65_537, 0x9E37_79B5].into_iter();
        for multiplier in multipliers.filter(|_| Lanes::suit(&dialect)) {
            let mut lanes = Lanes { hasher: Hasher::new(multiplier), ..Lanes::new(dialect) };
            let mut found = vec![Vec::new(); LANES];
            let rests = lanes.parse(&spans, &mut |index, codes| found[index].extend(codes));
            let has_overflowed = rests.iter().all(Option::is_some);
            assert!(multiplier != if has_overflowed { 0x9E37_79B5 } else { 1 });
            for ((span, rest), mut codes) in spans.iter().zip(rests).zip(found) {
                rest.inspect(|&start| parse_rest(*span, start, &mut codes));
                let mut expected = Vec::new();
                parse_rest(*span, Position::default(), &mut expected);
                assert!(codes == expected, "{multiplier}");
            }
        }
    }
}
