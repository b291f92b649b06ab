//! Unpacks codes from bytes. Eight codes always take a whole number of bytes, so every group of
//! eight in a block has the same layout, which is computed once.

use std::ops::Range;

use super::BitOrder;

/// Codes of one width, starting `phase` bits (0 to 7) into `bytes`.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    pub bytes: &'a [u8],
    pub phase: usize,
    pub width: usize,
    pub order: BitOrder,
}

impl Packed<'_> {
    /// Returns code number `index`. Bits past the end of `bytes` read as zero.
    pub fn code(&self, index: usize) -> u32 {
        let bit = self.phase + index * self.width;
        let rest = self.bytes.get(bit / 8..).unwrap_or_default();
        let padded = || std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0));
        let word = rest.first_chunk().copied().unwrap_or_else(padded);
        self.extract(word, bit % 8)
    }

    #[inline(always)]
    fn extract(&self, word: [u8; 4], phase: usize) -> u32 {
        match self.order {
            BitOrder::Lsb => u32::from_le_bytes(word) >> phase & ((1 << self.width) - 1),
            BitOrder::Msb => u32::from_be_bytes(word) << phase >> (32 - self.width),
        }
    }
}

/// Fills `out`, but stops before the first code in `stops`. Returns how many codes are in `out`.
pub(crate) fn unpack(packed: Packed, stops: &Range<u32>, out: &mut [u32]) -> usize {
    // For a few codes, working out the layout would take longer than all the rest.
    let has_groups = out.len() >= 8 && packed.bytes.len() >= 32;
    let grouped =
        if has_groups { 8 * fastest_groups(packed, stops, out.as_chunks_mut().0) } else { 0 };
    for (index, slot) in out.iter_mut().enumerate().skip(grouped) {
        *slot = packed.code(index);
        if stops.contains(slot) {
            return index;
        }
    }
    out.len()
}

fn fastest_groups(packed: Packed, stops: &Range<u32>, out: &mut [[u32; 8]]) -> usize {
    #[cfg(target_arch = "x86_64")]
    if let Some(done) = super::avx2::try_groups(packed, stops, out) {
        return done;
    }
    portable_groups(packed, stops, out)
}

/// Unpacks groups of eight codes, and returns how many groups are done. It stops at the first group
/// that has a code in `stops` or lies too near the end of the input.
fn portable_groups(packed: Packed, stops: &Range<u32>, out: &mut [[u32; 8]]) -> usize {
    let starts: [usize; 8] = std::array::from_fn(|lane| packed.phase + lane * packed.width);
    let stop_count = stops.end - stops.start;
    for (done, group) in out.iter_mut().enumerate() {
        let Some(bytes) = packed.bytes[done * packed.width..].first_chunk::<36>() else {
            return done;
        };
        let mut stopped = false;
        for (code, start) in group.iter_mut().zip(starts) {
            let at = start / 8 % 32;
            *code = packed.extract(std::array::from_fn(|i| bytes[at + i]), start % 8);
            stopped |= code.wrapping_sub(stops.start) < stop_count;
        }
        if stopped {
            return done;
        }
    }
    out.len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::Packer;

    #[test]
    fn both_kernels_read_what_the_packer_wrote() {
        for order in [BitOrder::Lsb, BitOrder::Msb] {
            for (width, phase) in (2..=24).flat_map(|w| (0..8).map(move |p| (w, p))) {
                let top = (1u32 << width) - 1;
                let mut codes: Vec<u32> =
                    (0..400u32).map(|i| (i.wrapping_mul(0x9E37_79B9) >> 7) % top).collect();
                codes[83] = top;
                let mut packer = Packer::new(order);
                let mut bytes = Vec::new();
                packer.pack(&vec![1; phase], 1, &mut bytes);
                packer.pack(&codes, width as u32, &mut bytes);
                packer.pad(&mut bytes);

                let packed = Packed { bytes: &bytes, phase, width, order };
                for kernel in [portable_groups, fastest_groups] {
                    let mut out = [[0; 8]; 50];
                    assert_eq!(kernel(packed, &(top..top + 1), &mut out), 10);
                    assert_eq!(out.as_flattened()[..80], codes[..80]);
                }
                let mut out = vec![0; 400];
                assert_eq!(unpack(packed, &(top..top + 1), &mut out), 83);
                assert_eq!(unpack(packed, &(0..0), &mut out), 400);
                assert_eq!(out, codes);
            }
        }
    }
}
