//! Unpacks eight codes with one shuffle and one shift. The width and the bit order only change
//! the constants. What this gains is in `docs/performance.md`.

use std::arch::x86_64::*;
use std::ops::Range;

use bytemuck::cast;

use super::{BitOrder, Packed};

/// As the portable kernel, or `None` on a processor without AVX2.
#[allow(unsafe_code)]
pub(super) fn try_groups(
    packed: Packed,
    stops: &Range<u32>,
    out: &mut [[u32; 8]],
) -> Option<usize> {
    // SAFETY: `groups` is safe code whose one demand is AVX2, which has just been detected.
    is_x86_feature_detected!("avx2").then(|| unsafe { groups(packed, stops, out) })
}

#[target_feature(enable = "avx2")]
fn groups(packed: Packed, stops: &Range<u32>, out: &mut [[u32; 8]]) -> usize {
    let Packed { bytes, phase, width, order } = packed;
    // A shuffle stays within 16 bytes, so the last four codes get a load of their own.
    let upper_at = (phase + 4 * width) / 8;
    let starts: [u32; 8] =
        std::array::from_fn(|lane| (phase + lane * width - lane / 4 * upper_at * 8) as u32);
    let (byte_order, shifts) = match order {
        BitOrder::Lsb => (0x0302_0100, starts.map(|start| start % 8)),
        BitOrder::Msb => (0x0001_0203, starts.map(|start| 32 - width as u32 - start % 8)),
    };
    let shuffle: __m256i = cast(starts.map(|start| start / 8 * 0x0101_0101 + byte_order));
    let shifts: __m256i = cast(shifts);
    let mask = _mm256_set1_epi32((1 << width) - 1);
    let below_stops = _mm256_set1_epi32(stops.start as i32 - 1);
    let above_stops = _mm256_set1_epi32(stops.end as i32);

    let mut rest = bytes;
    for (done, group) in out.iter_mut().enumerate() {
        let Some(source) = rest.first_chunk::<32>() else {
            return done;
        };
        let half = |at: usize| -> __m128i {
            cast::<[u8; 16], _>(std::array::from_fn(|i| source[at % 16 + i]))
        };
        let words = _mm256_shuffle_epi8(_mm256_set_m128i(half(upper_at), half(0)), shuffle);
        let codes = _mm256_and_si256(_mm256_srlv_epi32(words, shifts), mask);
        let from_first = _mm256_cmpgt_epi32(codes, below_stops);
        let up_to_last = _mm256_cmpgt_epi32(above_stops, codes);
        if _mm256_testz_si256(from_first, up_to_last) == 0 {
            return done;
        }
        *group = cast(codes);
        rest = &rest[width % 32..];
    }
    out.len()
}
