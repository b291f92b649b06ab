//! Finds where a generation begins in an archive.
//!
//! An archive has one code width and no CLEAR, so a start that is a few codes off may decode for a
//! long time, and give wrong bytes. Neighbouring candidates are therefore ranked by two counts from
//! [`probe`]. A *repeat* is a string that ended although the dictionary had a longer match. A
//! *misuse* is a code for the duplicate entry that a repeat made. The true start has no misuses,
//! and it has no repeats either if the encoder was greedy.

use std::ops::Range;

use super::starts::word_at;
use crate::bits::BitOrder;
use crate::codes::{CodeReader, View};
use crate::decode::{Outcome, Probe, probe};
use crate::dialect::Dialect;

const ARCHIVE: &Dialect = &Dialect::ARCHIVE;
pub(super) const WIDTH: u64 = 12;
/// How many codes a generation has, apart from end codes and the code before each of them.
const GENERATION: usize = 3840;
/// How many codes a candidate is followed for. A wrong start is most likely to fail just after its
/// own next reset point.
const PROBE_CODES: usize = GENERATION + 512;
/// The fewest valid codes that a start needs if the input ends early.
const MIN_CODES: usize = 48;
/// A start is certain only if this many entries follow. Fewer say too little about where the
/// dictionary began.
const MIN_ENTRIES: usize = 128;
/// Candidates within this many codes of each other are compared.
const NEIGHBOURS: u64 = 400;
/// Each round of the comparison follows the candidates four times as far as the one before.
const ROUNDS: u32 = 4;
/// How many candidates go on to the next round.
const FINALISTS: usize = 16;
/// How many bytes of input the last round needs.
pub(super) const LOOKAHEAD: u64 = ((PROBE_CODES as u64) << (2 * (ROUNDS - 1))) * 3 / 2 + (16 << 10);

/// The position at which a generation most likely begins.
#[derive(Clone, Copy)]
pub(super) struct Alignment {
    pub bit: u64,
    /// Whether no neighbour is as likely.
    pub is_certain: bool,
}

fn probe_at(view: View, bit: u64, enough: usize) -> Probe {
    probe(CodeReader::new(*ARCHIVE, 0).at_reset_point(bit), view, enough)
}

/// Finds the first position among `bits` whose codes are valid beyond bit `fault`, and returns the
/// likeliest start near it.
pub(super) fn find_alignment(view: View, bits: Range<u64>, fault: u64) -> Option<Alignment> {
    let first = positions(view, bits).find(|&bit| {
        let found = probe_at(view, bit, PROBE_CODES + (fault.saturating_sub(bit) / WIDTH) as usize);
        found.outcome != Outcome::Wrong && found.codes >= MIN_CODES
    })?;
    let best = best_candidate(view, first..first + NEIGHBOURS * WIDTH, fault)?;
    // If the damage has destroyed the true start, a wrong one wins. So compare again around the
    // next reset point, where the true start is among the candidates.
    let next = after_entries(view, best.bit, GENERATION).filter(|_| !is_greedy(view, best.bit));
    let near = next.map(|next| next - NEIGHBOURS * WIDTH..next + NEIGHBOURS * WIDTH);
    let is_same =
        |bit| next.map(|next| first_counted(view, next)) == Some(first_counted(view, bit));
    let second = near.and_then(|near| best_candidate(view, near, fault));
    Some(second.filter(|second| second.is_certain && !is_same(second.bit)).unwrap_or(best))
}

/// The positions among `bits` that are worth probing. A 12-bit code begins at a multiple of 4.
fn positions(view: View, bits: Range<u64>) -> impl Iterator<Item = u64> {
    (bits.start.next_multiple_of(4)..bits.end).step_by(4).filter(move |&bit| may_begin(view, bit))
}

