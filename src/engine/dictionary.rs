//! The encoder's dictionary: a trie in a hash table, where a node *is* its slot number.
//!
//! A child's slot is computed from its parent's slot and one byte, not from anything loaded. The
//! processor can therefore run down a match without waiting for memory, and the loads only confirm
//! the path. The multiplier is odd, so the slot, the byte and the number of probes give back the
//! parent, and a 16-bit tag is a complete key. The hash is seeded at random, so that no input can
//! be built to collide. Output never depends on the seed.

use std::hash::{BuildHasher, RandomState};

/// A slot number in its low bits; the rest are ignored. The 256 single bytes are their own nodes.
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
/// The slot after the roots. A string that met 255 collisions in a row goes here, where no search
/// finds it. That is all but impossible, and still valid LZW.
const BIN: Node = 256;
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
    fn stride(self, tag: u16) -> usize {
        (usize::from(tag) ^ self.stride_seed).wrapping_mul(0x5BD1_E995) >> 7 | 1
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
    node: Node,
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
        for (code, root) in (0..).zip(&mut slots[..=BIN]) {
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
        self.slots[BIN + 1..].fill(EMPTY);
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
                nodes[code] = vacancy.node as u32;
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
        let mut node = parent.wrapping_mul(self.hash.multiplier).wrapping_add(byte.into());
        let mut tag = u16::from(byte);
        loop {
            let found = self.slots[self.slot(node)].tag;
            if found == tag {
                return Ok(node);
            }
            if found == EMPTY.tag {
                return Err(Vacancy { node, tag });
            }
            std::hint::cold_path();
            tag += PROBE;
            node = node.wrapping_add(self.hash.stride(tag));
            if tag >= RESERVED {
                return Err(Vacancy { node: BIN, tag: RESERVED });
            }
        }
    }

    #[inline(always)]
    fn slot(&self, node: Node) -> usize {
        node & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub fn insert(&mut self, Vacancy { node, tag }: Vacancy, code: u32) {
        let slot = self.slot(node);
        self.slots[slot] = Slot { tag, code: code as u16 };
        if let Some(high) = self.high_bytes.get_mut(slot) {
            *high = (code >> 16) as u8;
        }
    }

    #[inline(always)]
    pub fn code(&self, node: Node) -> u32 {
        let high = self.high_bytes.get(self.slot(node)).copied().unwrap_or(0);
        u32::from(high) << 16 | u32::from(self.slots[self.slot(node)].code)
    }

    /// The parent and the last byte of the string in a slot.
    fn key(&self, node: Node, inverse_multiplier: usize) -> Option<(Node, u8)> {
        let tag = Some(self.slots[node].tag).filter(|&tag| tag < RESERVED)?;
        let [byte, probes] = tag.to_le_bytes();
        let strides = (1..=probes).map(|probe| self.hash.stride(u16::from_le_bytes([byte, probe])));
        let home = strides.fold(node, usize::wrapping_sub);
        Some((self.slot(home.wrapping_sub(byte.into()).wrapping_mul(inverse_multiplier)), byte))
    }
}
