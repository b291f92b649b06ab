//! One lane's dictionary, its hash, and the log from which its codes are made.

use std::hint::select_unpredictable;

use crate::encode::dictionary::random_multiplier;

pub(super) const BUCKET_LEN: usize = 16;
/// The size in bytes of a table of 1,024 buckets. A node is less than this.
pub(super) const TABLE_LEN: usize = 16 << 10;
/// No generation may have more codes than this.
pub(super) const LONGEST_GENERATION: usize = 4096;
/// The kernel takes at most so many steps at a time.
pub(super) const LONGEST_ROUND: usize = 256;
/// The kernel may take so many steps past the end of a generation, which are then taken back.
pub(super) const OVERSHOOT: usize = 48;
/// A string lies in its own bucket or, if that is full, in one of the next. A tag has the low three
/// bits of its own bucket's number, so it stays a complete key within eight buckets.
const MOST_PROBES: usize = 8;
/// The kernel reads and writes eight words at a time, so it may pass the end by that many.
const SLACK: usize = 8;
const LOG_LEN: usize = LONGEST_GENERATION + OVERSHOOT + SLACK;

/// Turns a string's key, which is its parent node and its last byte, into a bucket and a tag.
///
/// An odd multiplier permutes the keys of 22 bits. The hash is twice that product plus one, so that
/// no tag is zero. Its top ten bits are the bucket, and its low sixteen the tag.
pub(super) struct Hasher {
    /// What each unit of the node adds to the hash.
    node_factor: u32,
    /// Each byte's part of the hash.
    terms: [u32; 256],
}

impl Hasher {
    pub fn random() -> Self {
        Self::new(random_multiplier(TABLE_LEN << 8) as u32)
    }

    pub fn new(multiplier: u32) -> Self {
        let doubled = multiplier.wrapping_mul(2);
        Self {
            node_factor: doubled.wrapping_mul(256),
            terms: std::array::from_fn(|byte| doubled.wrapping_mul(byte as u32) | 1),
        }
    }

    /// Returns the byte offset of the bucket, and the tag.
    #[inline(always)]
    pub fn bucket_and_tag(&self, node: u32, byte: u8) -> (usize, u16) {
        let hash = node.wrapping_mul(self.node_factor).wrapping_add(self.terms[usize::from(byte)]);
        (hash.rotate_right(9) as usize & (TABLE_LEN - BUCKET_LEN), hash as u16)
    }
}

#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Table {
    /// The bytes after `TABLE_LEN` are never written. They only spare the kernel a bounds check.
    pub tags: [u8; TABLE_LEN + 2 * BUCKET_LEN],
    /// The bytes for the next round.
    pub input: [u8; LONGEST_ROUND],
    /// For each step of the last round: the node before it, and the slot that it has found.
    pub nodes: [u16; LONGEST_ROUND + 1 + SLACK],
    pub slots: [u16; LONGEST_ROUND],
    /// The string matched so far.
    pub node: u32,
    /// The number of strings that have not been found in this generation.
    pub misses: usize,
    /// Whether a search has met only full buckets, which makes the generation useless.
    pub has_overflowed: bool,
    /// For each miss: the node whose code is written, and the node that gets the next free code.
    pub parents: [u16; LOG_LEN],
    pub children: [u16; LOG_LEN],
}

impl Table {
    pub const EMPTY: Self = Self {
        tags: [0; TABLE_LEN + 2 * BUCKET_LEN],
        input: [0; LONGEST_ROUND],
        nodes: [0; LONGEST_ROUND + 1 + SLACK],
        slots: [0; LONGEST_ROUND],
        node: 0,
        misses: 0,
        has_overflowed: false,
        parents: [0; LOG_LEN],
        children: [0; LOG_LEN],
    };

    pub fn clear(&mut self) {
        self.tags.fill(0);
        self.misses = 0;
        self.has_overflowed = false;
    }

    /// Returns the bucket in which to look for `tag` after `bucket`, which is full.
    #[inline(always)]
    pub fn next_bucket(&mut self, bucket: usize, tag: u16) -> usize {
        let next = (bucket + BUCKET_LEN) & (TABLE_LEN - BUCKET_LEN);
        self.has_overflowed |= next / BUCKET_LEN % MOST_PROBES == usize::from(tag >> 13);
        next
    }

    /// Completes step number `index`, whose search has ended at `slot`. Returns the next node.
    #[inline(always)]
    pub fn take(&mut self, index: usize, slot: usize, tag: u16, byte: u8) -> u32 {
        let is_miss = self.tags[slot..][..2] == [0, 0];
        self.tags[slot..][..2].copy_from_slice(&tag.to_ne_bytes());
        let next = select_unpredictable(is_miss, root(byte), slot as u32);
        self.slots[index] = slot as u16;
        self.nodes[index + 1] = next as u16;
        next
    }

    /// Takes back the steps of the last round that came after miss number `limit`, and returns how
    /// many of its `steps` remain. After that, the table is good only for its log.
    pub fn stop_at(&mut self, limit: usize, mut steps: usize) -> usize {
        while self.misses > limit || (self.misses == limit && self.nodes[steps].is_multiple_of(2)) {
            self.misses -= usize::from(self.nodes[steps] % 2);
            steps -= 1;
        }
        self.node = self.nodes[steps].into();
        steps
    }
}

/// Returns the node of a single byte.
#[inline(always)]
pub(super) fn root(byte: u8) -> u32 {
    2 * u32::from(byte) + 1
}

/// The code of each node. All lanes share it, since a generation is translated as a whole. It has
/// room for any 16-bit number, which saves a bounds check, but only its start is ever touched.
pub(super) struct Numbering(Vec<u16>);

impl Numbering {
    pub fn new() -> Self {
        let mut codes = vec![0; 1 << 16];
        (0..=u8::MAX).for_each(|byte| codes[root(byte) as usize] = byte.into());
        Self(codes)
    }

    pub fn code(&self, node: u32) -> u32 {
        self.0[node as usize].into()
    }

    /// Appends the codes that some misses write. The first of them defines the code `next`.
    pub fn translate(
        &mut self,
        parents: &[u16],
        children: &[u16],
        next: u16,
        codes: &mut Vec<u32>,
    ) {
        let numbering = &mut self.0[..1 << 16];
        // No string is used before it is defined, so all can be numbered first.
        for (index, &child) in children.iter().enumerate() {
            numbering[usize::from(child)] = next.wrapping_add(index as u16);
        }
        codes.extend(parents.iter().map(|&parent| u32::from(numbering[usize::from(parent)])));
    }
}