/// The likeliest start among `bits`.
fn best_candidate(view: View, bits: Range<u64>, fault: u64) -> Option<Alignment> {
    let enough = PROBE_CODES + (fault.saturating_sub(bits.start) / WIDTH) as usize;
    let mut candidates: Vec<u64> = positions(view, bits).collect();
    // Codes that make no entry leave the dictionary empty, so the starts on either side of them are
    // equivalent.
    candidates.dedup_by_key(|bit| first_counted(view, *bit));
    let mut best = None;
    for round in 0..ROUNDS {
        let run = |&bit: &u64| (bit, probe_at(view, bit, enough << (2 * round)));
        let mut left: Vec<_> = candidates.iter().map(run).collect();
        left.retain(|(_, found)| found.outcome != Outcome::Wrong && found.codes >= MIN_CODES / 2);
        left.sort_by_key(|(bit, found)| (found.duplicate_uses, found.repeats, *bit));
        // Further damage may have ruled out every candidate. The last round's best then stands.
        let Some(&(bit, Probe { duplicate_uses, repeats, outcome, .. })) = left.first() else {
            break;
        };
        // A candidate without repeats is a longest-match parse, which a wrong start never gives.
        left.retain(|(_, found)| {
            found.duplicate_uses == duplicate_uses && (repeats > 0 || found.repeats == 0)
        });
        let is_alone = left.len() == 1 && (round == 0 || candidates.len() < FINALISTS);
        let is_proven = duplicate_uses == 0 && after_entries(view, bit, MIN_ENTRIES).is_some();
        best = Some(Alignment { bit, is_certain: is_alone && is_proven });
        candidates = left.iter().map(|&(bit, _)| bit).take(FINALISTS).collect();
        if left.len() == 1 || outcome == Outcome::NeedsInput {
            break;
        }
    }
    best
}

/// The bit position at which the codes from `bit` on have made `entries` entries.
fn after_entries(view: View, mut bit: u64, entries: usize) -> Option<u64> {
    let mut counted = 0;
    while counted < entries {
        counted += usize::from(is_counted(view, bit)?);
        bit += WIDTH;
    }
    Some(bit)
}

/// The starts of the generations before the one at `bit`, latest first. The list ends at `floor`,
/// or at the first generation that does not decode cleanly.
pub(super) fn earlier_starts(view: View, bit: u64, floor: u64) -> Vec<u64> {
    let is_greedy = is_greedy(view, bit);
    let before = |&later: &u64| {
        let mut bit = later;
        let mut counted = 0;
        while counted < GENERATION {
            bit = bit.checked_sub(WIDTH).filter(|&bit| bit > floor)?;
            counted += usize::from(is_counted(view, bit)?);
        }
        let found = probe_at(view, bit, ((later - bit) / WIDTH) as usize);
        let is_clean = found.duplicate_uses == 0 && (found.repeats == 0 || !is_greedy);
        (found.outcome == Outcome::Enough && is_clean).then_some(bit)
    };
    std::iter::successors(before(&bit), before).collect()
}

/// Whether the codes from `bit` on show that their writer took only longest matches.
pub(super) fn is_greedy(view: View, bit: u64) -> bool {
    let found = probe_at(view, bit, 3 * GENERATION);
    found.repeats == 0 && found.codes > GENERATION
}

/// Whether the generation at `bit` uses learned entries so often that a wrong dictionary would
/// cause misuses, and yet has none.
pub(super) fn relies_on_dictionary(view: View, bit: u64) -> bool {
    let found = probe_at(view, bit, GENERATION);
    found.duplicate_uses == 0 && found.learned > found.codes / 4
}

/// Whether the codes from `bit` on prove that a generation really begins there.
pub(super) fn is_aligned(view: View, bit: u64) -> bool {
    let found = probe_at(view, bit, GENERATION);
    found.codes > GENERATION / 2 && (found.repeats == 0 || relies_on_dictionary(view, bit))
}

/// Whether the code at `bit` makes an entry, which it does unless it or the next code is an end
/// code. Returns `None` at the end of the view.
fn is_counted(view: View, bit: u64) -> Option<bool> {
    let is_end = |bit: u64| Some(view.code_at(bit, WIDTH as u32, ARCHIVE)? == 4095);
    Some(!is_end(bit)? && !is_end(bit + WIDTH)?)
}

/// The position of the first code from `bit` on that makes an entry.
fn first_counted(view: View, mut bit: u64) -> u64 {
    while is_counted(view, bit) == Some(false) {
        bit += WIDTH;
    }
    bit
}

/// A quick test that nearly all positions fail: the first code must be a single byte, and each of
/// the next three a byte, one of the first entries or an end code.
#[inline]
fn may_begin(view: View, bit: u64) -> bool {
    let is_early = |code: u64| code < 264 || code == 4095;
    word_at(view, bit, BitOrder::Msb).is_some_and(|word| {
        word != 0
            && word >> 60 == 0
            && [40, 28, 16].iter().all(|shift| is_early(word >> shift & 0xFFF))
    })
}
