//! The loop that advances several streams at once, a byte of each at a time.
//!
//! One stream waits on a mispredicted branch for every code. This loop has no branch that depends
//! on the data, and while one lane waits for its table the processor works on the others. Its speed
//! then depends on the number of instructions, so a step only notes its result, and the misses are
//! picked out afterwards, eight steps at a time.
//!
//! A lane's table has buckets of eight 16-bit tags, and a node is the byte offset of its tag. The
//! single bytes are the odd nodes. One vector compare finds the first slot of a bucket that has the
//! tag or is empty, and the tag is stored there in either case.
//!
//! Do not use closures in this file, for the reason that `bits/avx2.rs` gives.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::table::{BUCKET_LEN, Hasher, LONGEST_ROUND, Table};

/// For each set of eight bits, the shuffle that moves the marked 16-bit words to the front.
static COMPACTIONS: [[u16; 8]; 256] = {
    let mut shuffles = [[0; 8]; 256];
    let mut bits = 0;
    while bits < 256 {
        let (mut rest, mut count) = (bits as u8, 0);
        while rest != 0 {
            shuffles[bits][count] = 0x0100 + 0x0202 * rest.trailing_zeros() as u16;
            (rest, count) = (rest & (rest - 1), count + 1);
        }
        bits += 1;
    }
    shuffles
};

pub(super) fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
}

/// Feeds each table the first `steps` bytes of its input, and adds the misses to its log.
#[allow(unsafe_code)]
pub(super) fn advance<const N: usize>(tables: &mut [Table; N], steps: usize, hasher: &Hasher) {
    assert!(is_supported());
    // SAFETY: `advance_with_avx2` is safe code whose only demands have just been detected.
    unsafe { advance_with_avx2(tables, steps, hasher) }
}

#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn advance_with_avx2<const N: usize>(tables: &mut [Table; N], steps: usize, hasher: &Hasher) {
    let steps = steps.min(LONGEST_ROUND);
    let mut nodes = [0; N];
    for lane in 0..N {
        nodes[lane] = tables[lane].node;
        tables[lane].nodes[0] = nodes[lane] as u16;
    }
    for index in 0..steps {
        // The lanes are written out, so that each node stays in a register.
        macro_rules! step {
            ($($lane:literal)+) => {$(
                if $lane < N {
                    let table = &mut tables[$lane];
                    let byte = table.input[index];
                    let (mut bucket, tag) = hasher.bucket_and_tag(nodes[$lane], byte);
                    let mut usable = search(table, bucket, tag);
                    while usable == 0 {
                        crate::hint::cold_path();
                        bucket = table.next_bucket(bucket, tag);
                        usable = search(table, bucket, tag) | u16::from(table.has_overflowed);
                    }
                    let slot = bucket + usable.trailing_zeros() as usize;
                    nodes[$lane] = table.take(index, slot, tag, byte);
                }
            )+};
        }
        step!(0 1 2 3 4 5);
    }
    for table in tables {
        table.node = table.nodes[steps].into();
        log_misses(table, steps);
    }
}

/// Returns a bit for each byte of `bucket`, which is set where a slot has `tag` or is empty.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn search(table: &Table, bucket: usize, tag: u16) -> u16 {
    let tags: __m128i = pod_read_unaligned(&table.tags[bucket..][..BUCKET_LEN]);
    let hits = _mm_cmpeq_epi16(tags, _mm_set1_epi16(tag as i16));
    _mm_movemask_epi8(_mm_or_si128(hits, _mm_cmpeq_epi16(tags, _mm_setzero_si128()))) as u16
}

/// A step has missed if it has led to an odd node.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn log_misses(table: &mut Table, steps: usize) {
    let Table { nodes, slots, parents, children, .. } = table;
    nodes[steps + 1..][..8].fill(0);
    let mut misses = table.misses;
    for group in 0..steps.div_ceil(8) {
        let odd = _mm_slli_epi16(eight(nodes, 8 * group + 1), 15);
        let bits = _mm_movemask_epi8(_mm_packs_epi16(odd, _mm_setzero_si128())) as u8;
        let shuffle = cast(COMPACTIONS[usize::from(bits)]);
        let new_parents: [u16; 8] = cast(_mm_shuffle_epi8(eight(nodes, 8 * group), shuffle));
        let new_children: [u16; 8] = cast(_mm_shuffle_epi8(eight(slots, 8 * group), shuffle));
        parents[misses..][..8].copy_from_slice(&new_parents);
        children[misses..][..8].copy_from_slice(&new_children);
        misses += bits.count_ones() as usize;
    }
    table.misses = misses;
}

#[inline(always)]
fn eight(words: &[u16], start: usize) -> __m128i {
    pod_read_unaligned(bytemuck::cast_slice(&words[start..][..8]))
}
