//! Copies and compares streams, straight from the readers' own buffers.

use std::io::{self, BufRead, Write};

/// Copies the rest of `from` to `to`, and returns the number of bytes copied.
pub fn pump(from: &mut (impl BufRead + ?Sized), to: &mut (impl Write + ?Sized)) -> io::Result<u64> {
    let mut total = 0;
    loop {
        let bytes = from.fill_buf()?;
        let len = bytes.len();
        if len == 0 {
            return Ok(total);
        }
        to.write_all(bytes)?;
        from.consume(len);
        total += len as u64;
    }
}

/// Reverses the bits of each byte, which converts to or from TIFF's FillOrder 2.
pub fn reverse_bits(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
}

/// Whether the rest of `from` has only zero bytes.
pub fn is_all_zeros(from: &mut dyn BufRead) -> io::Result<bool> {
    while let part @ [_, ..] = from.fill_buf()? {
        if part.iter().fold(0, |bits, byte| bits | byte) != 0 {
            return Ok(false);
        }
        let len = part.len();
        from.consume(len);
    }
    Ok(true)
}

/// Returns the offset of the first byte that differs or that only one side has, or `None` if the
/// streams are equal.
pub fn first_difference(a: &mut dyn BufRead, b: &mut dyn BufRead) -> io::Result<Option<u64>> {
    let mut offset = 0;
    loop {
        if let Some(result) = compare_next(a, b, &mut offset)? {
            return Ok(result);
        }
    }
}

/// Compares the bytes that both sides have buffered, and moves `offset` past them. Returns `None`
/// while the comparison must go on, and then `Some` with the result for [`first_difference`].
pub(super) fn compare_next(
    a: &mut dyn BufRead,
    b: &mut dyn BufRead,
    offset: &mut u64,
) -> io::Result<Option<Option<u64>>> {
    let (left, right) = (a.fill_buf()?, b.fill_buf()?);
    let len = left.len().min(right.len());
    if len == 0 || left[..len] != right[..len] {
        let same = left.iter().zip(right).take_while(|(left, right)| left == right).count();
        return Ok(Some((left != right).then_some(*offset + same as u64)));
    }
    a.consume(len);
    b.consume(len);
    *offset += len as u64;
    Ok(None)
}

/// Implements `Read` for a type whose real interface is `BufRead`.
macro_rules! read_through_buffer {
    ($reader:ty) => {
        impl std::io::Read for $reader {
            fn read(&mut self, out: &mut [u8]) -> std::io::Result<usize> {
                let count = std::io::Read::read(&mut self.fill_buf()?, out)?;
                self.consume(count);
                Ok(count)
            }
        }
    };
}
pub(crate) use read_through_buffer;
