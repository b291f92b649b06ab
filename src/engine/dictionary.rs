//! The encoder's dictionary: a trie in a hash table, where a node *is* its slot number.
//!
//! A child's slot is computed from its parent's slot and one byte, not from anything loaded. The
//! processor can therefore run down a match without waiting for memory, and the loads only confirm
//! the path. The multiplier is odd, so the slot, the byte and the number of probes give back the
//! parent, and a 16-bit tag is a complete key. The hash is seeded at random, so that no input can
//! be built to collide. Output never depends on the seed.

use std::hash::{BuildHasher, RandomState};

/// A slot number. The 256 single bytes are their own nodes.
pub(super) type Node = usize;

#[derive(Clone, Copy)]
#[repr(C, align(4))]
struct Slot {
    /// The last byte, plus `PROBE` for every occupied slot that the search passed.
    tag: u16,
    /// The low half of the code.
    code: u16,
}

const PROBE: u16 = 0x100;
/// Tags from here up match no search.
const RESERVED: u16 = 0xFF00;
const EMPTY: Slot = Slot { tag: 0xFFFF, code: 0xFFFF };
/// Keeps a run of zero bytes from hashing to its own root.
const SALT: usize = 0x2E37;
/// The most entries that a new table has room for. Wider dictionaries grow as they fill.
const NARROW_LIMIT: usize = 1 << 16;

#[derive(Clone, Copy)]
struct Hash {
    multiplier: usize,
    stride_seed: usize,
}

impl Hash {
    fn random(slot_count: usize) -> Self {
        let state = RandomState::new();
        let mut attempt = 0;
        loop {
            let random = state.hash_one(attempt);
            let multiplier = (random as usize & !7) | 5;
            if spreads_well(multiplier, slot_count) {
                let stride_seed = (random >> 32) as usize;
                return Self { multiplier, stride_seed };
            }
            attempt += 1;
        }
    }

    #[inline(always)]
    fn stride(self, byte: u8) -> usize {
        (usize::from(byte) + 1).wrapping_mul(self.stride_seed) >> 6 | 1
    }
}

/// Whether the children of neighbouring nodes, the roots above all, land far apart.
fn spreads_well(multiplier: usize, slot_count: usize) -> bool {
    (1..256).all(|apart: usize| {
        let gap = apart.wrapping_mul(multiplier) & (slot_count - 1);
        gap.min(slot_count - gap).saturating_mul(apart) >= slot_count / 6
    })
}

/// Where a string that was not found would go.
#[derive(Clone, Copy)]
pub(super) struct Vacancy {
    slot: usize,
    tag: u16,
}

pub(super) struct Dictionary {
    /// A power of two in length, and at most a quarter full.
    slots: Vec<Slot>,
    /// The codes' third bytes, by slot. Empty unless the dictionary is wide.
    high_bytes: Vec<u8>,
    hash: Hash,
}

impl Dictionary {
    /// A dictionary for codes below `limit`.
    pub fn new(limit: u32) -> Self {
        let entries = (limit as usize).next_power_of_two().min(NARROW_LIMIT);
        let slot_count = (entries * 8).min(NARROW_LIMIT * 4);
        Self::with_slots(slot_count, limit as usize > NARROW_LIMIT)
    }

    fn with_slots(slot_count: usize, wide: bool) -> Self {
        let mut slots = vec![EMPTY; slot_count];
        for (code, root) in (0..256).zip(&mut slots) {
            *root = Slot { tag: RESERVED, code };
        }
        Self {
            slots,
            high_bytes: vec![0; if wide { slot_count } else { 0 }],
            hash: Hash::random(slot_count),
        }
    }

    /// Whether codes can need more than 16 bits.
    pub fn is_wide(&self) -> bool {
        !self.high_bytes.is_empty()
    }

    /// Codes below this can be stored without [growing](Self::grow).
    pub fn capacity(&self) -> u32 {
        (self.slots.len() / 4) as u32
    }

    pub fn clear(&mut self) {
        self.slots[256..].fill(EMPTY);
    }

