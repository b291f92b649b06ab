//! `lzw_decoder`.

use std::ffi::{c_char, c_int, c_uint};
use std::ptr::null;

use super::buffers::{Buffers, Raw};
use super::handle::{Call, Failure, Handle, Outcome};
use super::parameters;
use crate::error::{ErrorKind, Result, Warning};
use crate::options::Options;
use crate::salvage::Inspector;
use crate::stream::{Format, SliceDecoder, Status};

struct Decoder {
    slices: SliceDecoder,
    format: Format,
    options: Options,
    /// For a `.Z`, whose damage the codes often do not show.
    inspector: Option<Box<Inspector>>,
}

impl Decoder {
    fn begin(&mut self, format: Format, options: &Options) -> Result<()> {
        self.slices.reset_with(format, options)?;
        self.inspector = inspector_for(format, options);
        Ok(())
    }

    /// Decodes a whole stream under `limited` options, and is then ready for a new one.
    fn whole(&mut self, mut buffers: Buffers, expected: usize, limited: &Options) -> Outcome {
        self.begin(self.format, limited)?;
        let outcome = self.run(&mut buffers, expected, true);
        self.begin(self.format, &self.options.clone())?;
        outcome
    }

    fn run(&mut self, buffers: &mut Buffers, expected: usize, is_last: bool) -> Outcome {
        let status = buffers.run(expected, |input, out| {
            let progress = self.slices.advance(input, is_last, out)?;
            self.inspector
                .iter_mut()
                .for_each(|inspector| inspector.watch(&input[..progress.read]));
            Ok(progress)
        })?;
        let Some(summary) = self.slices.summary() else { return Ok(status) };
        // C has no warnings, and a cut must not pass for success.
        let is_cut = |warning: &&Warning| **warning != Warning::ReservedFlags;
        if let Some(warning) = summary.warnings.iter().find(is_cut) {
            return Err(ErrorKind::Strict(warning.clone()).at(summary.input_len).into());
        }
        let doubt = self.inspector.as_ref().and_then(|inspector| inspector.doubt(&self.options));
        doubt.map_or(Ok(status), |finding| Err(Failure::Doubt(finding)))
    }
}

fn inspector_for(format: Format, options: &Options) -> Option<Box<Inspector>> {
    matches!(format, Format::Z { .. }).then(|| Box::new(Inspector::new(options)))
}

#[unsafe(no_mangle)]
extern "C" fn lzw_decoder_new(format: c_int, parameter: c_uint) -> *mut Handle<Decoder> {
    Handle::new(|| {
        let (format, options) = parameters::read(format, parameter)?;
        let slices = SliceDecoder::with_options(format, &options)?;
        Ok(Decoder { slices, format, inspector: inspector_for(format, &options), options })
    })
}

#[unsafe(no_mangle)]
extern "C" fn lzw_decoder_reset(
    decoder: Option<&mut Handle<Decoder>>,
    format: c_int,
    parameter: c_uint,
) -> c_int {
    Handle::call(decoder, Call::Reset, |decoder| {
        let (format, options) = parameters::read(format, parameter)?;
        decoder.begin(format, &options)?;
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
    Handle::call(decoder, Call::Whole, |decoder| {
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
    Handle::call(decoder, Call::Whole, |decoder| {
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
    Handle::call(decoder, Call::Piece, |decoder| {
        decoder.run(&mut buffers?, input_len.saturating_mul(4), false)
    })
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
    Handle::call(decoder, Call::Finish, |decoder| decoder.run(&mut buffers?, 0, true))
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
