//! Undoes the predictors of TIFF, one row at a time.

use super::layout::Image;
use super::tiff::ByteOrder;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    None,
    /// Each sample is stored as its difference from the same sample of the pixel on its left.
    Horizontal,
    /// The samples' bytes are sorted by significance, the highest first. Each byte is then stored
    /// as its difference from the byte that is one pixel before it.
    FloatingPoint,
}

pub struct Predictor {
    method: Method,
    /// The number of samples from one pixel to the next.
    stride: usize,
    sample_len: usize,
    order: ByteOrder,
    scratch: Vec<u8>,
}

impl Predictor {
    /// Returns `None` if the image's predictor is unknown, or does not suit its samples.
    pub fn of(image: &Image) -> Option<Self> {
        let bits = *image.bits.first()?;
        let is_uniform = image.bits.iter().all(|&own| own == bits) && image.subsampling == (1, 1);
        let method = match (image.predictor, bits) {
            (0 | 1, _) => Method::None,
            (2, 8 | 16 | 32 | 64) if is_uniform => Method::Horizontal,
            (3, 16 | 24 | 32 | 64) if is_uniform => Method::FloatingPoint,
            _ => return None,
        };
        let stride = if image.is_planar { 1 } else { image.bits.len() };
        let sample_len = usize::from(bits / 8);
        Some(Self { method, stride, sample_len, order: image.byte_order, scratch: Vec::new() })
    }

    /// Restores a row of which only the first `len` bytes are known, and sets the rest to zero.
    pub fn undo(&mut self, row: &mut [u8], len: usize) {
        let known = match self.method {
            Method::None => len,
            Method::Horizontal => len - len % self.sample_len,
            // Every sample has a byte near the end of the row, so a part of the row is useless.
            Method::FloatingPoint if len < row.len() => 0,
            Method::FloatingPoint => len,
        };
        let (row, unknown) = row.split_at_mut(known);
        unknown.fill(0);
        match (self.method, self.sample_len) {
            (Method::None, _) => {}
            (Method::FloatingPoint, _) => self.undo_floating_point(row),
            (Method::Horizontal, 1) => accumulate::<1>(row, self.stride, self.order),
            (Method::Horizontal, 2) => accumulate::<2>(row, self.stride, self.order),
            (Method::Horizontal, 4) => accumulate::<4>(row, self.stride, self.order),
            (Method::Horizontal, _) => accumulate::<8>(row, self.stride, self.order),
        }
    }

    fn undo_floating_point(&mut self, row: &mut [u8]) {
        accumulate::<1>(row, self.stride, self.order);
        self.scratch.clear();
        self.scratch.extend_from_slice(row);
        let count = (row.len() / self.sample_len).max(1);
        for (rank, bytes) in self.scratch.chunks_exact(count).enumerate() {
            let at = if self.order == ByteOrder::Big { rank } else { self.sample_len - 1 - rank };
            for (sample, &byte) in row.chunks_exact_mut(self.sample_len).zip(bytes) {
                sample[at] = byte;
            }
        }
    }
}

/// Adds to each sample of `N` bytes the one that lies `stride` samples before it.
fn accumulate<const N: usize>(row: &mut [u8], stride: usize, order: ByteOrder) {
    let in_little_order = |mut bytes: [u8; N]| {
        if order == ByteOrder::Big {
            bytes.reverse();
        }
        bytes
    };
    let (samples, _) = row.as_chunks_mut::<N>();
    for first in 0..stride.min(samples.len()) {
        let mut sum = 0u64;
        for sample in samples[first..].iter_mut().step_by(stride) {
            let mut wide = [0; 8];
            wide[..N].copy_from_slice(&in_little_order(*sample));
            sum = sum.wrapping_add(u64::from_le_bytes(wide));
            *sample = in_little_order(std::array::from_fn(|at| sum.to_le_bytes()[at]));
        }
    }
}
