//! The best-effort parse. It ends a string early when the next one then reaches further.
//!
//! An early end wastes a dictionary slot, because the decoder stores a string that it already has.
//! So it must gain more bytes than a threshold, which falls to zero as the dictionary fills: a late
//! entry has little time to be used. The right threshold depends on the data, so a generation is
//! parsed with more than one, and the best result is kept.

use super::clear_points::stretch_ends;
use super::dictionary::{Dictionary, Node, Trie, Vacancy};
use super::padding::pad_to_reset_point;
use super::parser::Parser;
use super::span::Span;
use crate::codes::Schedule;
use crate::dialect::{Dialect, WhenFull};

/// The starting thresholds to try, in a dialect that empties its dictionary as soon as it is full.
const THRESHOLDS: &[usize] = &[2, 6];
/// The starting thresholds for a dictionary that freezes, whose entries are used for longer.
const THRESHOLDS_TO_FREEZE: &[usize] = &[12];
/// How many bytes early a string may end. The bound keeps long runs linear.
const MAX_TRIMMED: usize = 6;

/// Replaces `codes`, the greedy parse of `span`, if a shorter parse is found.
pub(crate) fn reparse(dialect: &Dialect, span: &Span, codes: &mut Vec<u32>) {
    let mut search =
        Search { dialect, dictionary: Dictionary::new(dialect.limit), found: Vec::new() };
    match dialect.clear {
        None => search.stretch(&span.bytes, &span.ends),
        Some(clear) => {
            let mut from = 0;
            for to in stretch_ends(dialect, &span.bytes, codes.len()) {
                search.stretch(&span.bytes[from..to], &[]);
                let ends_stream = span.is_last && to == span.bytes.len();
                search.found.extend(if ends_stream { dialect.end } else { Some(clear) });
                from = to;
            }
        }
    }
    let mut found = search.found;
    if bits(dialect, &found) < bits(dialect, codes) {
        if dialect.when_full == WhenFull::Restart && !span.is_last {
            pad_to_reset_point(dialect, span, &mut found);
        }
        *codes = found;
    }
}

/// Works like [`reparse`], for a span that `parser` read with a permanently frozen dictionary.
pub(crate) fn reparse_frozen(parser: &mut Parser, span: &Span, codes: &mut Vec<u32>) {
    let end = parser.dialect().end.filter(|_| span.is_last);
    let trie = parser.dictionary().trie();
    let mut found = Vec::new();
    let mut rest = span.bytes.as_slice();
    while !rest.is_empty() {
        let chosen = choose(&trie, rest, 0);
        found.push(trie.code(chosen.node));
        rest = &rest[chosen.len..];
    }
    found.extend(end);
    if found.len() < codes.len() {
        *codes = found;
    }
}

fn bits(dialect: &Dialect, codes: &[u32]) -> u64 {
    let mut schedule = Schedule::new(*dialect);
    codes.iter().map(|&code| schedule.pass(code)).sum()
}

/// The search for a shorter parse. `found` holds the codes chosen so far.
struct Search<'a> {
    dialect: &'a Dialect,
    dictionary: Dictionary,
    found: Vec<u32>,
}

/// One way to parse a generation.
#[derive(Default)]
struct Attempt {
    codes: Vec<u32>,
    /// The position reached in the input.
    at: usize,
    /// The number of members that have ended up to that position.
    ended: usize,
}

impl Search<'_> {
    /// Parses `bytes` from an empty dictionary, which is emptied again only when it must be.
    fn stretch(&mut self, bytes: &[u8], ends: &[usize]) {
        let thresholds =
            if self.dialect.resets_when_full() { THRESHOLDS } else { THRESHOLDS_TO_FREEZE };
        let mut done = Attempt::default();
        while done.at < bytes.len() || done.ended < ends.len() {
            if done.at > 0 {
                self.found.extend(self.dialect.clear);
            }
            let attempts =
                thresholds.iter().map(|&first| self.generation(bytes, ends, &done, first));
            let furthest = |attempt: &Attempt| (attempt.at, usize::MAX - attempt.codes.len());
            done = attempts.max_by_key(furthest).unwrap_or_default();
            self.found.append(&mut done.codes);
        }
    }

    /// Parses one generation, starting where `from` stopped.
    fn generation(
        &mut self,
        bytes: &[u8],
        ends: &[usize],
        from: &Attempt,
        first_threshold: usize,
    ) -> Attempt {
        let Attempt { mut at, mut ended, .. } = *from;
        let mut codes = Vec::new();
        let mut next = self.dialect.first_free;
        let limit = self.dialect.encoder_limit();
        self.dictionary.clear();
        loop {
            let member_end = ends.get(ended).copied();
            let rest = &bytes[at..member_end.unwrap_or(bytes.len())];
            if rest.is_empty() {
                if member_end.is_none() {
                    break;
                }
                codes.extend(self.dialect.end);
                ended += 1;
                continue;
            }
            if next < limit && next == self.dictionary.capacity() {
                self.dictionary.grow();
            }
            let mut trie = self.dictionary.trie();
            let threshold = first_threshold * (limit - next) as usize / limit as usize;
            let chosen = choose(&trie, rest, threshold);
            codes.push(trie.code(chosen.node));
            at += chosen.len;
            if chosen.len == rest.len() {
                continue;
            }
            if next < limit {
                if let Some(vacancy) = chosen.vacancy {
                    trie.insert(vacancy, next);
                }
                next += 1;
            } else if self.dialect.resets_when_full() {
                break;
            }
        }
        Attempt { codes, at, ended }
    }
}

struct Match {
    node: Node,
    len: usize,
    /// Where this string plus the next byte would go, unless the dictionary has that already.
    vacancy: Option<Vacancy>,
}

/// Returns the longest dictionary string at the start of `bytes`, which must not be empty.
#[inline(always)]
fn longest(trie: &Trie, bytes: &[u8]) -> Match {
    let mut node = bytes[0].into();
    for (len, &byte) in bytes.iter().enumerate().skip(1) {
        match trie.child(node, byte) {
            Ok(child) => node = child,
            Err(vacancy) => return Match { node, len, vacancy: Some(vacancy) },
        }
    }
    Match { node, len: bytes.len(), vacancy: None }
}

/// Chooses the string to write at the start of `bytes`. A shorter string beats the longest only if
/// the string after it then reaches more than `threshold` bytes further.
#[inline(always)]
fn choose(trie: &Trie, bytes: &[u8], threshold: usize) -> Match {
    let greedy = longest(trie, bytes);
    if greedy.len == 1 || bytes.len() - greedy.len <= threshold {
        return greedy;
    }
    let reach = |len: usize| len + longest(trie, &bytes[len..]).len;
    let mut best_len = greedy.len;
    let mut to_beat = reach(greedy.len) + threshold;
    for len in (1..greedy.len).rev().take(MAX_TRIMMED) {
        let reached = reach(len);
        if reached > to_beat {
            best_len = len;
            to_beat = reached;
        }
    }
    if best_len == greedy.len { greedy } else { longest(trie, &bytes[..best_len]) }
}
