//! Makes a span end at a reset point, in a dialect that has no CLEAR.
//!
//! A decoder accepts any parse, not only the longest match. Splitting a string into its prefix and
//! its last byte adds one code, so splitting from the end backwards reaches any count up to one
//! code per byte.

use super::span::Span;
use crate::dialect::Dialect;

/// Lengthens `codes`, a parse of `span`, to a whole number of generations. The caller must make
/// sure that the span has enough bytes to be split into that many codes.
pub(crate) fn pad_to_reset_point(dialect: &Dialect, span: &Span, codes: &mut Vec<u32>) {
    let generation_len = dialect.generation_len();
    let is_end = |code: u32| Some(code) == dialect.end;
    // Only codes that lead to an entry count towards a generation.
    let mut counted = codes.len() - span.ends.len() - span.closed_strings();
    let mut missing = counted.next_multiple_of(generation_len) - counted;

    let mut last_bytes = span.bytes.iter().rev();
    let mut reversed_tail: Vec<u32> = Vec::new();
    let mut prefixes = Vec::new();
    let mut prefixes_generation = None;
    while missing > 0 {
        let Some(mut code) = codes.pop() else { break };
        if !is_end(code) {
            if !reversed_tail.last().copied().is_some_and(is_end) {
                counted -= 1;
            }
            let generation = Some(counted / generation_len);
            if prefixes_generation != generation {
                prefixes = last_counted(codes, counted % generation_len, is_end);
                prefixes_generation = generation;
            }
            while code >= dialect.first_free && missing > 0 {
                reversed_tail.extend(last_bytes.next().map(|&byte| u32::from(byte)));
                code = prefixes[(code - dialect.first_free) as usize];
                missing -= 1;
            }
            last_bytes.next();
        }
        reversed_tail.push(code);
    }
    codes.extend(reversed_tail.iter().rev());
}

/// Returns the last `count` codes that begin an entry. Each is the prefix of the entry it begins.
fn last_counted(codes: &[u32], count: usize, is_end: impl Fn(u32) -> bool) -> Vec<u32> {
    let leads_to_entry = |&index: &usize| !codes[index..].iter().take(2).any(|&code| is_end(code));
    let indexes = (0..codes.len()).rev().filter(leads_to_entry).take(count);
    let mut found: Vec<u32> = indexes.map(|index| codes[index]).collect();
    found.reverse();
    found
}
