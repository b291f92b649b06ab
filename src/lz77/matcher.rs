//! Finds the longest match at every position, exactly.
//!
//! A match at one position is a match one byte shorter at the next, so the search only ever has to
//! beat a known length. A longer match must repeat both the first and the last few bytes of the
//! string that is wanted. Hash chains, kept for several string lengths, list where those bytes
//! occur. The two chains are walked alternately, and the search ends when either does.

use std::cell::Cell;

use super::reference::{FAR, LONGEST, Reference};

/// No shorter match saves a byte.
const SHORTEST: usize = 3;
/// The number of sets of hash chains. Those at `level` link strings of `SHORTEST << level` bytes.
const LEVELS: usize = 7;
const HASH_BITS: u32 = 17;

#[derive(Default)]
pub(super) struct Matcher {
    /// The hash chains, with a row per level and a column per position. Each link is the distance
    /// back to the previous string with the same hash, or 0 for none.
    links: Vec<u16>,
    /// The hash of the string at each position, for the level that is being built.
    hashes: Vec<u32>,
    /// The latest position of each hash, for the level that is being built.
    latest: Vec<u32>,
}

impl Matcher {
    /// Builds the hash chains for `text`.
    pub fn index(&mut self, text: &[u8]) {
        let mix =
            |a: u32, b: u32| (a.rotate_left(15) ^ b).wrapping_add(a).wrapping_mul(0x9E37_79B1);
        let bits = HASH_BITS.min(text.len().max(2).ilog2() + 2);
        self.hashes.clear();
        let first_hash = |gram: &[u8]| mix(0, u32::from_le_bytes([gram[0], gram[1], gram[2], 0]));
        self.hashes.extend(text.windows(SHORTEST).map(first_hash));
        if self.links.is_empty() {
            // Later blocks also hold up to `FAR` bytes of earlier text, so reserve room for that
            // now.
            self.links.reserve(LEVELS * (text.len() + FAR));
        }
        self.links.resize(LEVELS * text.len(), 0);
        for (level, links) in self.links.chunks_mut(text.len().max(1)).enumerate() {
            self.latest.clear();
            self.latest.resize(1 << bits, 0);
            // Positions count from beyond the window, so that an untouched slot is out of reach.
            for ((link, hash), position) in links.iter_mut().zip(&self.hashes).zip(FAR as u32 + 1..)
            {
                let before =
                    std::mem::replace(&mut self.latest[(hash >> (32 - bits)) as usize], position);
                *link = u16::try_from(position - before).unwrap_or(0);
            }
            let gram = SHORTEST << level;
            let doubled = self.hashes.len().saturating_sub(gram);
            let hashes = Cell::from_mut(&mut self.hashes[..]).as_slice_of_cells();
            for (first, second) in hashes.iter().zip(hashes.get(gram..).unwrap_or_default()) {
                first.set(mix(first.get(), second.get()));
            }
            self.hashes.truncate(doubled);
        }
    }

    /// The longest match at `at` within `window` bytes, given the one at `at - 1`.
    #[inline(always)]
    pub fn longest(&self, text: &[u8], at: usize, window: usize, before: Reference) -> Reference {
        let wanted = &text[at..text.len().min(at + LONGEST)];
        let mut best = Reference { length: before.length.saturating_sub(1), ..before };
        if usize::from(before.length) == LONGEST
            && wanted.len() == LONGEST
            && wanted[LONGEST - 1] == text[at + LONGEST - 1 - usize::from(before.distance)]
        {
            return before;
        }
        while let Some(longer) = self.longer(text, at, wanted, window.min(at), best.length.into()) {
            best = longer;
        }
        best
    }

    /// Finds any match for `wanted`, the text at `at`, that is longer than `known` bytes.
    fn longer(
        &self,
        text: &[u8],
        at: usize,
        wanted: &[u8],
        window: usize,
        known: usize,
    ) -> Option<Reference> {
        let needed = SHORTEST.max(known + 1);
        let last_byte = *wanted.get(needed - 1)?;
        let level = (needed / SHORTEST).ilog2() as usize;
        let links = &self.links[level * text.len()..];
        let tail_at = at + needed - (SHORTEST << level);
        // Each chain is the position that it starts from, and the distance walked back so far.
        let mut chain = (tail_at, 0);
        let mut other = (at, 0);
        loop {
            let (origin, distance) = &mut chain;
            let link = usize::from(links[*origin - *distance]);
            *distance += link;
            if link == 0 || *distance > window {
                return None;
            }
            let candidate = &text[at - *distance..];
            if candidate[needed - 1] == last_byte {
                let length = common_prefix(candidate, wanted);
                if length >= needed {
                    return Some(Reference { length: length as u8, distance: *distance as u16 });
                }
            }
            if tail_at != at {
                std::mem::swap(&mut chain, &mut other);
            }
        }
    }
}

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut length = 0;
    for (&a, &b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(a) ^ u64::from_le_bytes(b);
        if difference != 0 {
            return length + difference.trailing_zeros() as usize / 8;
        }
        length += 8;
    }
    length + a[length..].iter().zip(&b[length..]).take_while(|(a, b)| a == b).count()
}
