//! The greedy parser, which always takes the longest string that the dictionary has.

use super::dictionary::{Dictionary, Node, Trie};
use super::staleness::Staleness;
use crate::dialect::{Dialect, WhenFull};

/// A `.Z` stream gets a CLEAR at this interval of input bytes, so that threads can share the work.
pub(crate) const Z_CHUNK: usize = 2 << 20;

/// The most codes that one step writes while the dictionary is learning.
const LONGEST_STEP: u64 = 4096;
/// The number of codes between two checks of a frozen dictionary.
const CHECK_EVERY: u64 = 256;

/// Something that happened just before the last byte of a [step](Parser::step).
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Milestone {
    /// The dictionary was emptied.
    Reset,
    /// A code was written, and the dictionary is frozen.
    Frozen,
}

pub(crate) struct Parser {
    dialect: Dialect,
    dictionary: Dictionary,
    /// The string matched so far.
    current: Option<Node>,
    /// The number of failed lookups since the dictionary was emptied. Each wrote a code, and stored
    /// an entry if there was room.
    misses: u64,
    /// Bytes read since the dictionary was emptied.
    bytes: u64,
    /// Bytes read since the last call of `reset`. This count sizes the table.
    seen: usize,
    /// Input bytes until the next CLEAR that `Z_CHUNK` calls for.
    chunk_left: usize,
    /// This is `None` if the parser never clears a dictionary for being stale.
    staleness: Option<Staleness>,
}

impl Parser {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            staleness: (dialect.when_full == WhenFull::ClearWhenStale).then(Staleness::default),
            ..Self::without_optional_clears(dialect)
        }
    }

    pub fn without_optional_clears(dialect: Dialect) -> Self {
        Self {
            dialect,
            dictionary: Dictionary::without_table(dialect.limit),
            seen: 0,
            current: None,
            misses: 0,
            bytes: 0,
            chunk_left: Z_CHUNK,
            staleness: None,
        }
    }

    pub fn dialect(&self) -> &Dialect {
        &self.dialect
    }

    pub(super) fn dictionary(&mut self) -> &mut Dictionary {
        &mut self.dictionary
    }

    /// Forgets everything, and keeps the table.
    pub fn reset(&mut self) {
        self.current = None;
        self.seen = 0;
        self.chunk_left = Z_CHUNK;
        self.empty_dictionary();
    }

    /// Makes the table large enough for `len` more bytes.
    pub fn expect(&mut self, len: usize) {
        self.dictionary.fit(self.seen.saturating_add(len), &mut self.current);
    }

    /// Appends the codes of every string that ends in `input`.
    pub fn parse(&mut self, mut input: &[u8], codes: &mut Vec<u32>) {
        self.expect(input.len());
        while !input.is_empty() {
            let mut len = input.len();
            if self.staleness.is_some() {
                if self.chunk_left == 0 {
                    self.end_chunk(codes);
                }
                len = len.min(self.chunk_left);
            }
            let (used, _) = self.step(&input[..len], codes);
            self.chunk_left = self.chunk_left.saturating_sub(used);
            input = &input[used..];
        }
    }

    /// Writes the code of the current match, without adding an entry.
    pub(super) fn flush(&mut self, codes: &mut Vec<u32>) {
        codes.extend(self.current.take().map(|node| self.dictionary.trie().code(node)));
    }

    /// Writes the current match and the end code. The dictionary is kept.
    pub fn end_member(&mut self, codes: &mut Vec<u32>) {
        self.flush(codes);
        codes.extend(self.dialect.end);
    }

    /// Writes the current match and CLEAR, and resets the parser.
    pub fn end_chunk(&mut self, codes: &mut Vec<u32>) {
        self.flush(codes);
        codes.extend(self.dialect.clear);
        self.reset();
    }

    /// Parses the start of `input`, and returns the number of bytes used and any milestone reached.
    /// `input` must not be empty, and must have been announced with [`expect`](Self::expect).
    /// Milestones come at the same places however the input is divided.
    pub fn step(&mut self, input: &[u8], codes: &mut Vec<u32>) -> (usize, Option<Milestone>) {
        let Some(node) = self.current else {
            self.current = Some(input[0].into());
            self.bytes += 1;
            self.seen = self.seen.saturating_add(1);
            return (1, None);
        };
        let next = u64::from(self.dialect.first_free) + self.misses;
        let room = self.dialect.encoder_limit().min(self.dictionary.capacity());
        let learning = next < room.into();
        let budget = if learning {
            (u64::from(room) - next).min(LONGEST_STEP)
        } else if self.dialect.resets_when_full() {
            1
        } else {
            CHECK_EVERY - self.misses % CHECK_EVERY
        };

        let start = codes.len();
        codes.resize(start + input.len().min(budget as usize), 0);
        let kernel = match (learning, self.dictionary.is_wide()) {
            (true, false) => match_strings::<true, false>,
            (true, true) => match_strings::<true, true>,
            (false, false) => match_strings::<false, false>,
            (false, true) => match_strings::<false, true>,
        };
        // The kernel never consumes the last byte, so a single byte gets a dummy after it.
        let input = if let [last] = *input { &[last, 0] } else { input };
        let run = kernel(&mut self.dictionary, node, next as u32, input, &mut codes[start..]);
        codes.truncate(start + run.codes);
        self.current = Some(run.node);
        self.misses += run.codes as u64;
        self.bytes += run.bytes as u64;
        self.seen = self.seen.saturating_add(run.bytes);

        if (run.codes as u64) < budget {
            return (run.bytes, None);
        }
        // The current match is now a root, so it stays valid if the table grows or is emptied.
        if !learning {
            return (run.bytes, Some(self.judge_full_dictionary(codes)));
        }
        if next + budget == room.into() && room < self.dialect.encoder_limit() {
            self.dictionary.grow();
        }
        (run.bytes, None)
    }

    /// Empties the full dictionary if the dialect demands it, or if the dictionary is stale.
    fn judge_full_dictionary(&mut self, codes: &mut Vec<u32>) -> Milestone {
        let is_stale =
            |staleness: &mut Staleness| staleness.check(&self.dialect, self.misses, self.bytes);
        if self.dialect.resets_when_full() || self.staleness.as_mut().is_some_and(is_stale) {
            codes.extend(self.dialect.clear);
            self.empty_dictionary();
            Milestone::Reset
        } else {
            Milestone::Frozen
        }
    }

    fn empty_dictionary(&mut self) {
        self.dictionary.clear();
        self.misses = 0;
        self.bytes = 0;
        if let Some(staleness) = &mut self.staleness {
            *staleness = Staleness::default();
        }
    }
}