    /// Borrows the table in a form that a loop can keep in registers.
    #[inline(always)]
    pub fn trie(&mut self) -> Trie<'_> {
        assert!(!self.slots.is_empty());
        Trie { slots: &mut self.slots, high_bytes: &mut self.high_bytes, hash: self.hash }
    }

    /// Doubles the capacity. Every node but the roots moves.
    pub fn grow(&mut self) {
        let mut keys = vec![None; self.capacity() as usize];
        let old = self.trie();
        let inverse = inverse(old.hash.multiplier);
        for node in 256..old.slots.len() {
            if let Some((parent, byte)) = old.key(node, inverse) {
                keys[old.code(node) as usize] = Some((old.code(parent), byte));
            }
        }
        *self = Self::with_slots(self.slots.len() * 2, true);
        let mut nodes: Vec<u32> = (0..keys.len() as u32).collect();
        let mut new = self.trie();
        // A parent's code is lower than its child's, so it has already moved.
        for (code, key) in keys.into_iter().enumerate() {
            if let Some((parent, byte)) = key
                && let Err(vacancy) = new.child(nodes[parent as usize] as Node, byte)
            {
                new.insert(vacancy, code as u32);
                nodes[code] = vacancy.slot as u32;
            }
        }
    }
}

/// The multiplicative inverse of an odd number, by Newton's method.
fn inverse(odd: usize) -> usize {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2usize.wrapping_sub(odd.wrapping_mul(guess))))
}

pub(super) struct Trie<'a> {
    slots: &'a mut [Slot],
    high_bytes: &'a mut [u8],
    hash: Hash,
}

impl Trie<'_> {
    /// The same table, for a dictionary that is not wide. The compiler drops the third bytes.
    #[inline(always)]
    pub fn narrow(self) -> Self {
        Self { high_bytes: &mut [], ..self }
    }

    #[inline(always)]
    pub fn child(&self, parent: Node, byte: u8) -> Result<Node, Vacancy> {
        let mask = self.slots.len() - 1;
        let scaled = parent.wrapping_mul(self.hash.multiplier);
        let mut slot = scaled.wrapping_add(usize::from(byte) + SALT) & mask;
        let mut tag = u16::from(byte);
        loop {
            let found = self.slots[slot].tag;
            if found == tag {
                return Ok(slot);
            }
            if found == EMPTY.tag {
                return Err(Vacancy { slot, tag });
            }
            slot = slot.wrapping_add(self.hash.stride(byte)) & mask;
            tag += PROBE;
            if tag >= RESERVED {
                // 255 collisions in a row. Storing here hides a string, which is still valid LZW.
                return Err(self.last_resort());
            }
        }
    }

    /// An empty slot, with a tag that no search finds.
    #[cold]
    fn last_resort(&self) -> Vacancy {
        let slot = self.slots.iter().position(|slot| slot.tag == EMPTY.tag);
        Vacancy { slot: slot.unwrap_or_default(), tag: EMPTY.tag }
    }

    #[inline(always)]
    pub fn insert(&mut self, Vacancy { slot, tag }: Vacancy, code: u32) {
        self.slots[slot] = Slot { tag, code: code as u16 };
        if let Some(high) = self.high_bytes.get_mut(slot) {
            *high = (code >> 16) as u8;
        }
    }

    #[inline(always)]
    pub fn code(&self, node: Node) -> u32 {
        let high = self.high_bytes.get(node).copied().unwrap_or(0);
        u32::from(high) << 16 | u32::from(self.slots[node & (self.slots.len() - 1)].code)
    }

    /// The parent and the last byte of the string in a slot.
    fn key(&self, node: Node, inverse_multiplier: usize) -> Option<(Node, u8)> {
        let tag = Some(self.slots[node].tag).filter(|&tag| tag < RESERVED)?;
        let [byte, probes] = tag.to_le_bytes();
        let home = node.wrapping_sub(self.hash.stride(byte).wrapping_mul(probes.into()));
        let scaled = home.wrapping_sub(usize::from(byte) + SALT);
        Some((scaled.wrapping_mul(inverse_multiplier) & (self.slots.len() - 1), byte))
    }
}
