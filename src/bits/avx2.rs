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

/// Where eight codes lie, as a vector sees them.
struct Layout {
    /// A shuffle stays within 16 bytes, so the last four codes get a load of their own from here.
    upper_at: usize,
    shuffle: [u32; 8],
    shifts: [u32; 8],
}

impl Layout {
    #[inline(always)]
    fn of(Packed { phase, width, order, .. }: Packed) -> Self {
        let upper_at = (phase + 4 * width) / 8;
        let (mut shuffle, mut shifts) = ([0; 8], [0; 8]);
        for lane in 0..8 {
            let start = (phase + lane * width - lane / 4 * upper_at * 8) as u32;
            let (byte_order, shift) = match order {
                BitOrder::Lsb => (0x0302_0100, start % 8),
                BitOrder::Msb => (0x0001_0203, 32 - width as u32 - start % 8),
            };
            (shuffle[lane], shifts[lane]) = (start / 8 * 0x0101_0101 + byte_order, shift);
        }
        Self { upper_at, shuffle, shifts }
    }
}

/// No closure may stand in here. It would inherit the feature, and the generic function that calls
/// it could then inline it only if both fell into one codegen unit.
#[target_feature(enable = "avx2")]
fn groups(packed: Packed, stops: &Range<u32>, out: &mut [[u32; 8]]) -> usize {
    let layout = Layout::of(packed);
    let (shuffle, shifts): (__m256i, __m256i) = (cast(layout.shuffle), cast(layout.shifts));
    let mask = _mm256_set1_epi32((1 << packed.width) - 1);
    let below_stops = _mm256_set1_epi32(stops.start as i32 - 1);
    let above_stops = _mm256_set1_epi32(stops.end as i32);

    let mut rest = packed.bytes;
    let mut done = 0;
    while done < out.len()
        && let Some(source) = rest.first_chunk::<32>()
        && let Some(&lower) = source.first_chunk::<16>()
        && let Some(&upper) = source[layout.upper_at % 16..].first_chunk::<16>()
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
