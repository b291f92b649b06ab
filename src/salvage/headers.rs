//! Finds where a whole `.Z` begins among other bytes.

use std::ops::Range;

use crate::codes::{CodeReader, View};
use crate::decode::{Outcome, probe};
use crate::options::Options;
use crate::stream::{Format, Frame, Z_MAGIC};

/// The bytes after a position that are needed to judge a header there.
pub(super) const HEADER_LOOKAHEAD: usize = 128;

/// A reader for the `.Z` that begins at `offset`, if one does. The view must end only where the
/// input does, or `HEADER_LOOKAHEAD` later.
fn z_at(view: View, offset: u64, options: &Options) -> Option<CodeReader> {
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
    (fits(view) || next.is_some_and(|end_bit| fits(view.up_to(end_bit)))).then_some(reader)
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
