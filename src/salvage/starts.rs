//! Finds where a generation begins in a stream that has CLEARs, by trying every position.

use std::ops::Range;

use crate::bits::BitOrder;
use crate::codes::{Batch, CodeReader, View};
use crate::decode::{Outcome, probe};
use crate::dialect::Dialect;

/// A stream counts as ending with its input if no more than this many bytes follow it.
pub(super) const PADDING: usize = 16;
/// A candidate is followed for this many bits beyond itself or the fault, whichever is later.
const PROBE_BITS: u64 = 2048 * 12;
/// This many valid codes confirm a start. In a `.Z`, a candidate that is off by whole groups stays
/// valid at least until the width changes, which takes fewer codes than this.
const CONVINCING_CODES: usize = 400;
/// The fewest valid codes that a start needs if the input ends early.
const MIN_CODES: usize = 48;

/// How much evidence a start needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Evidence {
    /// The stream is known to be damaged, so a short last generation is worth the small risk.
    Likely,
    /// The stream has decoded to its end code, and finding a start would declare it damaged. That
    /// takes `CONVINCING_CODES` valid codes, which other data gives with a chance below 2^-100.
    Overwhelming,
}

/// The first start among `bits` whose codes are valid in `reader`'s dialect beyond bit `fault`.
pub(super) fn find_start(
    reader: &CodeReader,
    view: View,
    bits: Range<u64>,
    fault: u64,
    evidence: Evidence,
) -> Option<u64> {
    let dialect = reader.dialect();
    let has_clear = |bit: u64| !dialect.padded_groups || follows_padded_clear(dialect, view, bit);
    let is_start = |&bit: &u64| {
        let horizon = bit.max(fault) + PROBE_BITS;
        let found = probe(reader.at_reset_point(bit), view.up_to(horizon), usize::MAX);
        let reached = found.reader.bit();
        let is_long = found.outcome == Outcome::NeedsInput && horizon < view.end_bit;
        // Junk soon reads as an end code, so one in the middle of the input proves little.
        let is_last = evidence == Evidence::Likely
            && view.from(reached / 8).len() <= PADDING
            && found.codes >= MIN_CODES;
        let is_likely = if has_clear(bit) {
            (is_long && !dialect.padded_groups)
                || (found.duplicate_uses == 0 && (is_last || found.codes >= CONVINCING_CODES))
        } else {
            found.repeats == 0 && found.codes >= CONVINCING_CODES
        };
        found.outcome != Outcome::Wrong && reached > fault && is_likely
    };
    if !dialect.padded_groups {
        return bits.filter(|&bit| follows_clear(dialect, view, bit)).find(is_start);
    }
    let reset_points = (bits.start.next_multiple_of(8)..bits.end).step_by(8);
    let found = reset_points.filter(|&bit| may_begin_z(view, bit)).find(is_start);
    found.map(|bit| after_early_clear(reader.at_reset_point(bit), view))
}

/// Moves a start past any CLEAR among its first 255 codes. No encoder clears that early, but in a
/// `.Z`, junk just before a true start can read as a few codes and a CLEAR.
fn after_early_clear(mut reader: CodeReader, view: View) -> u64 {
    let mut start = reader.bit();
    for _ in 0..255 {
        if reader.read(view, &mut [0]) == Batch::Clear {
            start = reader.bit();
        }
    }
    start
}

/// The bits from `bit` on, beginning at the word's low end for `Lsb` and at its high end for `Msb`.
/// At least 57 are valid.
#[inline]
pub(super) fn word_at(view: View, bit: u64, order: BitOrder) -> Option<u64> {
    let bytes = *view.bytes.get((bit / 8).checked_sub(view.offset)? as usize..)?.first_chunk()?;
    Some(match order {
        BitOrder::Lsb => u64::from_le_bytes(bytes) >> (bit % 8),
        BitOrder::Msb => u64::from_be_bytes(bytes) << (bit % 8),
    })
}

/// Whether the bits before `bit` are a CLEAR of any width. A writer that looks for the best places
/// to clear does not wait for twelve bits.
#[inline]
fn follows_clear(dialect: &Dialect, view: View, bit: u64) -> bool {
    let word = bit.checked_sub(12).and_then(|bit| word_at(view, bit, dialect.order));
    let clear = u64::from(dialect.roots);
    word.is_some_and(|word| match dialect.order {
        // The highest bit that is set has as many zeros below it as CLEAR has.
        BitOrder::Lsb => {
            let shift =
                (word & 0xFFF).checked_ilog2().and_then(|top| top.checked_sub(clear.ilog2()));
            shift.is_some_and(|shift| (word & 0xFFF) >> shift == clear)
        }
        BitOrder::Msb => word >> 52 & (2 * clear - 1) == clear,
    })
}

/// Whether the group of eight codes before `bit` has a CLEAR, at any width.
fn follows_padded_clear(dialect: &Dialect, view: View, bit: u64) -> bool {
    let is_clear = |width: u32, back: u64| {
        let code = bit.checked_sub(back * u64::from(width));
        code.and_then(|bit| view.code_at(bit, width, dialect)) == Some(dialect.roots)
    };
    (dialect.min_width..=dialect.max_width).any(|width| (1..=8).any(|back| is_clear(width, back)))
}

/// A quick test that nearly all positions fail: none of the first seven 9-bit codes has its top
/// bit along with one of the five below it.
#[inline]
fn may_begin_z(view: View, bit: u64) -> bool {
    const LANES: u64 = 0x0040_2010_0804_0201;
    word_at(view, bit, BitOrder::Lsb).is_some_and(|word| {
        word != 0 && ((word & (0xF8 * LANES)) + 0xF8 * LANES) & word & (0x100 * LANES) == 0
    })
}
