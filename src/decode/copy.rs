//! Copies strings within the decoder's window.
//!
//! The hot loop always moves `MOVE` bytes, whatever a string's length, so it has no branch that
//! depends on ordinary data. The excess is overwritten by the next string.

use std::hint::cold_path;

/// The size of the fixed move.
pub(super) const MOVE: usize = 32;
/// Strings up to this length are copied in fixed moves.
pub(super) const MEDIUM: usize = 4 * MOVE;

/// A string's place in the window.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(super) struct Entry {
    pub start: u32,
    pub len: u32,
}

/// Expands codes at `window[*end..]` for as long as one fixed move does it, and returns how many.
/// Entries from `next` on are undefined. With `LEARN`, each code begins one of them, and the entry
/// just before is left to the caller, since its last byte may not be written yet.
#[inline(always)]
pub(super) fn copy_short_strings<const LEARN: bool>(
    codes: &[u32],
    entries: &mut [Entry],
    mut next: usize,
    window: &mut [u8],
    end: &mut usize,
) -> usize {
    let Some(last_move) = window.len().checked_sub(MOVE) else { return 0 };
    let mut at = *end;
    let mut rest = codes.iter();
    let left = loop {
        // These tests stand in for the bounds checks below.
        if at > last_move || (LEARN && next >= entries.len()) {
            cold_path();
            break rest.len();
        }
        let Some(&code) = rest.next() else { break 0 };
        let defined = if LEARN { &entries[..next] } else { &entries[..] };
        let code = code as usize;
        let Some(&[Entry { start, len }, ..]) = defined.get(code..code + 1 + usize::from(LEARN))
        else {
            cold_path();
            break rest.len() + 1;
        };
        if len as usize > MOVE {
            cold_path();
            break rest.len() + 1;
        }
        window.copy_within(start as usize..start as usize + MOVE, at);
        if LEARN {
            entries[next] = Entry { start: at as u32, len: len + 1 };
            next += 1;
        }
        at += len as usize;
    };
    *end = at;
    codes.len() - left
}

/// As [`copy_exact`], but may write up to `MOVE` bytes too many.
#[inline(always)]
pub(super) fn copy_long(window: &mut [u8], from: usize, to: usize, len: usize) {
    if len > MEDIUM {
        return copy_exact(window, from, to, len);
    }
    let mut done = 0;
    while done < len {
        window.copy_within(from + done..from + done + MOVE, to + done);
        done += MOVE;
    }
    window[to + len - 1] = window[from + len - 1];
}

/// The last byte goes by itself: for the open entry it is the first byte that this copy writes.
pub(super) fn copy_exact(window: &mut [u8], from: usize, to: usize, len: usize) {
    window.copy_within(from..from + len - 1, to);
    window[to + len - 1] = window[from + len - 1];
}
