//! The decoder: codes to bytes, by copying from earlier output.
//!
//! Every entry is a string that was already written, plus the byte after it, so an entry is only a
//! place in the output window. The single bytes sit at the window's start, which makes a literal a
//! copy like any other. Most codes cost one lookup and one fixed-size move.
//!
//! Long runs would need a window of gigabytes. Past a bound the window is dropped instead, and an
//! entry that pointed into it is rebuilt from its prefix and last byte when it is next used.

use super::copy::{Entry, MEDIUM, MOVE, copy_exact, copy_long, copy_short_strings};
use crate::dialect::{Dialect, WhenFull};

/// Where output starts in the window: after the single bytes, and clear of moves that read them.
const BASE: usize = 320;
/// Output is handed over in pieces of about this size.
const PIECE: usize = 256 << 10;
/// A new generation starts at `BASE` once the window is longer than this, to stay in cache.
const REWIND_AFTER: usize = 96 << 10;
/// The window's bound is this, plus `WINDOW_PER_ENTRY` to pay for the visit to every entry.
const WINDOW: usize = 8 << 20;
const WINDOW_PER_ENTRY: usize = 16;
/// Set in `Entry::len` if the string is not in the window.
const ABSENT: u32 = 1 << 30;

const NO_STRING: Entry = Entry { start: 0, len: ABSENT };

/// A code that stands for no string.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BadCode {
    pub code: u32,
    /// The highest code that would have been valid.
    pub highest: u32,
}

pub(crate) struct Expander {
    dialect: Dialect,
    /// Valid below `next`. Slot `limit` is written too, but no code can use it.
    entries: Vec<Entry>,
    /// Each entry without its last byte, as a code.
    prefixes: Vec<u32>,
    /// Each absent entry's last byte.
    last_bytes: Vec<u8>,
    /// Each code begins entry `next`, and the first byte of the code after it completes that entry.
    next: usize,
    /// Whether entry `next - 1` still waits for its last byte.
    is_open: bool,
    window: Vec<u8>,
    /// The output not yet handed over is `window[fresh..end]`.
    fresh: usize,
    end: usize,
    /// No code is expanded once `end` has reached this.
    stop: usize,
    /// While the dictionary is frozen, no entry points beyond this.
    pinned: usize,
}

impl Expander {
    pub fn new(dialect: Dialect) -> Self {
        let byte = |start: u32| {
            if start < dialect.roots.min(256) { Entry { start, len: 1 } } else { NO_STRING }
        };
        Self {
            dialect,
            entries: (0..dialect.first_free).map(byte).collect(),
            prefixes: vec![0; dialect.first_free as usize],
            last_bytes: Vec::new(),
            next: dialect.first_free as usize,
            is_open: false,
            window: (0..BASE + MEDIUM).map(|byte| byte as u8).collect(),
            fresh: BASE,
            end: BASE,
            stop: BASE,
            pinned: BASE,
        }
    }

    pub fn dialect(&self) -> &Dialect {
        &self.dialect
    }

    pub fn output(&self) -> &[u8] {
        &self.window[self.fresh..self.end]
    }

    /// Whether the output must be taken before more codes are expanded.
    pub fn is_full(&self) -> bool {
        self.end >= self.stop
    }

    /// The entry that the next code will complete.
    pub fn open_entry(&self) -> Option<u32> {
        Some(self.next as u32 - 1).filter(|&entry| self.is_open && entry < self.dialect.limit)
    }

    /// How many entries this generation has begun, and whether the last is still open.
    pub fn entries_begun(&self) -> (usize, bool) {
        (self.next - self.dialect.first_free as usize, self.is_open)
    }

    /// Whether the next code will find the dictionary emptied, though no CLEAR said so.
    pub fn restarts_next(&self) -> bool {
        self.is_past_limit() && self.dialect.when_full == WhenFull::Restart
    }

    fn is_past_limit(&self) -> bool {
        self.next > self.dialect.limit as usize
    }

    /// Drops the output. The next piece ends with the code that brings it to `quota` bytes, if not
    /// before.
    pub fn start_piece(&mut self, quota: u64) {
        if self.next == self.dialect.first_free as usize {
            self.end = BASE;
        } else if self.is_past_limit() && !self.restarts_next() {
            self.end = self.pinned;
        }
        if self.end > WINDOW + WINDOW_PER_ENTRY * self.next {
            self.drop_window();
        }
        self.fresh = self.end;
        self.stop = self.end + quota.min(PIECE as u64) as usize;
    }

    pub fn clear(&mut self) {
        self.next = self.dialect.first_free as usize;
        self.is_open = false;
        if self.end > REWIND_AFTER {
            self.stop = self.end;
        }
    }

    /// Takes back the open entry: a member's last code adds none.
    pub fn end_member(&mut self) {
        self.next -= usize::from(self.is_open);
        self.is_open = false;
    }

