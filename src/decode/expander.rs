//! Turns codes into bytes. This file holds the dictionary's rules, and handles every case that the
//! hot loop in `strings.rs` declines.
//!
//! Long runs would need gigabytes of kept strings. Past a bound they are dropped instead, and an
//! entry is rebuilt from its prefix and last byte when it is next used.

use std::ops::Range;

use super::strings::{MOVE, Strings, Window};
use crate::dialect::{Dialect, WhenFull};

/// Strings are dropped once the kept bytes exceed this limit plus `KEPT_PER_ENTRY` for each entry.
/// The limit grows with the dictionary because dropping has to visit every entry.
const MAX_KEPT: usize = 2 << 20;
const KEPT_PER_ENTRY: usize = 32;
/// Strings above this average length are mostly runs, so they are kept with shared prefixes.
const RUN_LEN: usize = 64;
/// Strings above this average length are copied faster with the larger move.
const LONG_STRINGS: usize = 6;

/// A code that stands for no string.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BadCode {
    pub code: u32,
    /// The highest code that would have been valid.
    pub highest: u32,
}

#[derive(Clone)]
pub(crate) struct Expander {
    dialect: Dialect,
    /// Each code begins an entry, and the first byte of the code after it completes that entry.
    /// Entry `limit` is begun too, but no code can use it.
    strings: Strings,
    /// The prefix of each learned entry: the code of its string without the last byte.
    prefixes: Vec<u32>,
    /// Each absent entry's last byte.
    last_bytes: Vec<u8>,
    /// Whether the newest entry still waits for its last byte.
    is_open: bool,
    /// The kept bytes of a string that did not fit its window, and are still to be written.
    spill: Range<usize>,
    /// Whether the last batch of codes had long strings. This selects the size of the move.
    has_long_strings: bool,
}