/// The result of `match_strings`: the bytes consumed, the codes written and the unfinished match.
struct Run {
    bytes: usize,
    codes: usize,
    node: Node,
}

/// The encoder's hot loop. Runs until `out` is full, or only the last byte of `input` is left. Each
/// byte is loaded one iteration early, so that it is ready after a mispredicted miss.
#[inline(never)]
fn match_strings<const LEARN: bool, const WIDE: bool>(
    dictionary: &mut Dictionary,
    mut node: Node,
    next: u32,
    input: &[u8],
    out: &mut [u32],
) -> Run {
    let mut trie: Trie = dictionary.trie();
    if !WIDE {
        trie = trie.narrow();
    }
    let Some((&(mut ahead), rest)) = input.split_first() else {
        return Run { bytes: 0, codes: 0, node };
    };
    let mut rest = rest.iter();
    let mut codes = 0;
    'strings: while codes < out.len() {
        let (vacancy, byte) = loop {
            let Some(&after) = rest.next() else { break 'strings };
            let byte = std::mem::replace(&mut ahead, after);
            match trie.child(node, byte) {
                Ok(child) => node = child,
                Err(vacancy) => break (vacancy, byte),
            }
        };
        out[codes] = trie.code(node);
        if LEARN {
            trie.insert(vacancy, next + codes as u32);
        }
        codes += 1;
        node = byte.into();
    }
    Run { bytes: input.len() - 1 - rest.len(), codes, node }
}
