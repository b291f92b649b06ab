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

/// The largest fixed move.
pub(super) const MOVE: usize = 32;
/// Strings up to this length are copied in fixed moves.
const MEDIUM: usize = 4 * MOVE;
/// Set in an entry's length if its string is neither kept nor in the window.
const ABSENT: u32 = 1 << 30;
/// Set in an entry's length for a moment, once it has been given a place inside a longer string.
const SHARED: u32 = 1 << 31;
const FEW_KEPT: usize = 64 << 10;
const SINGLE_BYTES: usize = 256;

/// Where output goes. Until the strings in it are [kept](Strings::keep), every call must bring the
/// same bytes. It may be longer then.
pub(crate) struct Window<'a> {
    pub bytes: &'a mut [u8],
    /// The output so far is `bytes[..end]`. What lies beyond is scratch.
    pub end: usize,
}

impl<'a> Window<'a> {
    /// Positions in a window must fit 32 bits, and the strings kept from one must stay few.
    pub const LONGEST: usize = 64 << 20;

    pub fn new(bytes: &'a mut [u8]) -> Self {
        let len = bytes.len().min(Self::LONGEST);
        Self { bytes: &mut bytes[..len], end: 0 }
    }

    pub fn room(&self) -> usize {
        self.bytes.len() - self.end
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Entry {
    start: u32,
    len: u32,
}

const NO_STRING: Entry = Entry { start: 0, len: ABSENT };

/// The hot loop relies on this, which only this file can change: an entry below `first_in_window`
/// starts at least `MOVE` bytes before the end of `kept`, which never shrinks. The others, up
/// to `count`, start in rising order, and at or before `reach`.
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
    /// Codes below `roots` are single bytes, and those from there to `first_free` are no strings.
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

    /// Frees the kept bytes. No entry but the single bytes may be in them.
    pub fn release_kept(&mut self) {
        self.kept_len = SINGLE_BYTES;
    }

    pub fn kept_len(&self) -> usize {
        self.kept_len
    }

    pub fn kept(&mut self) -> &mut [u8] {
        &mut self.kept
    }

    /// 0 for a code that is no string.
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

    /// The part of the window that entries lie in. An open entry's last byte is beyond its end.
    pub fn window_span(&self) -> Option<Range<usize>> {
        (self.first_in_window < self.count)
            .then(|| self.place_of(self.first_in_window).start..self.place_of(self.count - 1).end)
    }

    /// Makes room for `len` more kept bytes, and returns where.
    pub fn allot(&mut self, len: usize) -> usize {
        let start = self.kept_len;
        self.kept_len += len;
        if self.kept.len() < self.kept_len + MOVE {
            // Many small steps would each move it to fresh pages.
            if self.kept_len > self.kept.capacity().max(FEW_KEPT) {
                self.kept.reserve(self.kept_len * 3);
            }
            self.kept.resize(self.kept_len + MOVE, 0);
        }
        start
    }

    /// Says that a string that is not in the window now lies at `start` among the kept bytes.
    pub fn move_kept(&mut self, code: usize, start: usize) {
        assert!(code < self.first_in_window && start + MOVE <= self.kept.len());
        self.entries[code] = Entry { start: start as u32, len: self.len_of(code) as u32 };
    }

    /// Adds an entry that lies among the kept bytes. There must be none in the window.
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

    /// Copies the strings in `written`, the window up to its end, so that it can be let go.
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

    /// As [`keep`](Self::keep), but a string that a longer one begins with is not copied again. Of a
    /// run, that leaves one string. `prefixes` ends with the newest entry's.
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

    /// Lets the window go, and makes the strings in it absent.
    pub fn abandon_window(&mut self) {
        for entry in &mut self.entries[self.first_in_window..self.count] {
            *entry = Entry { start: 0, len: entry.len | ABSENT };
        }
        self.first_in_window = self.count;
        self.reach = 0;
    }

    /// Writes a string that is not absent and fits, and nothing beyond it.
    #[inline(always)]
    pub fn copy_exact(&self, code: usize, window: &mut Window) {
        let from = self.place_of(code);
        let to = window.end;
        window.end += from.len();
        if from.len() == 1 {
            window.bytes[to] = code as u8;
        } else if self.is_in_window(code) {
            // The last byte goes by itself: for the open entry it is the first that this writes.
            window.bytes.copy_within(from.start..from.end - 1, to);
            window.bytes[window.end - 1] = window.bytes[from.end - 1];
        } else {
            window.bytes[to..window.end].copy_from_slice(&self.kept[from]);
        }
    }

    /// Expands codes up to one that needs care, and returns how many. It may write `M` bytes too
    /// many. With `LEARN`, each code begins an entry. Without, only codes below `known` are valid.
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
            // An absent string seems too long.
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

    /// Expands codes for as long as one fixed move does it, and returns how many. The open entry
    /// is left to the caller, since its last byte may not be written yet.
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
            // SAFETY: a kept string starts `MOVE >= M` bytes before the end of `kept`. One in the
            // window starts at or before `at`, which does not pass `last_move`, after which the
            // window has `M` bytes. There is room for an entry per code.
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