impl Expander {
    pub fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            strings: Strings::new(dialect.roots.min(256) as usize, dialect.first_free as usize),
            prefixes: Vec::new(),
            last_bytes: Vec::new(),
            is_open: false,
            spill: 0..0,
            has_long_strings: false,
        }
    }

    /// Prepares for a new stream, and reuses the memory if the dialect allows it.
    pub fn restart(&mut self, dialect: &Dialect) {
        if (dialect.roots, dialect.first_free) != (self.dialect.roots, self.dialect.first_free) {
            *self = Self::new(*dialect);
        }
        self.dialect = *dialect;
        self.spill = 0..0;
        self.clear();
    }

    /// Returns the entry that the next code will complete.
    pub fn open_entry(&self) -> Option<u32> {
        Some(self.strings.count() as u32 - 1)
            .filter(|&entry| self.is_open && entry < self.dialect.limit)
    }

    /// Returns how many entries this generation has begun, and whether the last is still open.
    pub fn entries_begun(&self) -> (usize, bool) {
        (self.strings.count() - self.dialect.first_free as usize, self.is_open)
    }

    /// Whether the dictionary will be emptied before the next code, without a CLEAR.
    pub fn restarts_next(&self) -> bool {
        !self.is_learning() && self.dialect.when_full == WhenFull::Restart
    }

    fn is_learning(&self) -> bool {
        self.strings.count() <= self.dialect.limit as usize
    }

    pub fn clear(&mut self) {
        self.strings.truncate(self.dialect.first_free as usize);
        self.strings.release_kept();
        self.prefixes.clear();
        self.is_open = false;
    }

    /// Removes the open entry, because a member's last code adds no entry.
    pub fn end_member(&mut self) {
        if std::mem::take(&mut self.is_open) {
            self.strings.truncate(self.strings.count() - 1);
            self.prefixes.pop();
        }
    }

    /// Whether part of a string still waits for room. That part must be [written](Self::drain)
    /// before another code is expanded.
    pub fn has_spill(&self) -> bool {
        !self.spill.is_empty()
    }

    /// Writes as much of the spilled string as fits in the window.
    pub fn drain(&mut self, window: &mut Window) {
        let len = self.spill.len().min(window.room());
        window.bytes[window.end..][..len]
            .copy_from_slice(&self.strings.kept()[self.spill.start..][..len]);
        self.spill.start += len;
        window.end += len;
    }

    /// Expands codes until they run out, the window is full or a code is undefined. Returns how
    /// many codes were used, and the undefined code if there was one. The last `exact` codes write
    /// nothing beyond their strings.
    pub fn expand(
        &mut self,
        codes: &[u32],
        exact: usize,
        window: &mut Window,
    ) -> (usize, Option<BadCode>) {
        let mut used = 0;
        let from = window.end;
        let quick = &codes[..codes.len().saturating_sub(exact)];
        while used < codes.len() {
            if self.restarts_next() {
                self.clear();
            }
            let mut count = self.expand_quickly(quick.get(used..).unwrap_or_default(), window);
            if count == 0 {
                if let Err(bad) = self.expand_carefully(codes[used], window) {
                    return (used, Some(bad));
                }
                count = 1;
            }
            used += count;
            if window.room() == 0 {
                break;
            }
        }
        self.has_long_strings = window.end - from > used * LONG_STRINGS;
        (used, None)
    }

    /// Returns how many bytes the next codes may overwrite beyond their strings.
    pub fn overrun(&self) -> usize {
        if self.has_long_strings { MOVE } else { MOVE / 2 }
    }

    /// Runs the hot loop, and returns how many codes it expanded. A result of 0 means that the next
    /// code needs `expand_carefully`.
    #[inline(always)]
    fn expand_quickly(&mut self, codes: &[u32], window: &mut Window) -> usize {
        const SHORT: usize = MOVE / 2;
        let limit = self.dialect.limit as usize;
        if codes.is_empty() || window.room() <= self.overrun() || self.awaited_byte().is_some() {
            return 0;
        }
        if !self.is_learning() {
            let copy = if self.has_long_strings {
                Strings::copy_many::<false, MOVE>
            } else {
                Strings::copy_many::<false, SHORT>
            };
            return copy(&mut self.strings, codes, limit, window);
        }
        let codes = &codes[..codes.len().min(limit + 1 - self.strings.count())];
        let copy = if self.has_long_strings {
            Strings::copy_many::<true, MOVE>
        } else {
            Strings::copy_many::<true, SHORT>
        };
        let count = copy(&mut self.strings, codes, limit, window);
        self.prefixes.extend_from_slice(&codes[..count]);
        self.is_open |= count > 0;
        count
    }

    /// Returns the position of the open entry's missing last byte, if the entry is among the kept
    /// bytes.
    #[inline(always)]
    fn awaited_byte(&self) -> Option<usize> {
        let open = self.open_entry()? as usize;
        (!self.strings.is_in_window(open)).then(|| self.strings.place_of(open).end - 1)
    }

    /// Expands one code, and handles every special case.
    #[inline(always)]
    fn expand_carefully(&mut self, code: u32, window: &mut Window) -> Result<(), BadCode> {
        let index = code as usize;
        let known = self.strings.count().min(self.dialect.limit as usize);
        let len = if index < known { self.strings.len_of(index) } else { 0 };
        if len == 0 {
            return Err(BadCode { code, highest: self.dialect.highest_code(known as u32) });
        }
        let fits = len <= window.room();
        if !fits {
            self.release_window(window);
        }
        if self.strings.is_absent(index) {
            self.rebuild(index);
        }
        // This string's first byte completes the open entry. It must be stored before the string is
        // copied, because the code may name the open entry itself (the KwKwK case).
        if let Some(awaited) = self.awaited_byte() {
            let first = self.strings.place_of(index).start;
            self.strings.kept().copy_within(first..=first, awaited);
        }
        let start = window.end;
        let is_learning = self.is_learning();
        if !fits {
            self.spill(index, window);
        } else {
            self.strings.copy_exact(index, window);
            if is_learning {
                self.strings.push_in_window(start..start + len + 1);
            }
        }
        if is_learning {
            self.prefixes.push(code);
            self.is_open = true;
        }
        Ok(())
    }

    /// Writes the start of a kept string that is too long for the window.
    #[cold]
    fn spill(&mut self, code: usize, window: &mut Window) {
        self.spill = self.strings.place_of(code);
        if self.is_learning() {
            let start = self.strings.allot(self.spill.len() + 1);
            self.strings.kept().copy_within(self.spill.clone(), start);
            self.strings.push_kept(start..start + self.spill.len() + 1);
        }
        self.drain(window);
    }

    /// Rebuilds an absent string among the kept bytes. Its absent prefixes are restored with it.
    #[cold]
    fn rebuild(&mut self, mut code: usize) {
        let first_free = self.dialect.first_free as usize;
        let mut len = self.strings.len_of(code);
        let start = self.strings.allot(len);
        while self.strings.is_absent(code) {
            self.strings.move_kept(code, start);
            len -= 1;
            self.strings.kept()[start + len] = self.last_bytes[code - first_free];
            code = self.prefixes[code - first_free] as usize;
        }
        let ancestor = self.strings.place_of(code);
        self.strings.kept().copy_within(ancestor, start);
    }

    /// Releases the window, after saving whatever later codes may need from it. The next call may
    /// then use a different window.
    pub fn release_window(&mut self, window: &Window) {
        if self.has_spill() {
            return;
        }
        let written = &window.bytes[..window.end];
        let new = self.strings.window_span().map_or(0, |span| span.len());
        let cost_of_dropping = KEPT_PER_ENTRY * self.strings.count();
        if new > cost_of_dropping * 2 || self.strings.kept_len() + new > MAX_KEPT + cost_of_dropping
        {
            self.drop_strings(written);
        } else if new > RUN_LEN * self.strings.count_in_window() {
            self.strings.keep_sharing(written, &self.prefixes);
        } else {
            self.strings.keep(written);
        }
    }

    /// Makes every complete entry absent, and keeps only the open one.
    #[cold]
    fn drop_strings(&mut self, written: &[u8]) {
        let strings = &mut self.strings;
        let first_free = self.dialect.first_free as usize;
        let complete = strings.count() - usize::from(self.is_open);
        self.last_bytes.resize(complete - first_free, 0);
        for (code, last_byte) in (first_free..).zip(&mut self.last_bytes) {
            if !strings.is_absent(code) {
                let last = strings.place_of(code).end - 1;
                *last_byte =
                    if strings.is_in_window(code) { written[last] } else { strings.kept()[last] };
                strings.set_absent(code);
            }
        }
        let open =
            self.is_open.then(|| (strings.place_of(complete), strings.is_in_window(complete)));
        strings.abandon_window();
        strings.release_kept();
        if let Some((place, is_in_window)) = open {
            let start = strings.allot(place.len());
            let known = place.start..place.end - 1;
            if is_in_window {
                strings.kept()[start..][..known.len()].copy_from_slice(&written[known]);
            } else {
                strings.kept().copy_within(known, start);
            }
            strings.move_kept(complete, start);
        }
    }
}
