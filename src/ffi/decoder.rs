//! The C functions that work on an `lzw_decoder` handle.

use std::ffi::{CString, c_char, c_int, c_uint};
use std::ptr::null;

use super::buffers::{Buffers, RawBuffers};
use super::handle::{Call, Failure, Handle, Outcome};
use super::parameters;
use crate::error::{Error, ErrorKind, Grade, Result, Warning};
use crate::options::Options;
use crate::salvage::{Finding, Inspector};
use crate::stream::{Format, Progress, SliceDecoder, Status};

struct Decoder {
    slices: SliceDecoder,
    format: Format,
    options: Options,
    /// Only a `.Z` has an inspector, because its codes alone often do not reveal damage.
    inspector: Option<Box<Inspector>>,
    /// The grade and the message of the worst finding, if the last call ended a stream.
    worst: Option<(Grade, CString)>,
}

impl Decoder {
    fn begin(&mut self, format: Format, options: &Options) -> Result<()> {
        self.slices.reset_with(format, options)?;
        self.inspector = inspector_for(format, options);
        Ok(())
    }

    /// Decodes a whole stream with the `limited` options, and then resets for a new stream.
    fn whole(&mut self, mut buffers: Buffers, expected: usize, limited: &Options) -> Outcome {
        self.begin(self.format, limited)?;
        let outcome = self.run(&mut buffers, expected, true);
        self.begin(self.format, &self.options.clone())?;
        outcome
    }

    /// Decodes from the buffers, and records the worst finding if the stream ends or fails.
    fn run(&mut self, buffers: &mut Buffers, expected: usize, is_last: bool) -> Outcome {
        self.worst = None;
        let outcome = self.decode(buffers, expected, is_last);
        if let Err(Failure::Error(error) | Failure::Explained(error, _)) = &outcome
            && error.is_damage()
            && self.worst.is_none()
        {
            self.note(Grade::Lost, error);
        }
        outcome
    }

    fn decode(&mut self, buffers: &mut Buffers, expected: usize, is_last: bool) -> Outcome {
        let mut excusable = None;
        let status = buffers.run(expected, |input, out| {
            let result = self.slices.advance(input, is_last, out);
            let Some(inspector) = &mut self.inspector else { return result };
            // A `.Z` has no end code, so the input after a fault or after the requested size is
            // still part of the stream, and the inspector must see it.
            let is_over = !matches!(result, Ok(Progress { status: Status::NeedsRoom, .. }));
            let read = result.as_ref().map_or(0, |progress| progress.read);
            inspector.watch(if is_over { input } else { &input[..read] });
            match result {
                // The fault may lie in padding that a file transfer appended. Only the end of the
                // input can show that, so hold the error back.
                Err(error) if inspector.may_excuse(&error) => {
                    excusable = Some(error);
                    Ok(Progress { read: input.len(), written: 0, status: Status::NeedsInput })
                }
                result => result,
            }
        });
        let status = status.map_err(|error| self.explain(error))?;
        let findings = match (self.slices.summary(), &self.inspector, excusable) {
            (_, Some(inspector), Some(error)) if is_last => {
                inspector.excuse(&error).ok_or_else(|| self.explain(error))?
            }
            (Some(summary), Some(inspector), _) => inspector.findings(summary),
            // A caller that supplies pieces can see for itself how much input is left.
            (Some(summary), None, _) => {
                summary.findings(if is_last { buffers.unread() } else { &[] })
            }
            (None, ..) => return Ok(status),
        };
        self.conclude(findings)
    }

    /// Turns the findings about a stream that has ended into the result of the call.
    fn conclude(&mut self, findings: Vec<Finding>) -> Outcome {
        let Some(worst) = findings.into_iter().rev().max_by_key(Finding::grade) else {
            return Ok(Status::Done);
        };
        self.note(worst.grade(), &worst);
        match worst {
            // Programs rely on `LZW_CUT` for a missing end code, although its grade is only `Odd`.
            Finding::Warning(warning @ Warning::MissingEnd) => {
                let end = self.slices.summary().map_or(0, |summary| summary.input_len);
                Err(ErrorKind::Strict(warning).at(end).into())
            }
            _ if worst.grade() >= Grade::Suspect => Err(Failure::Finding(worst)),
            _ => Ok(Status::Done),
        }
    }

    /// Adds the likely cause to an error, if the inspector finds one.
    fn explain(&self, error: Error) -> Failure {
        let cause = self.inspector.as_ref().zip(error.offset());
        match cause.and_then(|(inspector, offset)| inspector.cause(offset)) {
            Some(cause) => Failure::Explained(error, cause),
            None => Failure::Error(error),
        }
    }

    fn note(&mut self, grade: Grade, message: &dyn std::fmt::Display) {
        self.worst = Some((grade, CString::new(message.to_string()).unwrap_or_default()));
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
        Ok(Decoder {
            slices,
            format,
            inspector: inspector_for(format, &options),
            options,
            worst: None,
        })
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
        decoder.format = format;
        decoder.options = options;
        decoder.worst = None;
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
    let read = &mut 0;
    let written = &mut 0;
    // SAFETY: `lzw.h` requires each pointer to be null or valid for its length.
    let buffers = unsafe {
        RawBuffers { input: (input, input_len), out: (out, out_len), read, written }.check()
    };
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
    // SAFETY: `lzw.h` requires each pointer to be null or valid for its length.
    let buffers = unsafe {
        RawBuffers { input: (input, input_len), out: (out, room), read, written }.check()
    };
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
    // SAFETY: `lzw.h` requires each pointer to be null or valid for its length.
    let buffers = unsafe {
        RawBuffers { input: (input, input_len), out: (out, room), read, written }.check()
    };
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
    // SAFETY: `lzw.h` requires each pointer to be null or valid for its length.
    let buffers =
        unsafe { RawBuffers { input: (null(), 0), out: (out, room), read, written }.check() };
    Handle::call(decoder, Call::Finish, |decoder| decoder.run(&mut buffers?, 0, true))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lzw_decoder_free(decoder: *mut Handle<Decoder>) {
    // SAFETY: the handle is null or came from `lzw_decoder_new`, and the caller never uses it
    // again.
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

#[unsafe(no_mangle)]
extern "C" fn lzw_decoder_grade(decoder: Option<&Handle<Decoder>>) -> c_int {
    match worst_finding(decoder) {
        None => 0,
        Some((Grade::Note, _)) => 1,
        Some((Grade::Odd, _)) => 2,
        Some((Grade::Suspect, _)) => 3,
        Some((Grade::Lost, _)) => 4,
    }
}

#[unsafe(no_mangle)]
extern "C" fn lzw_decoder_finding(decoder: Option<&Handle<Decoder>>) -> *const c_char {
    worst_finding(decoder).map_or(c"", |(_, message)| message).as_ptr()
}

fn worst_finding(decoder: Option<&Handle<Decoder>>) -> Option<&(Grade, CString)> {
    decoder?.coder()?.worst.as_ref()
}
