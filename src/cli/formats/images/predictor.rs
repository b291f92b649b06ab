//! Applies and undoes the predictors of TIFF, one row at a time.
//!
//! Every loop here is written so that the compiler vectorises it. That includes the running sums
//! that undo a predictor, although each sum depends on the one before it. [`accumulate`] says how.

use super::layout::Image;
use super::tiff::ByteOrder;

/// The values of the Predictor tag.
pub const NO_PREDICTOR: u64 = 1;
/// Each sample is stored as its difference from the same sample of the pixel on its left.
pub const HORIZONTAL: u64 = 2;
/// The samples' bytes are sorted by significance, the highest first. Each byte is then stored as
/// its difference from the byte that is one pixel before it.
pub const FLOATING_POINT: u64 = 3;

/// The size of a vector register that every supported processor has.
const VECTOR: usize = 16;

#[derive(Clone, Copy)]
pub struct Predictor {
    method: u64,
    /// The number of samples from one pixel to the next.
    stride: usize,
    sample_len: usize,
    order: ByteOrder,
}

/// Calls `function::<N>`, where `N` is the size of a sample.
macro_rules! for_sample_len {
    ($len:expr, $function:ident($($argument:expr),*)) => {
        match $len {
            1 => $function::<1>($($argument),*),
            2 => $function::<2>($($argument),*),
            3 => $function::<3>($($argument),*),
            4 => $function::<4>($($argument),*),
            _ => $function::<8>($($argument),*),
        }
    };
}

impl Predictor {
    /// Returns `None` if `method` is unknown, or does not suit the samples of `image`.
    pub fn new(image: &Image, method: u64) -> Option<Self> {
        let bits = *image.bits.first()?;
        let is_uniform = image.bits.iter().all(|&own| own == bits) && image.subsampling == (1, 1);
        let method = match (method, bits) {
            (0 | NO_PREDICTOR, _) => NO_PREDICTOR,
            (HORIZONTAL, 8 | 16 | 32 | 64) | (FLOATING_POINT, 16 | 24 | 32 | 64) if is_uniform => {
                method
            }
            _ => return None,
        };
        let stride = if image.is_planar { 1 } else { image.bits.len() };
        Some(Self { method, stride, sample_len: usize::from(bits / 8), order: image.byte_order })
    }

    /// Replaces the samples of `row` with their differences.
    pub fn apply(&self, row: &mut [u8], scratch: &mut Vec<u8>) {
        let Self { stride, sample_len, order, .. } = *self;
        match self.method {
            HORIZONTAL => {
                self.swap_bytes(row);
                let scratch = prefix(scratch, row.len());
                scratch.copy_from_slice(row);
                for_sample_len!(sample_len, differences(scratch, stride, row));
                self.swap_bytes(row);
            }
            FLOATING_POINT => {
                let scratch = prefix(scratch, row.len());
                for_sample_len!(sample_len, split_bytes(row, order, scratch));
                differences::<1>(scratch, stride, row);
            }
            _ => {}
        }
    }

    /// Restores the samples of `row`.
    pub fn undo(&self, row: &mut [u8], scratch: &mut Vec<u8>) {
        let Self { stride, sample_len, order, .. } = *self;
        match self.method {
            HORIZONTAL => {
                self.swap_bytes(row);
                for_sample_len!(sample_len, accumulate(row, stride, prefix(scratch, row.len())));
                self.swap_bytes(row);
            }
            FLOATING_POINT => {
                let scratch = prefix(scratch, row.len());
                accumulate::<1>(row, stride, scratch);
                scratch.copy_from_slice(row);
                for_sample_len!(sample_len, join_bytes(scratch, order, row));
            }
            _ => {}
        }
    }

    /// Restores a row of which only the first `len` bytes are known, and sets the rest to zero.
    pub fn undo_part(&self, row: &mut [u8], len: usize, scratch: &mut Vec<u8>) {
        let known = match self.method {
            HORIZONTAL => len - len % self.sample_len,
            // Every sample has a byte near the end of the row, so a part of the row is useless.
            FLOATING_POINT if len < row.len() => 0,
            _ => len,
        };
        let (row, unknown) = row.split_at_mut(known);
        unknown.fill(0);
        self.undo(row, scratch);
    }