    /// Expands codes until they run out, the piece is full or one is bad. Returns how many it used.
    pub fn expand(&mut self, codes: &[u32]) -> (usize, Option<BadCode>) {
        let mut used = 0;
        while used < codes.len() && !self.is_full() {
            if self.restarts_next() {
                self.clear();
                continue;
            }
            let mut rest = &codes[used..];
            let learning = !self.is_past_limit();
            let first_entry = self.next;
            if learning {
                rest = &rest[..rest.len().min(self.dialect.limit as usize + 1 - self.next)];
                self.reserve_entries(rest.len());
            }
            let mut count = if learning {
                self.copy_strings::<true>(rest)
            } else {
                self.copy_strings::<false>(rest)
            };
            if count == 0 {
                if let Err(bad) = self.expand_carefully(rest[0], learning) {
                    return (used, Some(bad));
                }
                count = 1;
            }
            if learning {
                self.prefixes[first_entry..self.next].copy_from_slice(&rest[..count]);
                self.is_open = true;
                self.pinned = self.end;
            }
            used += count;
        }
        (used, None)
    }

    fn reserve_entries(&mut self, count: usize) {
        if self.entries.len() < self.next + count {
            self.entries.resize(self.next + count, NO_STRING);
            self.prefixes.resize(self.next + count, 0);
        }
    }

    /// Expands codes up to one that needs care, and returns how many.
    #[inline(never)]
    fn copy_strings<const LEARN: bool>(&mut self, codes: &[u32]) -> usize {
        let window_len = self.window.len().min(self.stop + MOVE - 1);
        let window = &mut self.window[..window_len];
        let first = if LEARN { self.next } else { self.dialect.limit as usize };
        let entries = &mut self.entries[..first + if LEARN { codes.len() } else { 0 }];
        let (mut done, mut end) = (0, self.end);
        loop {
            let next = if LEARN { first + done } else { first };
            done += copy_short_strings::<LEARN>(&codes[done..], entries, next, window, &mut end);
            let next = if LEARN { first + done } else { first };
            let Some(entry) = codes.get(done).and_then(|&code| entries[..next].get(code as usize))
            else {
                break;
            };
            let (start, len) = (entry.start as usize, entry.len as usize);
            if end + len + MOVE > window.len() {
                break;
            }
            copy_long(window, start, end, len);
            if LEARN {
                entries[next] = Entry { start: end as u32, len: len as u32 + 1 };
            }
            (done, end) = (done + 1, end + len);
        }
        if LEARN {
            self.next += done;
        }
        self.end = end;
        done
    }

    /// Expands a code whose string is absent or passes the end of the window.
    fn expand_carefully(&mut self, code: u32, learning: bool) -> Result<(), BadCode> {
        let known = self.next.min(self.dialect.limit as usize);
        let len = self.entries[..known].get(code as usize).map_or(0, |entry| entry.len & !ABSENT);
        if len == 0 {
            let highest = if self.next == self.dialect.first_free as usize {
                self.dialect.roots.min(256) - 1
            } else {
                known as u32 - 1
            };
            return Err(BadCode { code, highest });
        }
        let (start, end) = (self.end, self.end + len as usize);
        if self.window.len() < end + MEDIUM {
            self.window.resize(end + end.clamp(4096, PIECE), 0);
        }

        let (mut ancestor, mut rebuilt_from) = (code as usize, end);
        while self.entries[ancestor].len & ABSENT != 0 {
            self.entries[ancestor] =
                Entry { start: start as u32, len: (rebuilt_from - start) as u32 };
            rebuilt_from -= 1;
            self.window[rebuilt_from] = self.last_bytes[ancestor];
            ancestor = self.prefixes[ancestor] as usize;
            self.pinned = end;
        }
        let source = self.entries[ancestor].start as usize;
        copy_exact(&mut self.window, source, start, rebuilt_from - start);

        if learning {
            self.entries[self.next] = Entry { start: start as u32, len: len + 1 };
            self.next += 1;
        }
        self.end = end;
        Ok(())
    }

    /// Marks every complete entry absent, and keeps only the open one in the window.
    fn drop_window(&mut self) {
        let open = self.open_entry().map(|entry| entry as usize);
        let complete = open.unwrap_or(self.next.min(self.dialect.limit as usize));
        self.last_bytes.resize(complete, 0);
        let learned = self.entries.iter_mut().zip(&mut self.last_bytes);
        for (entry, last_byte) in learned.skip(self.dialect.first_free as usize) {
            if entry.len & ABSENT == 0 {
                *last_byte = self.window[(entry.start + entry.len - 1) as usize];
                entry.len |= ABSENT;
            }
        }
        let kept_from = open.map_or(self.end, |open| {
            std::mem::replace(&mut self.entries[open].start, BASE as u32) as usize
        });
        self.window.copy_within(kept_from..self.end, BASE);
        self.end = BASE + self.end - kept_from;
        self.pinned = self.end;
    }
}
