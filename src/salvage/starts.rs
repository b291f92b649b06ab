//! Finds where a generation or a whole `.Z` begins, by trying every position.

use std::ops::Range;

use crate::bits::BitOrder;
use crate::codes::{CodeReader, View};
use crate::decode::{Outcome, probe};
use crate::dialect::WhenFull;
use crate::options::Options;
use crate::stream::{Format, Frame, Z_MAGIC};

/// The bytes after a position that are needed to judge it and its neighbours.
pub(super) const LOOKAHEAD: u64 = 16 << 10;
/// The same for a header, which is strong evidence by itself.
pub(super) const HEADER_LOOKAHEAD: usize = 128;

/// A reader for the `.Z` that begins at `offset`, if one does. The view must end only where the
/// input does, or `HEADER_LOOKAHEAD` later.
pub(super) fn z_at(view: View, offset: u64, options: &Options) -> Option<CodeReader> {
    const ENOUGH: usize = 64;
    let bytes = view.from(offset);
    bytes.get(2).filter(|&flags| flags & 0x60 == 0)?;
    let reader = Frame::open(Format::Z16, options, bytes).ok()?.reader.at_border((offset + 3) * 8);
    // A very short file may be followed by yet another.
    let next = find_magic(&bytes[3..bytes.len().min(HEADER_LOOKAHEAD)])
        .map(|at| (offset + 3 + at as u64) * 8);
    let fits = |view: View| {
        let found = probe(reader, view, ENOUGH);
        found.outcome == Outcome::Enough
            || (found.outcome == Outcome::Starved && found.reader.leftover(view).0 < 8)
    };
    (fits(view) || next.is_some_and(|end_bit| fits(View { end_bit, ..view }))).then_some(reader)
}

/// The first `.Z` that begins within `offsets`.
pub(super) fn find_z(
    view: View,
    offsets: Range<u64>,
    options: &Options,
) -> Option<(u64, CodeReader)> {
    let mut offset = offsets.start;
    while offset < offsets.end {
        let bytes = view.from(offset);
        offset +=
            find_magic(&bytes[..bytes.len().min((offsets.end - offset) as usize + 1)])? as u64;
        if let Some(reader) = z_at(view, offset, options) {
            return Some((offset, reader));
        }
        offset += 1;
    }
    None
}

pub(super) fn find_magic(bytes: &[u8]) -> Option<usize> {
    // The test of a whole stride is vectorised, which a search is not.
    const STRIDE: usize = 256;
    let is_magic = |(&first, &second): (&u8, &u8)| (first == Z_MAGIC[0]) & (second == Z_MAGIC[1]);
    let mut strides = bytes.chunks(STRIDE).zip(bytes.get(1..)?.chunks(STRIDE));
    let from = STRIDE
        * strides
            .position(|(a, b)| a.iter().zip(b).fold(false, |has, pair| has | is_magic(pair)))?;
    Some(from + bytes[from..].iter().zip(&bytes[from + 1..]).position(is_magic)?)
}

/// The first position among `bits` at which a generation of `reader`'s dialect begins, and whether
/// no neighbour is as likely.
pub(super) fn find_generation(
    reader: &CodeReader,
    view: View,
    bits: Range<u64>,
) -> Option<(u64, bool)> {
    let dialect = reader.dialect();
    let restarts = dialect.when_full == WhenFull::Restart;
    let step = if dialect.padded_groups {
        8
    } else if restarts {
        4
    } else {
        1
    };
    let positions =
        |bits: Range<u64>| (bits.start.next_multiple_of(step)..bits.end).step_by(step as usize);
    let judge = |bit: u64| {
        may_begin(reader, view, bit)
            .then(|| repeats_from(reader, view, bit))?
            .map(|repeats| (repeats, bit))
    };
    let first = if let (1, Some(clear)) = (step, dialect.clear) {
        let bytes = (bits.start / 8..bits.end.div_ceil(8))
            .filter(|&offset| follows_code(view, offset, clear, dialect.order));
        bytes
            .flat_map(|offset| offset * 8..offset * 8 + 8)
            .filter(|bit| bits.contains(bit))
            .find_map(judge)
    } else {
        positions(bits).find_map(judge)
    }?;
    if !restarts {
        return Some((first.1, true));
    }
    // With one width and no CLEAR, a start that is a few codes off makes only more repeats.
    const NEIGHBOURS: u64 = 400 * 12;
    let mut found: Vec<_> = positions(first.1..first.1 + NEIGHBOURS).filter_map(judge).collect();
    found.sort_unstable();
    let &(fewest, bit) = found.first()?;
    Some((bit, found.get(1).is_none_or(|&(next, _)| next > fewest)))
}

/// Whether any bit of the byte at `offset` follows these twelve.
#[inline]
fn follows_code(view: View, offset: u64, code: u32, order: BitOrder) -> bool {
    let bytes = offset
        .checked_sub(view.offset + 2)
        .and_then(|at| view.bytes.get(at as usize..)?.first_chunk());
    let word = bytes.map_or(u32::MAX, |&bytes| match order {
        BitOrder::Lsb => u32::from_le_bytes(bytes) >> 4,
        BitOrder::Msb => u32::from_be_bytes(bytes) >> 9,
    });
    (0..8).fold(false, |is_found, shift| is_found | (word >> shift & 0xFFF == code))
}

/// A quick test that nearly all positions fail.
#[inline]
fn may_begin(reader: &CodeReader, view: View, bit: u64) -> bool {
    let dialect = reader.dialect();
    let word_at = |bit: u64| {
        let bytes =
            *view.bytes.get((bit / 8).checked_sub(view.offset)? as usize..)?.first_chunk()?;
        Some(match dialect.order {
            BitOrder::Lsb => u64::from_le_bytes(bytes) >> (bit % 8),
            BitOrder::Msb => u64::from_be_bytes(bytes) << (bit % 8),
        })
    };
    if dialect.padded_groups {
        // None of the first seven 9-bit codes has its top bit along with one of the five below it.
        const LANES: u64 = 0x0040_2010_0804_0201;
        word_at(bit).is_some_and(|word| {
            word != 0 && ((word & (0xF8 * LANES)) + 0xF8 * LANES) & word & (0x100 * LANES) == 0
        })
    } else if let Some(clear) = dialect.clear {
        // Writers clear when codes have their full twelve bits.
        let code =
            |word: u64| if dialect.order == BitOrder::Lsb { word & 0xFFF } else { word >> 52 };
        bit.checked_sub(12).and_then(word_at).map(code) == Some(clear.into())
    } else {
        let is_early = |code: u64| code < 264 || code == 4095;
        word_at(bit).is_some_and(|word| {
            word != 0
                && word >> 60 == 0
                && [40, 28, 16].iter().all(|shift| is_early(word >> shift & 0xFFF))
        })
    }
}

/// `None` unless a generation can begin at `bit`.
pub(super) fn repeats_from(reader: &CodeReader, view: View, bit: u64) -> Option<usize> {
    let dialect = reader.dialect();
    // A start in a `.Z` that is a whole group off fails only once the width has changed.
    let (enough, least) = match dialect.clear {
        Some(_) if dialect.padded_groups => (2048, 400),
        Some(_) => (2048, 48),
        None => (dialect.generation_len() + 512, 48),
    };
    let found = probe(reader.at_border(bit), view, enough);
    (found.outcome != Outcome::Wrong && found.codes >= least).then_some(found.repeats)
}
