//! Unpacks eight codes at a time with one AVX2 shuffle and one shift. The width and the bit order
//! only change the constants. `docs/performance.md` gives the speed gain.

use std::arch::x86_64::*;
use std::ops::Range;

use bytemuck::cast;

use super::{BitOrder, Packed};

/// Does the work of `portable_groups` with AVX2, or returns `None` if the processor lacks it.
#[allow(unsafe_code)]
pub(super) fn try_groups(
    packed: Packed,
    stops: &Range<u32>,
    out: &mut [[u32; 8]],
) -> Option<usize> {
    // SAFETY: `groups` is safe code whose one demand is AVX2, which has just been detected.
    is_x86_feature_detected!("avx2").then(|| unsafe { groups(packed, stops, out) })
}

/// Do not use closures in this function. A closure would inherit the target feature, and the
/// generic function that calls it could then inline it only if both were in the same codegen unit.
#[target_feature(enable = "avx2")]
fn groups(packed: Packed, stops: &Range<u32>, out: &mut [[u32; 8]]) -> usize {
    let phase = packed.phase as i32;
    let width = packed.width as i32;
    // A shuffle stays within 16 bytes, so the last four codes get a load of their own.
    let upper_at = (packed.phase + 4 * packed.width) / 8;
    let lanes =
        _mm256_mullo_epi32(_mm256_setr_epi32(0, 1, 2, 3, 0, 1, 2, 3), _mm256_set1_epi32(width));
    let phases = _mm256_set_m128i(_mm_set1_epi32((phase + 4 * width) % 8), _mm_set1_epi32(phase));
    let starts = _mm256_add_epi32(lanes, phases);
    let bits = _mm256_and_si256(starts, _mm256_set1_epi32(7));
    let (byte_order, shifts) = match packed.order {
        BitOrder::Lsb => (0x0302_0100, bits),
        BitOrder::Msb => (0x0001_0203, _mm256_sub_epi32(_mm256_set1_epi32(32 - width), bits)),
    };
    let bytes = _mm256_mullo_epi32(_mm256_srli_epi32(starts, 3), _mm256_set1_epi32(0x0101_0101));
    let shuffle = _mm256_add_epi32(bytes, _mm256_set1_epi32(byte_order));
    let mask = _mm256_set1_epi32((1 << packed.width) - 1);
    let below_stops = _mm256_set1_epi32(stops.start as i32 - 1);
    let above_stops = _mm256_set1_epi32(stops.end as i32);

    let mut rest = packed.bytes;
    let mut done = 0;
    while done < out.len()
        && let Some(source) = rest.first_chunk::<32>()
        && let Some(&lower) = source.first_chunk::<16>()
        && let Some(&upper) = source[upper_at % 16..].first_chunk::<16>()
    {
        let words = _mm256_shuffle_epi8(_mm256_set_m128i(cast(upper), cast(lower)), shuffle);
        let codes = _mm256_and_si256(_mm256_srlv_epi32(words, shifts), mask);
        let from_first = _mm256_cmpgt_epi32(codes, below_stops);
        let up_to_last = _mm256_cmpgt_epi32(above_stops, codes);
        if _mm256_testz_si256(from_first, up_to_last) == 0 {
            break;
        }
        out[done] = cast(codes);
        done += 1;
        rest = &rest[packed.width % 32..];
    }
    done
}
