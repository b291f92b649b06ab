//! The decoder's dictionary, and the hot loop that copies from it.
//!
//! Every entry is a string that was already written, plus the byte after it, so an entry is only a
//! place. The newest lie in the caller's own output, the *window*. Older ones lie in a copy that is
//! *kept* here, behind the single bytes, which makes a literal a copy like any other.
//!
//! The loop always moves 16 or 32 bytes, whatever a string's length, so it has no branch that
//! depends on ordinary data. The excess is overwritten by the next string.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::hint::cold_path;

/// The most bytes that one fixed-size move copies.
pub(super) const MOVE: usize = 32;
/// Strings up to this length are copied in fixed moves.
const MEDIUM: usize = 4 * MOVE;
/// Set in an entry's length if its string is neither kept nor in the window.
const ABSENT: u32 = 1 << 30;
/// Set in an entry's length during `keep_sharing`, once the entry points into a longer string.
const SHARED: u32 = 1 << 31;
/// Beyond this many kept bytes, their buffer grows fourfold at a time.
const FEW_KEPT: usize = 64 << 10;
const SINGLE_BYTES: usize = 256;

/// The buffer that output goes to. Entries point into it, so every call must pass the same bytes
/// until their strings are [kept](Strings::keep). The buffer may grow between calls.
pub(crate) struct Window<'a> {
    pub bytes: &'a mut [u8],
    /// The output so far is `bytes[..end]`. What lies beyond is scratch.
    pub end: usize,
}

impl<'a> Window<'a> {
    /// The longest window. The limit keeps positions within 32 bits, and bounds the number of bytes
    /// that have to be kept from one window.
    pub const LONGEST: usize = 64 << 20;

    pub fn new(bytes: &'a mut [u8]) -> Self {
        let len = bytes.len().min(Self::LONGEST);
        Self { bytes: &mut bytes[..len], end: 0 }
    }

    pub fn room(&self) -> usize {
        self.bytes.len() - self.end
    }
}

/// Where a string lies, in the window or among the kept bytes. `len` also holds the flags `ABSENT`
/// and `SHARED`.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Entry {
    start: u32,
    len: u32,
}

const NO_STRING: Entry = Entry { start: 0, len: ABSENT };

/// The dictionary's entries, indexed by code. The newest entry is *open* until the next code
/// supplies its last byte.
///
/// The unsafe hot loop relies on two invariants, which only this file can affect. An entry below
/// `first_in_window` starts at least `MOVE` bytes before the end of `kept`, which never shrinks.
/// The other entries, up to `count`, start in rising order, and at or before `reach`.
#[derive(Clone)]
pub(super) struct Strings {
    entries: Vec<Entry>,
    count: usize,
    first_in_window: usize,
    reach: usize,
    kept: Vec<u8>,
    /// How much of `kept` is in use.
    kept_len: usize,
}

