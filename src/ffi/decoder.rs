//! `lzw_decoder`.

use std::ffi::{c_char, c_int, c_uint};
use std::ptr::null;

use super::buffers::{Buffers, Raw};
use super::handle::Handle;
use super::parameters;
use crate::error::{ErrorKind, Result, Warning};
use crate::options::Options;
use crate::stream::{Format, SliceDecoder, Status};

struct Decoder {
    slices: SliceDecoder,
    format: Format,
    options: Options,
}

impl Decoder {
    /// Decodes a whole stream under `limited` options, and is then ready for a new one.
    fn whole(
        &mut self,
        mut buffers: Buffers,
        expected: usize,
        limited: &Options,
    ) -> Result<Status> {
        self.slices.reset_with(self.format, limited)?;
        let result = self.run(&mut buffers, expected, true);
        self.slices.reset_with(self.format, &self.options).and(result)
    }

    fn run(&mut self, buffers: &mut Buffers, expected: usize, is_last: bool) -> Result<Status> {
        let status =
            buffers.run(expected, |input, out| self.slices.advance(input, is_last, out))?;
        let Some(summary) = self.slices.summary() else { return Ok(status) };
        // C has no warnings, and a cut must not pass for success.
        let is_cut = |warning: &&Warning| **warning != Warning::ReservedFlags;
        match summary.warnings.iter().find(is_cut) {
            Some(warning) => Err(ErrorKind::Strict(warning.clone()).at(summary.input_len)),
            None => Ok(status),
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn lzw_decoder_new(format: c_int, parameter: c_uint) -> *mut Handle<Decoder> {
    Handle::new(|| {
        let (format, options) = parameters::read(format, parameter)?;
        Ok(Decoder { slices: SliceDecoder::with_options(format, &options)?, format, options })
    })
}

#[unsafe(no_mangle)]
extern "C" fn lzw_decoder_reset(
    decoder: Option<&mut Handle<Decoder>>,
    format: c_int,
    parameter: c_uint,
) -> c_int {
    Handle::call(decoder, |decoder| {
        let (format, options) = parameters::read(format, parameter)?;
        decoder.slices.reset_with(format, &options)?;
        (decoder.format, decoder.options) = (format, options);
        Ok(Status::Done)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_decode_exact(
    decoder: Option<&mut Handle<Decoder>>,
    input: *const u8,
    input_len: usize,
    out: *mut u8,
    out_len: usize,
) -> c_int {
    let (read, written) = (&mut 0, &mut 0);
    // SAFETY: by the header's terms.
    let buffers =
        unsafe { Raw { input: (input, input_len), out: (out, out_len), read, written }.check() };
    Handle::call(decoder, |decoder| {
        decoder.whole(buffers?, out_len, &decoder.options.clone().size(out_len as u64))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_decode(
    decoder: Option<&mut Handle<Decoder>>,
    input: *const u8,
    input_len: usize,
    out: *mut u8,
    room: usize,
    written: *mut usize,
) -> c_int {
    let read = &mut 0;
    // SAFETY: by the header's terms.
    let buffers =
        unsafe { Raw { input: (input, input_len), out: (out, room), read, written }.check() };
    Handle::call(decoder, |decoder| {
        let limited = decoder.options.clone().max_size(room as u64);
        decoder.whole(buffers?, input_len.saturating_mul(4), &limited)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_decode_piece(
    decoder: Option<&mut Handle<Decoder>>,
    input: *const u8,
    input_len: usize,
    read: *mut usize,
    out: *mut u8,
    room: usize,
    written: *mut usize,
) -> c_int {
    // SAFETY: by the header's terms.
    let buffers =
        unsafe { Raw { input: (input, input_len), out: (out, room), read, written }.check() };
    Handle::call(decoder, |decoder| decoder.run(&mut buffers?, input_len.saturating_mul(4), false))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_decode_finish(
    decoder: Option<&mut Handle<Decoder>>,
    out: *mut u8,
    room: usize,
    written: *mut usize,
) -> c_int {
    let read = &mut 0;
    // SAFETY: by the header's terms.
    let buffers = unsafe { Raw { input: (null(), 0), out: (out, room), read, written }.check() };
    Handle::call(decoder, |decoder| decoder.run(&mut buffers?, 0, true))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_decoder_free(decoder: *mut Handle<Decoder>) {
    // SAFETY: the caller gives it up.
    unsafe { Handle::free(decoder) }
}

#[unsafe(no_mangle)]
extern "C" fn lzw_decoder_message(decoder: Option<&Handle<Decoder>>) -> *const c_char {
    Handle::message(decoder)
}

#[unsafe(no_mangle)]
extern "C" fn lzw_decoder_offset(decoder: Option<&Handle<Decoder>>) -> i64 {
    Handle::offset(decoder)
}
