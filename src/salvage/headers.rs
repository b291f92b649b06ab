//! Finds `.Z` headers among other bytes, and measures how far the codes after one are valid.

use std::ops::Range;

use crate::codes::{CodeReader, View};
use crate::decode::{Outcome, probe};
use crate::options::Options;
use crate::stream::{Format, Frame, Z_MAGIC};

/// How many bytes, from a header on, are needed to judge it.
pub(super) const HEADER_LOOKAHEAD: usize = 1024;
pub(super) const HEADER_LEN: u64 = 3;
/// The codes after a header are followed this far, which covers all that are 9 bits wide.
const MAX_CODES: usize = 256;
/// If very short files follow one another, they are followed through this many headers.
const MAX_HEADERS: usize = 8;
/// No file has this many zero bytes in a row among its first codes, so they are padding after it.
const PADDING: [u8; 8] = [0; 8];

/// Why the check of the codes after a header has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// The check reached `MAX_CODES` or `MAX_HEADERS`, with every code valid.
    Long,
    /// The codes end where a file can: at the end of the input, or at padding.
    Complete,
    /// The input ends in the middle of a code.
    Cut,
    /// A code is not valid.
    Invalid,
}

/// Three bytes that may be the header of a `.Z`.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub offset: u64,
    /// A reader at the first code.
    pub reader: CodeReader,
    /// How many valid codes follow. Codes that repeat an entry do not count, because monotonous
    /// bytes are valid in any reading.
    pub codes: usize,
    /// Whether every string was the longest match.
    pub is_greedy: bool,
    pub extent: Extent,
}

impl Header {
    /// Examines the header at `offset`, if there is one. The view must end only where the input
    /// does, or at least `HEADER_LOOKAHEAD` bytes after `offset`.
    pub fn at(view: View, offset: u64, options: &Options) -> Option<Self> {
        let view = view.up_to((offset + HEADER_LOOKAHEAD as u64) * 8);
        let first = open(view, offset, options)?;
        let mut header =
            Self { offset, reader: first, codes: 0, is_greedy: true, extent: Extent::Long };
        let mut reader = first;
        for _ in 0..MAX_HEADERS {
            let wanted = MAX_CODES - header.codes;
            let mut found = probe(reader, view, wanted);
            let mut end = None;
            if found.outcome == Outcome::Wrong {
                // The code that has failed may end in the first byte after the file.
                end = end_of_file(view, reader.bit() / 8..found.reader.bit() / 8 + 1, options);
            }
            if let Some((offset, _)) = end {
                found = probe(reader, view.up_to(offset * 8), wanted);
            }
            header.codes += found.codes.saturating_sub(found.repeats);
            header.is_greedy &= found.repeats == 0;
            header.extent = match (found.outcome, end) {
                (Outcome::Enough, _) => Extent::Long,
                (Outcome::NeedsInput, Some((_, Some(next)))) => {
                    reader = next;
                    continue;
                }
                (Outcome::NeedsInput, None) if found.reader.leftover(view).0 >= 8 => Extent::Cut,
                (Outcome::NeedsInput, _) => Extent::Complete,
                _ => Extent::Invalid,
            };
            break;
        }
        Some(header)
    }

    /// Whether the codes are those of a sound file for as far as they were followed.
    pub fn is_plausible(&self) -> bool {
        matches!(self.extent, Extent::Long | Extent::Complete)
    }
}

/// Returns a reader at the first code, if a header that causes no warning is at `offset`.
fn open(view: View, offset: u64, options: &Options) -> Option<CodeReader> {
    let bytes = view.from(offset);
    if !bytes.starts_with(&Z_MAGIC) {
        return None;
    }
    let frame = Frame::open(Format::Z16, options, bytes).ok()?;
    frame.warning.is_none().then(|| frame.reader.at_reset_point((offset + HEADER_LEN) * 8))
}

/// The first of `offsets` at which padding or another header begins, with a reader for the latter.
fn end_of_file(
    view: View,
    offsets: Range<u64>,
    options: &Options,
) -> Option<(u64, Option<CodeReader>)> {
    offsets.into_iter().find_map(|offset| match open(view, offset, options) {
        Some(next) => Some((offset, Some(next))),
        // The first zero byte may still hold the high bits of the last code.
        None => view.from(offset).starts_with(&PADDING).then_some((offset + 1, None)),
    })
}

/// The first header within `offsets` that is likely to begin a file. This is for input that is
/// already known not to be one sound `.Z`, so 64 valid codes are enough.
pub(super) fn find_header(view: View, offsets: Range<u64>, options: &Options) -> Option<Header> {
    let mut from = offsets.start;
    loop {
        let offset = find_magic_within(view, from..offsets.end)?;
        let header = Header::at(view, offset, options);
        if let Some(header) = header.filter(|header| header.is_plausible() || header.codes >= 64) {
            return Some(header);
        }
        from = offset + 1;
    }
}

/// The first of `offsets` at which the two magic bytes begin.
pub(super) fn find_magic_within(view: View, offsets: Range<u64>) -> Option<u64> {
    let bytes = view.from(offsets.start);
    let len = offsets.end.saturating_sub(offsets.start).saturating_add(1).min(bytes.len() as u64);
    Some(offsets.start + find_magic(&bytes[..len as usize])? as u64)
}

pub(super) fn find_magic(bytes: &[u8]) -> Option<usize> {
    // Test whole strides first: the compiler vectorises that, but not a search that exits early.
    const STRIDE: usize = 256;
    let is_magic = |(&first, &second): (&u8, &u8)| (first == Z_MAGIC[0]) & (second == Z_MAGIC[1]);
    let mut strides = bytes.chunks(STRIDE).zip(bytes.get(1..)?.chunks(STRIDE));
    let from = STRIDE
        * strides
            .position(|(a, b)| a.iter().zip(b).fold(false, |has, pair| has | is_magic(pair)))?;
    Some(from + bytes[from..].iter().zip(&bytes[from + 1..]).position(is_magic)?)
}
