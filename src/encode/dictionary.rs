//! The encoder's dictionary: a trie in a hash table, where a node *is* its slot number.
//!
//! A child's slot is computed from its parent's slot and one byte, not from anything loaded. The
//! processor can therefore run down a match without waiting for memory, and the loads only confirm
//! the path. A bitmap of used slots, small enough for the nearest cache, tells it early where the
//! match ends, and is all that a reset has to clear.
//!
//! The multiplier is odd, so the slot, the byte and the number of probes give back the parent, and
//! a 16-bit tag is a complete key. The hash is seeded at random, so that no input can be built to
//! collide, except on wasm32-unknown-unknown, which has no source of randomness. Output never
//! depends on the seed.

use std::hash::{BuildHasher, RandomState};

/// A slot number in its low bits; the rest are ignored. The 256 single bytes are their own nodes.
pub(super) type Node = usize;

/// A slot holds the low 16 bits of a code, above a 16-bit tag. The tag is the string's last byte,
/// plus `PROBE` for every used slot that the search passed.
type Slot = u32;

fn slot_of(tag: u16, code: u32) -> Slot {
    code << 16 | u32::from(tag)
}

const PROBE: u16 = 0x100;
/// Tags from here up match no search.
const RESERVED: u16 = 0xFF00;
/// The slot for a string that met 255 collisions in a row. No search finds the string there. That
/// case is extremely unlikely, and the output is still valid LZW.
const OVERFLOW: Node = 256;
/// The number of slots that are always in use: the roots and `OVERFLOW`, rounded up to a whole word
/// of the bitmap.
const FIXED: usize = 320;

/// Tables start with room for this many entries, so that small inputs touch little memory.
const FIRST_CAPACITY: u32 = 1 << 12;
/// Until it reaches full size, a table has at least this many slots for each byte of input.
const SLOTS_PER_BYTE: usize = 4;
const FEWEST_SLOTS: usize = 2048;
/// Up to this capacity, every code fits in 16 bits.
const NARROW_CAPACITY: u32 = 1 << 16;

/// Picks a random multiplier that is 5 modulo 8. The powers of such numbers take longest to repeat.
pub(super) fn random_multiplier(slot_count: usize) -> usize {
    let seed = RandomState::new().hash_one(0);
    let draws = std::iter::successors(Some(seed), |draw| {
        Some(draw.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1))
    });
    let candidates = draws.map(|draw| (draw.rotate_right(32) as usize & !7) | 5);
    candidates.take(10_000).find(|&found| spreads_well(found, slot_count)).unwrap_or(0x9E37_79B5)
}

/// Whether the children of neighbouring nodes, especially of the roots, land far apart.
fn spreads_well(multiplier: usize, slot_count: usize) -> bool {
    (1..256.min(slot_count / 64)).all(|apart: usize| {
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
    limit: u32,
    capacity: u32,
    /// A power of two in length. Only the slots marked in `used` mean anything.
    slots: Vec<Slot>,
    used: Vec<u64>,
    /// Bits 16 to 23 of each slot's code. This is empty unless the dictionary is wide.
    high_bytes: Vec<u8>,
    multiplier: usize,
}

impl Dictionary {
    /// A dictionary for codes below `limit`.
    pub fn new(limit: u32) -> Self {
        let mut dictionary = Self::without_table(limit);
        dictionary.fit(usize::MAX, &mut None);
        dictionary
    }

    /// Creates a dictionary that must be [fitted](Self::fit) to its input before any search.
    pub fn without_table(limit: u32) -> Self {
        let capacity = limit.next_power_of_two().min(FIRST_CAPACITY);
        Self {
            limit,
            capacity,
            slots: Vec::new(),
            used: Vec::new(),
            high_bytes: Vec::new(),
            multiplier: 1,
        }
    }

    /// Makes the table large enough for a stream of `len` bytes. If the nodes move, `current` is
    /// updated so that it still names the same string.
    #[inline]
    pub fn fit(&mut self, len: usize, current: &mut Option<Node>) {
        let full = full_slot_count(self.capacity);
        let wanted = len.saturating_mul(SLOTS_PER_BYTE).max(FEWEST_SLOTS).min(full);
        if self.slots.len() < wanted {
            let slot_count = wanted.next_power_of_two().max(self.slots.len() * 8).min(full);
            self.rebuild(self.capacity, slot_count, current);
        }
    }

    fn with_table(limit: u32, capacity: u32, slot_count: usize) -> Self {
        let mut slots = vec![0; slot_count];
        let mut used = vec![0; slot_count / 64];
        for (code, slot) in (0..).zip(&mut slots[..FIXED]) {
            *slot = slot_of(RESERVED, code);
        }
        used[..FIXED / 64].fill(u64::MAX);
        let high_bytes = vec![0; if capacity > NARROW_CAPACITY { slot_count } else { 0 }];
        Self { limit, capacity, slots, used, high_bytes, multiplier: random_multiplier(slot_count) }
    }

    /// Whether codes can need more than 16 bits.
    pub fn is_wide(&self) -> bool {
        !self.high_bytes.is_empty()
    }

    /// Codes below this can be stored without [growing](Self::grow).
    pub fn capacity(&self) -> u32 {
        self.capacity
    }

    pub fn clear(&mut self) {
        self.used.get_mut(FIXED / 64..).unwrap_or_default().fill(0);
    }

    /// Borrows the table in a form that a loop can keep in registers.
    #[inline(always)]
    pub fn trie(&mut self) -> Trie<'_> {
        // This lets the compiler drop the bounds checks.
        assert!(!self.slots.is_empty() && !self.used.is_empty());
        let Self { slots, used, high_bytes, multiplier, .. } = self;
        Trie { slots, used, high_bytes, multiplier: *multiplier }
    }

    /// Raises the capacity. Every node but the roots moves.
    pub fn grow(&mut self) {
        let capacity = (self.capacity * 2).max(NARROW_CAPACITY).min(self.limit.next_power_of_two());
        self.rebuild(capacity, full_slot_count(capacity), &mut None);
    }

    fn rebuild(&mut self, capacity: u32, slot_count: usize, current: &mut Option<Node>) {
        let mut old = std::mem::replace(self, Self::with_table(self.limit, capacity, slot_count));
        if old.slots.is_empty() {
            return;
        }
        let mut keys = vec![None; old.capacity as usize];
        let old = old.trie();
        let inverse = inverse(old.multiplier);
        for node in (FIXED..old.slots.len()).filter(|&slot| old.is_used(slot)) {
            let (parent, byte) = old.key(node, inverse);
            keys[old.code(node) as usize] = Some((old.code(parent), byte));
        }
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
        *current = current.map(|node| nodes[old.code(node) as usize] as Node);
    }
}

/// Every collision is a mispredicted branch, so tables are as sparse as the caches allow.
fn full_slot_count(capacity: u32) -> usize {
    let slots_per_entry = match capacity {
        ..=FIRST_CAPACITY => 16,
        capacity if capacity <= NARROW_CAPACITY => 8,
        _ => 4,
    };
    capacity as usize * slots_per_entry
}

/// The multiplicative inverse of an odd number, by Newton's method.
fn inverse(odd: usize) -> usize {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2usize.wrapping_sub(odd.wrapping_mul(guess))))
}

