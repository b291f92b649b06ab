//! Converts the format numbers and parameters of `lzw.h` to the library's `Format` and `Options`.

use std::ffi::{c_int, c_uint};

use crate::error::{ErrorKind, Result};
use crate::options::{Effort, Options};
use crate::stream::Format;

const LATE_CHANGE: c_uint = 1 << 16;
const NARROW_9_BIT: c_uint = 1 << 17;
const BEST: c_uint = 1 << 18;

pub(super) fn read(format: c_int, parameter: c_uint) -> Result<(Format, Options)> {
    let [width, start, ..] = parameter.to_le_bytes();
    let or = |given: u8, default: u8| if given == 0 { default } else { given };
    let (format, known) = match format {
        1 => (Format::Z { bits: or(width, 16) }, 0xFF | NARROW_9_BIT),
        2 => (Format::Gif { min_code_size: or(width, 8) }, 0xFF),
        3 => (Format::Tiff, 0),
        4 => (Format::Pdf { early_change: parameter & LATE_CHANGE == 0 }, LATE_CHANGE),
        5 => (Format::Nelson { bits: or(width, 12) }, 0xFF),
        6 => (Format::Fixed12, 0),
        7 => {
            let bits = or(width, 16);
            (Format::Variable { start_bits: or(start, bits.min(16)), bits }, 0xFFFF)
        }
        8 => (Format::Sedgewick, 0),
        _ => return Err(ErrorKind::Misuse("there is no such format").into()),
    };
    if parameter & !(known | BEST) != 0 {
        return Err(ErrorKind::Misuse("the parameter does not apply to this format").into());
    }
    let effort = if parameter & BEST == 0 { Effort::Default } else { Effort::Best };
    Ok((format, Options::new().effort(effort).narrow_9_bit(parameter & NARROW_9_BIT != 0)))
}

pub(super) fn read_for_encoding(format: c_int, parameter: c_uint) -> Result<(Format, Options)> {
    if parameter & NARROW_9_BIT != 0 {
        return Err(
            ErrorKind::Misuse("lzw reads the narrow 9-bit layout, but does not write it").into()
        );
    }
    read(format, parameter)
}