impl Strings {
    /// Creates a dictionary in which codes below `roots` are single bytes. The codes from there up
    /// to `first_free` stand for no string.
    pub fn new(roots: usize, first_free: usize) -> Self {
        let mut entries = Vec::with_capacity(4097);
        entries.extend((0..roots as u32).map(|start| Entry { start, len: 1 }));
        entries.resize(first_free, NO_STRING);
        let mut kept = vec![0; SINGLE_BYTES + MOVE];
        kept.iter_mut().enumerate().for_each(|(at, byte)| *byte = at as u8);
        Self {
            entries,
            count: first_free,
            first_in_window: first_free,
            reach: 0,
            kept,
            kept_len: SINGLE_BYTES,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Forgets the entries from `count` on.
    pub fn truncate(&mut self, count: usize) {
        self.count = self.count.min(count);
        if self.count <= self.first_in_window {
            self.first_in_window = self.count;
            self.reach = 0;
        }
    }

    /// Frees the kept bytes for reuse. Only the single-byte entries may still point into them.
    pub fn release_kept(&mut self) {
        self.kept_len = SINGLE_BYTES;
    }

    pub fn kept_len(&self) -> usize {
        self.kept_len
    }

    pub fn kept(&mut self) -> &mut [u8] {
        &mut self.kept
    }

    /// Returns the length of a code's string, or 0 if the code stands for no string.
    pub fn len_of(&self, code: usize) -> usize {
        (self.entries[code].len & !ABSENT) as usize
    }

    pub fn is_absent(&self, code: usize) -> bool {
        self.entries[code].len & ABSENT != 0
    }

    pub fn set_absent(&mut self, code: usize) {
        self.entries[code].len |= ABSENT;
    }

    pub fn is_in_window(&self, code: usize) -> bool {
        code >= self.first_in_window
    }

    /// Where a string lies, in the window or among the kept bytes.
    pub fn place_of(&self, code: usize) -> Range<usize> {
        let start = self.entries[code].start as usize;
        start..start + self.len_of(code)
    }

    /// Returns the part of the window that entries point into. An open entry's last byte is not
    /// written yet, so the range may reach one byte beyond the output.
    pub fn window_span(&self) -> Option<Range<usize>> {
        (self.first_in_window < self.count)
            .then(|| self.place_of(self.first_in_window).start..self.place_of(self.count - 1).end)
    }

    /// Makes room for `len` more kept bytes, and returns the start of that room.
    pub fn allot(&mut self, len: usize) -> usize {
        let start = self.kept_len;
        self.kept_len += len;
        if self.kept.len() < self.kept_len + MOVE {
            // Grow in large steps, because each reallocation copies the buffer to fresh pages.
            if self.kept_len > self.kept.capacity().max(FEW_KEPT) {
                self.kept.reserve(self.kept_len * 3);
            }
            self.kept.resize(self.kept_len + MOVE, 0);
        }
        start
    }

    /// Points an entry at `start` among the kept bytes. The entry must not be in the window.
    pub fn move_kept(&mut self, code: usize, start: usize) {
        assert!(code < self.first_in_window && start + MOVE <= self.kept.len());
        self.entries[code] = Entry { start: start as u32, len: self.len_of(code) as u32 };
    }

    /// Adds an entry that lies among the kept bytes. No entry may be in the window.
    pub fn push_kept(&mut self, place: Range<usize>) {
        assert!(self.first_in_window == self.count && place.start + MOVE <= self.kept.len());
        self.push(place);
        self.first_in_window = self.count;
    }

    /// Adds an entry that lies in the window.
    pub fn push_in_window(&mut self, place: Range<usize>) {
        assert!(self.reach <= place.start && place.start <= Window::LONGEST);
        self.reach = place.start;
        self.push(place);
    }

    fn push(&mut self, place: Range<usize>) {
        self.reserve(1);
        self.entries[self.count] = Entry { start: place.start as u32, len: place.len() as u32 };
        self.count += 1;
    }

    fn reserve(&mut self, more: usize) {
        if self.entries.len() < self.count + more {
            if self.count + more > self.entries.capacity() {
                self.entries.reserve((1 << 16) + 1 - self.count.min(1 << 16));
            }
            self.entries.resize(self.count + more, NO_STRING);
        }
    }

    /// Copies the window's strings to the kept bytes, so that the window can be released. `written`
    /// is the window's output so far.
    pub fn keep(&mut self, written: &[u8]) {
        let Some(span) = self.window_span() else { return };
        let bytes = &written[span.start..span.end.min(written.len())];
        let start = self.allot(span.len());
        self.kept[start..][..bytes.len()].copy_from_slice(bytes);
        let shift = (start as u32).wrapping_sub(span.start as u32);
        for entry in &mut self.entries[self.first_in_window..self.count] {
            *entry = Entry { start: entry.start.wrapping_add(shift), len: entry.len };
        }
        self.first_in_window = self.count;
        self.reach = 0;
    }

    /// Works like [`keep`](Self::keep), but an entry that is a prefix of a longer one shares that
    /// entry's bytes. A run of one byte value then needs only one copy. `prefixes` holds the
    /// entries' prefix codes, with the newest entry's last.
    pub fn keep_sharing(&mut self, written: &[u8], prefixes: &[u32]) {
        let mut prefixes = prefixes.iter().rev();
        for code in (self.first_in_window..self.count).rev() {
            let Entry { mut start, len } = self.entries[code];
            if len & SHARED == 0 {
                let place = self.place_of(code);
                let bytes = &written[place.start..place.end.min(written.len())];
                let to = self.allot(place.len());
                self.kept[to..][..bytes.len()].copy_from_slice(bytes);
                start = to as u32;
            }
            self.entries[code] = Entry { start, len: len & !SHARED };
            let prefix = prefixes.next().map_or(code, |&prefix| prefix as usize);
            if (self.first_in_window..code).contains(&prefix) {
                self.entries[prefix] = Entry { start, len: self.entries[prefix].len | SHARED };
            }
        }
        self.first_in_window = self.count;
        self.reach = 0;
    }

    pub fn count_in_window(&self) -> usize {
        self.count - self.first_in_window
    }

    /// Releases the window without copying from it, and marks its strings as absent.
    pub fn abandon_window(&mut self) {
        for entry in &mut self.entries[self.first_in_window..self.count] {
            *entry = Entry { start: 0, len: entry.len | ABSENT };
        }
        self.first_in_window = self.count;
        self.reach = 0;
    }

    /// Writes a code's string and nothing beyond it. The string must fit, and must not be absent.
    #[inline(always)]
    pub fn copy_exact(&self, code: usize, window: &mut Window) {
        let from = self.place_of(code);
        let to = window.end;
        window.end += from.len();
        if from.len() == 1 {
            window.bytes[to] = code as u8;
        } else if self.is_in_window(code) {
            // The last byte is copied separately because of the KwKwK case: if the code names the
            // open entry, its last byte is the first byte that the copy below writes.
            window.bytes.copy_within(from.start..from.end - 1, to);
            window.bytes[window.end - 1] = window.bytes[from.end - 1];
        } else {
            window.bytes[to..window.end].copy_from_slice(&self.kept[from]);
        }
    }

    /// Expands codes until one is undefined, absent or too near the window's end, and returns how
    /// many were expanded. Up to `M` bytes beyond the output may be overwritten. With `LEARN`, each
    /// code begins an entry. Without `LEARN`, only codes below `known` are valid.
    #[inline(never)]
    pub fn copy_many<const LEARN: bool, const M: usize>(
        &mut self,
        codes: &[u32],
        known: usize,
        window: &mut Window,
    ) -> usize {
        if LEARN {
            self.reserve(codes.len());
        }
        let mut done = 0;
        loop {
            done += self.copy_short::<LEARN, M>(&codes[done..], known, window);
            let Some(&code) = codes.get(done) else { return done };
            let code = code as usize;
            let start = window.end;
            if code >= if LEARN { self.count } else { known.min(self.count) } {
                return done;
            }
            // The `ABSENT` flag makes the length huge, so this test also stops at absent strings.
            let len = self.entries[code].len as usize;
            if len + M > window.room() {
                return done;
            }
            self.copy_long::<M>(code, window);
            if LEARN {
                self.push_in_window(start..start + len + 1);
            }
            done += 1;
        }
    }

    /// Writes a string that `copy_short` declined. The window must have `M` bytes to spare.
    #[inline(always)]
    fn copy_long<const M: usize>(&self, code: usize, window: &mut Window) {
        let from = self.place_of(code);
        let to = window.end;
        if from.len() > MEDIUM || !self.is_in_window(code) {
            return self.copy_exact(code, window);
        }
        let mut done = 0;
        while done < from.len() {
            window.bytes.copy_within(from.start + done..from.start + done + M, to + done);
            done += M;
        }
        window.end += from.len();
        window.bytes[window.end - 1] = window.bytes[from.end - 1];
    }

    /// The hot loop. Expands codes for as long as each string fits one move of `M` bytes, and
    /// returns how many were expanded. A code that names the open entry (the KwKwK case) is left to
    /// the caller, because that entry's last byte may not be written yet.
    #[allow(unsafe_code)]
    #[inline(always)]
    fn copy_short<const LEARN: bool, const M: usize>(
        &mut self,
        codes: &[u32],
        known: usize,
        window: &mut Window,
    ) -> usize {
        const { assert!(M <= MOVE) };
        let room_needed = if LEARN { self.count + codes.len() } else { self.count };
        let last_move = window.bytes.len().min(Window::LONGEST).checked_sub(M);
        let Some(last_move) =
            last_move.filter(|_| room_needed <= self.entries.len() && self.reach <= window.end)
        else {
            return 0;
        };
        let entries = self.entries.as_mut_ptr();
        let first_in_window = self.first_in_window;
        let kept = self.kept.as_ptr();
        let out = window.bytes.as_mut_ptr();
        let mut complete = if LEARN { self.count.saturating_sub(1) } else { known.min(self.count) };
        let mut at = window.end;
        let mut rest = codes.iter();
        while let Some(&code) = rest.as_slice().first() {
            let code = code as usize;
            if at > last_move || code >= complete {
                cold_path();
                break;
            }
            // SAFETY: `code < complete <= count`, and `count` entries exist.
            let Entry { start, len } = unsafe { *entries.add(code) };
            if len as usize > M {
                cold_path();
                break;
            }
            let is_kept = code < first_in_window;
            debug_assert!(start as usize <= if is_kept { self.kept.len() - M } else { last_move });
            // SAFETY: a kept string starts at least `MOVE >= M` bytes before the end of `kept`. A
            // string in the window starts at or before `at`. `at` is at most `last_move`, and the
            // window has `M` bytes from there on. `entries` has room for one entry per code.
            unsafe {
                let from =
                    select_unpredictable(is_kept, kept, out.cast_const()).add(start as usize);
                out.add(at).cast::<[u8; M]>().write(from.cast::<[u8; M]>().read());
                if LEARN {
                    complete += 1;
                    entries.add(complete).write(Entry { start: at as u32, len: len + 1 });
                }
            }
            at += len as usize;
            rest.next();
        }
        let done = codes.len() - rest.len();
        if LEARN && done > 0 {
            self.count += done;
            self.reach = at.min(last_move);
        }
        window.end = at;
        done
    }
}