    /// Converts between the file's byte order and the processor's.
    fn swap_bytes(&self, row: &mut [u8]) {
        if !self.order.is_native() {
            for_sample_len!(self.sample_len, reverse_each(row));
        }
    }
}

fn prefix(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    buffer.resize(len.max(buffer.len()), 0);
    &mut buffer[..len]
}

/// Evaluates `$result` with each `$sample` as an unsigned number of `N` bytes, in the processor's
/// order. Widening to `u64` instead would keep the compiler from filling its vectors.
macro_rules! as_numbers {
    ($($sample:ident),+ => $result:expr) => {
        match N {
            1 => as_numbers!(u8: $($sample),+ => $result),
            2 => as_numbers!(u16: $($sample),+ => $result),
            3 | 4 => as_numbers!(u32: $($sample),+ => $result),
            _ => as_numbers!(u64: $($sample),+ => $result),
        }
    };
    ($number:ty: $($sample:ident),+ => $result:expr) => {{
        $(let $sample = <$number>::from_ne_bytes(resized($sample));)+
        resized($result.to_ne_bytes())
    }};
}

#[inline(always)]
fn resized<const FROM: usize, const TO: usize>(bytes: [u8; FROM]) -> [u8; TO] {
    let mut resized = [0; TO];
    resized[..FROM.min(TO)].copy_from_slice(&bytes[..FROM.min(TO)]);
    resized
}

#[inline(always)]
fn add<const N: usize>(left: [u8; N], right: [u8; N]) -> [u8; N] {
    as_numbers!(left, right => left.wrapping_add(right))
}

fn reverse_each<const N: usize>(row: &mut [u8]) {
    for sample in row.as_chunks_mut::<N>().0 {
        let bytes = *sample;
        *sample = as_numbers!(bytes => bytes.swap_bytes());
    }
}

/// Subtracts from each sample of `N` bytes the one that lies `stride` samples before it.
fn differences<const N: usize>(row: &[u8], stride: usize, out: &mut [u8]) {
    let (samples, out) = (row.as_chunks::<N>().0, out.as_chunks_mut::<N>().0);
    let stride = stride.min(samples.len());
    out[..stride].copy_from_slice(&samples[..stride]);
    for ((out, &own), &left) in out[stride..].iter_mut().zip(&samples[stride..]).zip(samples) {
        *out = as_numbers!(own, left => own.wrapping_sub(left));
    }
}

/// Adds to each sample of `N` bytes all those that lie a multiple of `stride` samples before it.
///
/// If each sample is first replaced by the sum of four, `stride` apart, the same task remains with
/// four times the stride. Once the stride is a few whole vectors, no sum depends on a neighbour.
fn accumulate<const N: usize>(row: &mut [u8], mut stride: usize, scratch: &mut [u8]) {
    let (samples, scratch) = (row.as_chunks_mut::<N>().0, scratch.as_chunks_mut::<N>().0);
    let mut is_in_scratch = false;
    while stride < samples.len()
        && (stride * N < 3 * VECTOR || !(stride * N).is_multiple_of(VECTOR))
    {
        match is_in_scratch {
            true => sums_of_four(scratch, stride, samples),
            false => sums_of_four(samples, stride, scratch),
        }
        is_in_scratch = !is_in_scratch;
        stride *= 4;
    }
    if is_in_scratch {
        samples.copy_from_slice(scratch);
    }
    if stride >= samples.len() {
        return;
    }
    let distance = stride * N / VECTOR;
    let (vectors, _) = samples.as_flattened_mut().as_chunks_mut::<VECTOR>();
    for index in distance..vectors.len() {
        let (mut own, before) = (vectors[index], vectors[index - distance]);
        for (own, &before) in own.as_chunks_mut::<N>().0.iter_mut().zip(before.as_chunks().0) {
            *own = add(*own, before);
        }
        vectors[index] = own;
    }
    for index in (vectors.len() * VECTOR / N).max(stride)..samples.len() {
        samples[index] = add(samples[index], samples[index - stride]);
    }
}