/// A borrowed [`Dictionary`] table, for searching and inserting.
pub(super) struct Trie<'a> {
    slots: &'a mut [Slot],
    used: &'a mut [u64],
    high_bytes: &'a mut [u8],
    multiplier: usize,
}

impl Trie<'_> {
    /// Returns the same table without `high_bytes`, so that the compiler can remove the code for
    /// them. The dictionary must not be wide.
    #[inline(always)]
    pub fn narrow(self) -> Self {
        Self { high_bytes: &mut [], ..self }
    }

    /// Finds the string `parent` followed by `byte`, or else the place where it would be inserted.
    #[inline(always)]
    pub fn child(&self, parent: Node, byte: u8) -> Result<Node, Vacancy> {
        let mut node = parent.wrapping_mul(self.multiplier).wrapping_add(byte.into());
        let mut tag = u16::from(byte);
        loop {
            if !self.is_used(node) {
                return Err(Vacancy { node, tag });
            }
            if self.slots[self.slot(node)] as u16 == tag {
                return Ok(node);
            }
            crate::hint::cold_path();
            tag += PROBE;
            node = node.wrapping_add(self.stride(tag));
            if tag >= RESERVED {
                return Err(Vacancy { node: OVERFLOW, tag: RESERVED });
            }
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, Vacancy { node, tag }: Vacancy, code: u32) {
        let slot = self.slot(node);
        self.used[self.word(node)] |= 1 << (node % 64);
        self.slots[slot] = slot_of(tag, code);
        if let Some(high) = self.high_bytes.get_mut(slot) {
            *high = (code >> 16) as u8;
        }
    }

    #[inline(always)]
    pub fn code(&self, node: Node) -> u32 {
        let slot = self.slot(node);
        let high = self.high_bytes.get(slot).copied().unwrap_or(0);
        u32::from(high) << 16 | self.slots[slot] >> 16
    }

    /// Returns the distance from a collision to the next slot to try, which would have this tag.
    #[inline(always)]
    fn stride(&self, tag: u16) -> usize {
        (usize::from(tag) ^ self.multiplier).wrapping_mul(0x5BD1_E995) >> 7 | 1
    }

    #[inline(always)]
    fn slot(&self, node: Node) -> usize {
        node & (self.slots.len() - 1)
    }

    #[inline(always)]
    fn word(&self, node: Node) -> usize {
        (node / 64) & (self.used.len() - 1)
    }

    #[inline(always)]
    fn is_used(&self, node: Node) -> bool {
        self.used[self.word(node)] >> (node % 64) & 1 == 1
    }

    /// Returns the parent and the last byte of the string in a used slot.
    fn key(&self, slot: usize, inverse_multiplier: usize) -> (Node, u8) {
        let [byte, probes, ..] = self.slots[slot].to_le_bytes();
        let strides = (1..=probes).map(|probe| self.stride(u16::from_le_bytes([byte, probe])));
        let home = strides.fold(slot, usize::wrapping_sub);
        (home.wrapping_sub(byte.into()).wrapping_mul(inverse_multiplier), byte)
    }
}
