//! Judges whether codes are a true reading, without expanding them.
//!
//! Early codes are tightly bounded, so a wrong reading soon meets one that is undefined. Where that
//! does not settle it, repeats do: a longest-match encoder never makes one entry twice, and one
//! that looks ahead never uses the second.

use std::collections::HashSet;

use crate::codes::{Batch, CodeReader, View};
use crate::dialect::WhenFull;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// As many codes as were asked for make sense.
    Enough,
    EndCode,
    Starved,
    /// A code is undefined, or there are far more repeats than even a look-ahead parse makes. An
    /// archive may have any number, as strings are split to end a chunk on a border.
    Wrong,
}

pub(crate) struct Probe {
    pub outcome: Outcome,
    pub codes: usize,
    /// Strings that ended although the dictionary had a longer match.
    pub repeats: usize,
    /// Codes of the entries that those made.
    pub misuses: usize,
    /// Codes of any learned string.
    pub learned: usize,
    /// Where it stopped.
    pub reader: CodeReader,
}

/// `reader` must be at the start of a generation. In an archive, end codes are passed.
pub(crate) fn probe(reader: CodeReader, view: View, enough: usize) -> Probe {
    let dialect = *reader.dialect();
    let restarts = dialect.when_full == WhenFull::Restart;
    let capacity = (dialect.limit - dialect.first_free) as usize;
    let mut found =
        Probe { outcome: Outcome::Enough, codes: 0, repeats: 0, misuses: 0, learned: 0, reader };
    // Each learned entry's first byte and whether it is a repeat, and each as its prefix and last byte.
    let mut firsts = Vec::<(u8, bool)>::new();
    let mut entries = HashSet::new();
    let mut previous: Option<(u32, u8)> = None;
    while found.codes < enough && found.outcome == Outcome::Enough {
        let mut one = [0];
        match found.reader.read(view, &mut one) {
            Batch::Starved => found.outcome = Outcome::Starved,
            Batch::End if restarts => {
                previous = None;
                found.codes += 1;
            }
            Batch::End => found.outcome = Outcome::EndCode,
            Batch::Clear => {
                previous = None;
                found.codes += 1;
                firsts.clear();
                entries = HashSet::new();
            }
            Batch::Codes(_) => {
                let is_learning = firsts.len() < capacity;
                if restarts && !is_learning && previous.take().is_some() {
                    firsts.clear();
                    entries.clear();
                }
                firsts.extend(previous.filter(|_| is_learning).map(|(_, first)| (first, false)));
                let (first, is_repeat) = match one[0].checked_sub(dialect.first_free) {
                    Some(entry) => firsts.get(entry as usize).copied().unzip(),
                    None => (u8::try_from(one[0]).ok(), None),
                };
                found.learned += usize::from(is_repeat.is_some());
                found.misuses += usize::from(is_repeat == Some(true));
                if let Some(((prefix, _), last)) = previous.zip(first) {
                    let key = prefix << 8 | u32::from(last);
                    let is_new =
                        if is_learning { entries.insert(key) } else { !entries.contains(&key) };
                    found.repeats += usize::from(!is_new);
                    if let Some((_, is_repeat)) = firsts.last_mut().filter(|_| is_learning) {
                        *is_repeat = !is_new;
                    }
                }
                let has_too_many_repeats =
                    found.repeats > 6 + found.codes / 4 && !dialect.has_members();
                if first.is_none() || has_too_many_repeats {
                    found.outcome = Outcome::Wrong;
                }
                previous = first.map(|first| (one[0], first));
                found.codes += usize::from(first.is_some());
            }
        }
    }
    found
}