/// Adds to each sample the three before it, `stride` apart, as far as they exist.
fn sums_of_four<const N: usize>(samples: &[[u8; N]], stride: usize, out: &mut [[u8; N]]) {
    let (first, rest) = out.split_at_mut(samples.len().min(3 * stride));
    for index in 0..first.len() {
        let before = index.checked_sub(stride).map_or([0; N], |before| first[before]);
        first[index] = add(samples[index], before);
    }
    let from = |start: usize| samples.get(start..).unwrap_or_default();
    let terms = from(0).iter().zip(from(stride)).zip(from(2 * stride).iter().zip(from(3 * stride)));
    for (out, ((&a, &b), (&c, &d))) in rest.iter_mut().zip(terms) {
        *out = add(add(a, b), add(c, d));
    }
}

/// Sorts the bytes of `row` into `N` planes, the most significant first.
fn split_bytes<const N: usize>(row: &[u8], order: ByteOrder, planes: &mut [u8]) {
    let (samples, _) = row.as_chunks::<N>();
    for (rank, plane) in planes.chunks_exact_mut(samples.len().max(1)).enumerate() {
        let shift = 8 * if order == ByteOrder::Big { rank } else { N - 1 - rank };
        for (byte, &sample) in plane.iter_mut().zip(samples) {
            *byte = match N {
                ..=4 => (u32::from_le_bytes(resized(sample)) >> shift) as u8,
                _ => (u64::from_le_bytes(resized(sample)) >> shift) as u8,
            };
        }
    }
}

/// Reverses [`split_bytes`].
fn join_bytes<const N: usize>(planes: &[u8], order: ByteOrder, row: &mut [u8]) {
    let (samples, _) = row.as_chunks_mut::<N>();
    let count = samples.len();
    let mut planes: [&[u8]; N] = std::array::from_fn(|rank| &planes[rank * count..][..count]);
    if order == ByteOrder::Little {
        planes.reverse();
    }
    for (index, sample) in samples.iter_mut().enumerate() {
        *sample = std::array::from_fn(|at| planes[at][index]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Applies a predictor as the specification words it, a byte at a time.
    fn model(predictor: Predictor, row: &[u8]) -> Vec<u8> {
        let Predictor { method, stride, sample_len, order } = predictor;
        let mut numbers: Vec<u64> =
            row.chunks(sample_len).map(|bytes| order.number(bytes)).collect();
        let mut len = sample_len;
        if method == FLOATING_POINT {
            let plane = |rank| numbers.iter().map(move |number| number >> (8 * rank) & 0xFF);
            (numbers, len) = ((0..sample_len).rev().flat_map(plane).collect(), 1);
        }
        let mut out = Vec::new();
        for (index, number) in numbers.iter().enumerate() {
            let left = index.checked_sub(stride).map_or(0, |left| numbers[left]);
            order.append(number.wrapping_sub(left), len, &mut out);
        }
        out
    }

    #[test]
    fn every_predictor_agrees_with_the_model_in_both_directions() {
        let kinds = [1, 2, 4, 8].map(|len| (HORIZONTAL, len));
        let mut scratch = Vec::new();
        for (method, sample_len) in
            kinds.into_iter().chain([2, 3, 4, 8].map(|len| (FLOATING_POINT, len)))
        {
            for (stride, width) in
                (1..=18).flat_map(|stride| (0..140).map(move |width| (stride, width)))
            {
                let order = if width % 2 == 0 { ByteOrder::Little } else { ByteOrder::Big };
                let predictor = Predictor { method, stride, sample_len, order };
                let noise = |at: usize| {
                    ((at as u32 + 1).wrapping_mul(0x9E37_79B9).wrapping_pow(3) >> 24) as u8
                };
                let samples: Vec<u8> = (0..width * stride * sample_len).map(noise).collect();
                let mut row = samples.clone();
                predictor.apply(&mut row, &mut scratch);
                assert_eq!(
                    row,
                    model(predictor, &samples),
                    "{method} {sample_len} {stride} {width}"
                );
                predictor.undo(&mut row, &mut scratch);
                assert_eq!(row, samples, "{method} {sample_len} {stride} {width}");
            }
        }
    }
}
