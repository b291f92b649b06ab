//! Finds bytes that a transfer has added to the end of a `.Z`: a fill of `1A`, or a line ending.

use crate::codes::{Batch, CodeReader, View};

const FILL_BYTE: u8 = 0x1A;
/// XMODEM and CP/M fill a file to a multiple of this size.
const RECORD: u64 = 128;
/// The larger blocks of XMODEM-1K give the longest fill.
pub(super) const LONGEST_FILL: usize = 1024;

/// The offset from which all the bytes in the view are `1A`, if they are few enough to be a fill.
pub(super) fn start_of_fill_bytes(view: View) -> Option<u64> {
    // The run may be one byte longer than a fill, as the file's own last byte may be `1A` too.
    let last_bytes = view.from(view.offset).iter().rev().take(LONGEST_FILL + 2);
    let len = last_bytes.take_while(|&&byte| byte == FILL_BYTE).count();
    (1..=LONGEST_FILL + 1).contains(&len).then(|| view.end_bit / 8 - len as u64)
}

/// Where the fill begins, if the input has one. The view must end where the input does, and
/// `reader` must be positioned before the fill. `fault` is the offset at which plain decoding
/// fails.
///
/// By chance, one sound file in 2^15 has a length that is a multiple of 128 and ends in `1A`, and
/// one in 2^23 ends in two of them. So a single `1A` counts as a fill only if the stream does not
/// end cleanly with it.
pub(super) fn find_fill(reader: &CodeReader, view: View, fault: Option<u64>) -> Option<u64> {
    let end = view.end_bit / 8;
    let first = start_of_fill_bytes(view).filter(|_| end.is_multiple_of(RECORD))?;
    let ends_cleanly = |offset: u64| spare_bits(reader, view, offset) == Some(0);
    // The file's own last byte may be 1A too.
    let start = match (first..end.min(first + 2)).find(|&offset| ends_cleanly(offset)) {
        Some(start) => start,
        // Old programs leave junk in the spare bits of the last byte.
        None => (first..end.min(first + 2)).find(|&at| spare_bits(reader, view, at).is_some())?,
    };
    let is_fill = match fault {
        Some(fault) => fault + 1 >= start,
        None => end - start > 2 || !ends_cleanly(end) || (end - start == 2 && ends_cleanly(start)),
    };
    is_fill.then_some(start)
}

/// The offset of a line ending that seems to have been appended. Call this only for a `.Z` that
/// fails at its very end.
pub(super) fn find_line_ending(reader: &CodeReader, view: View) -> Option<u64> {
    let end = view.end_bit / 8;
    let can_end_at = |offset: u64| spare_bits(reader, view, offset).is_some();
    match view.from(view.offset) {
        [.., b'\r', b'\n'] if can_end_at(end - 2) => Some(end - 2),
        [.., b'\n'] if can_end_at(end - 1) => Some(end - 1),
        _ => None,
    }
}

/// The value of the bits after the last code, if the file could end at `offset`.
fn spare_bits(reader: &CodeReader, view: View, offset: u64) -> Option<u32> {
    /// The padding of a group of eight codes can put a reader this far beyond the end.
    const MAX_GROUP_PADDING_BITS: u64 = 128;
    let view = view.up_to(offset * 8);
    let mut reader = *reader;
    while reader.read(view, &mut [0; 256]) != Batch::NeedsInput {}
    let (len, value) = reader.leftover(view);
    (len < 8 && reader.bit() <= view.end_bit + MAX_GROUP_PADDING_BITS).then_some(value)
}
