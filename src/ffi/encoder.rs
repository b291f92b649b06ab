//! The C functions that work on an `lzw_encoder` handle.

use std::ffi::{c_char, c_int, c_uint};
use std::ptr::null;

use super::buffers::RawBuffers;
use super::handle::{Call, Handle};
use super::parameters;
use crate::error::ErrorKind;
use crate::stream::{Format, SliceEncoder, Status};

struct Encoder {
    slices: SliceEncoder,
    format: Format,
}

#[unsafe(no_mangle)]
extern "C" fn lzw_encoder_new(format: c_int, parameter: c_uint) -> *mut Handle<Encoder> {
    Handle::new(|| {
        let (format, options) = parameters::read_for_encoding(format, parameter)?;
        Ok(Encoder { slices: SliceEncoder::with_options(format, &options)?, format })
    })
}

#[unsafe(no_mangle)]
extern "C" fn lzw_encoder_reset(
    encoder: Option<&mut Handle<Encoder>>,
    format: c_int,
    parameter: c_uint,
) -> c_int {
    Handle::call(encoder, Call::Reset, |encoder| {
        let (format, options) = parameters::read_for_encoding(format, parameter)?;
        encoder.slices.reset_with(format, &options)?;
        encoder.format = format;
        Ok(Status::Done)
    })
}

/// The bound holds because each input byte takes at most one code. A generation has at least 255
/// codes, so its CLEAR and padding add far less than an eighth. The best effort is never larger
/// than the default.
#[unsafe(no_mangle)]
extern "C" fn lzw_encode_bound(encoder: Option<&Handle<Encoder>>, input_len: usize) -> usize {
    let bound = || {
        let width = encoder?.coder()?.format.dialect().ok()?.max_width as usize;
        let codes = input_len.checked_add(input_len / 8 + 80)?;
        (codes / 8).checked_mul(width)
    };
    bound().unwrap_or(0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_encode(
    encoder: Option<&mut Handle<Encoder>>,
    input: *const u8,
    input_len: usize,
    out: *mut u8,
    room: usize,
    written: *mut usize,
) -> c_int {
    let read = &mut 0;
    // SAFETY: `lzw.h` requires each pointer to be null or valid for its length.
    let buffers = unsafe {
        RawBuffers { input: (input, input_len), out: (out, room), read, written }.check()
    };
    Handle::call(encoder, Call::Whole, |Encoder { slices, .. }| {
        let mut buffers = buffers?;
        slices.reset();
        let result = match buffers.run(input_len / 2, |input, out| slices.encode(input, out)) {
            Ok(Status::NeedsInput) => buffers.run(0, |_, out| slices.finish(out)),
            result => result,
        };
        slices.reset();
        match result? {
            Status::NeedsRoom => Err(ErrorKind::TooLarge { limit: room as u64 }.into()),
            status => Ok(status),
        }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_encode_piece(
    encoder: Option<&mut Handle<Encoder>>,
    input: *const u8,
    input_len: usize,
    read: *mut usize,
    out: *mut u8,
    room: usize,
    written: *mut usize,
) -> c_int {
    // SAFETY: `lzw.h` requires each pointer to be null or valid for its length.
    let buffers = unsafe {
        RawBuffers { input: (input, input_len), out: (out, room), read, written }.check()
    };
    Handle::call(encoder, Call::Piece, |encoder| {
        Ok(buffers?.run(input_len / 2, |input, out| encoder.slices.encode(input, out))?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_encode_finish(
    encoder: Option<&mut Handle<Encoder>>,
    out: *mut u8,
    room: usize,
    written: *mut usize,
) -> c_int {
    let read = &mut 0;
    // SAFETY: `lzw.h` requires each pointer to be null or valid for its length.
    let buffers =
        unsafe { RawBuffers { input: (null(), 0), out: (out, room), read, written }.check() };
    Handle::call(encoder, Call::Finish, |encoder| {
        Ok(buffers?.run(0, |_, out| encoder.slices.finish(out))?)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_encoder_free(encoder: *mut Handle<Encoder>) {
    // SAFETY: the handle is null or came from `lzw_encoder_new`, and the caller never uses it
    // again.
    unsafe { Handle::free(encoder) }
}

#[unsafe(no_mangle)]
extern "C" fn lzw_encoder_message(encoder: Option<&Handle<Encoder>>) -> *const c_char {
    Handle::message(encoder)
}

#[unsafe(no_mangle)]
extern "C" fn lzw_encoder_offset(encoder: Option<&Handle<Encoder>>) -> i64 {
    Handle::offset(encoder)
}
