//! `lzwEncode` and `lzwDecode`: the `variable` format, through byte callbacks.

use std::ffi::{c_int, c_uchar, c_uint, c_void};
use std::io::{self, Read, Write};
use std::panic::catch_unwind;

use crate::error::Result;
use crate::stream::{Decoder, Encoder, Format};

type ReadByte = unsafe extern "C" fn(context: *mut c_void) -> c_int;
type WriteByte = unsafe extern "C" fn(byte: c_uchar, context: *mut c_void);

/// Compresses every byte from `read` into `write`. Returns false for bad arguments.
///
/// # Safety
///
/// Each callback must be null, or safe to call with `context`, and must return normally.
#[unsafe(export_name = "lzwEncode")]
unsafe extern "C" fn encode(
    start_bits: c_uint,
    max_bits: c_uint,
    read: Option<ReadByte>,
    write: Option<WriteByte>,
    context: *mut c_void,
) -> bool {
    call(start_bits, max_bits, read, write, context, |format, mut source, sink| {
        let mut encoder = Encoder::new(sink, format)?;
        io::copy(&mut source, &mut encoder)?;
        encoder.finish().map(drop)
    })
}

/// Decompresses every byte from `read` into `write`. Returns false for bad arguments or data.
///
/// # Safety
///
/// The requirements are the same as for `lzwEncode`.
#[unsafe(export_name = "lzwDecode")]
unsafe extern "C" fn decode(
    start_bits: c_uint,
    max_bits: c_uint,
    read: Option<ReadByte>,
    write: Option<WriteByte>,
    context: *mut c_void,
) -> bool {
    call(start_bits, max_bits, read, write, context, |format, source, mut sink| {
        io::copy(&mut Decoder::new(source, format)?, &mut sink)?;
        Ok(())
    })
}

/// Checks the arguments of one of the two functions above, and keeps any panic from reaching C.
fn call(
    start_bits: c_uint,
    max_bits: c_uint,
    read: Option<ReadByte>,
    write: Option<WriteByte>,
    context: *mut c_void,
    work: fn(Format, Source, Sink) -> Result<()>,
) -> bool {
    let (Ok(start_bits), Ok(bits), Some(read), Some(write)) =
        (start_bits.try_into(), max_bits.try_into(), read, write)
    else {
        return false;
    };
    let source = Source { read: Some(read), context };
    let sink = Sink { write, context };
    matches!(catch_unwind(|| work(Format::Variable { start_bits, bits }, source, sink)), Ok(Ok(())))
}

struct Source {
    /// The callback, or `None` once it has reported the end of the input.
    read: Option<ReadByte>,
    context: *mut c_void,
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        for (count, slot) in out.iter_mut().enumerate() {
            // SAFETY: the C caller promised that its callback may be called with its context, and
            // a `Source` does not outlive that call.
            match self.read.map(|read| unsafe { read(self.context) }) {
                Some(byte @ 0..) => *slot = byte as u8,
                _ => {
                    self.read = None;
                    return Ok(count);
                }
            }
        }
        Ok(out.len())
    }
}

struct Sink {
    write: WriteByte,
    context: *mut c_void,
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            // SAFETY: the C caller promised that its callback may be called with its context, and a
            // `Sink` does not outlive that call.
            unsafe { (self.write)(byte, self.context) };
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
