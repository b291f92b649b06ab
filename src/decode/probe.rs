//! Tests whether data is plausible as LZW codes from a given position, without expanding them.
//!
//! Few codes are defined early in a generation, so a wrong position or dialect soon meets an
//! undefined code. Duplicate entries are further evidence: a longest-match encoder never makes the
//! same entry twice, and a look-ahead encoder never uses the duplicate.

use std::collections::HashSet;

use crate::codes::{Batch, CodeReader, View};
use crate::dialect::WhenFull;

/// Why a probe stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The requested number of codes was read, and they are plausible.
    Enough,
    EndCode,
    NeedsInput,
    /// A code is undefined, or there are far more repeats than even a look-ahead parse makes. An
    /// archive may have any number of repeats, because its encoder splits strings to end a chunk at
    /// a reset point.
    Wrong,
}

/// The evidence that [`probe`] collected.
pub(crate) struct Probe {
    pub outcome: Outcome,
    /// The number of valid codes that were read.
    pub codes: usize,
    /// The number of strings that ended although the dictionary had a longer match. Each makes a
    /// duplicate entry, unless the dictionary is full.
    pub repeats: usize,
    /// The number of codes that name a duplicate entry.
    pub duplicate_uses: usize,
    /// The number of codes that name a learned string rather than a single byte.
    pub learned: usize,
    /// The reader, at the position where the probe stopped.
    pub reader: CodeReader,
}

/// Examines up to `enough` codes. `reader` must be at the start of a generation. In an archive, the
/// probe continues past end codes.
pub(crate) fn probe(reader: CodeReader, view: View, enough: usize) -> Probe {
    let dialect = *reader.dialect();
    let restarts = dialect.when_full == WhenFull::Restart;
    let capacity = (dialect.limit - dialect.first_free) as usize;
    let mut found = Probe {
        outcome: Outcome::Enough,
        codes: 0,
        repeats: 0,
        duplicate_uses: 0,
        learned: 0,
        reader,
    };
    // For each learned entry: its first byte, and whether it is a duplicate.
    let mut firsts = Vec::<(u8, bool)>::new();
    // Every learned entry, as `prefix << 8 | last_byte`.
    let mut entries = HashSet::new();
    // The previous code, and the first byte of its string.
    let mut previous: Option<(u32, u8)> = None;
    while found.codes < enough && found.outcome == Outcome::Enough {
        let mut one = [0];
        match found.reader.read(view, &mut one) {
            Batch::NeedsInput => found.outcome = Outcome::NeedsInput,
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
                found.duplicate_uses += usize::from(is_repeat == Some(true));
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
