//! Turns the C caller's pointers into slices. The output buffer may be uninitialised, so each part
//! of it is zeroed before it is used as a slice.

use std::mem::MaybeUninit;
use std::slice;

use crate::error::{ErrorKind, Result};
use crate::stream::{Progress, Status};

/// Output is zeroed this far ahead at most, so that it is still in cache when it is written.
const LONGEST_STEP: usize = 256 << 10;

/// The unchecked arguments of a C call. `input` and `out` are each a pointer and a length.
pub(super) struct RawBuffers {
    pub input: (*const u8, usize),
    pub out: (*mut u8, usize),
    pub read: *mut usize,
    pub written: *mut usize,
}

/// The checked arguments of a C call. `read` and `written` count the progress so far.
pub(super) struct Buffers<'a> {
    input: &'a [u8],
    room: &'a mut [MaybeUninit<u8>],
    read: &'a mut usize,
    written: &'a mut usize,
}

impl RawBuffers {
    /// Checks for null pointers, impossible lengths and overlaps, and sets both counts to 0.
    ///
    /// # Safety
    ///
    /// Each pointer must be null, or valid for its length for as long as the result lives.
    pub unsafe fn check<'a>(self) -> Result<Buffers<'a>> {
        let Self { input: (input, input_len), out: (out, out_len), read, written } = self;
        for count in [read, written].into_iter().filter(|count| !count.is_null()) {
            // SAFETY: the pointer is valid, and `write` does not read the old value.
            unsafe { count.write(0) };
        }
        let is_missing = |address: usize, len: usize| address == 0 && len > 0;
        let from = input.addr();
        let to = out.addr();
        let fault = if is_missing(from, input_len)
            || is_missing(to, out_len)
            || read.is_null()
            || written.is_null()
        {
            "a pointer is null"
        } else if input_len.max(out_len) > isize::MAX as usize {
            "a length is larger than any buffer"
        } else if read == written
            || from.max(to) < from.saturating_add(input_len).min(to.saturating_add(out_len))
        {
            "two arguments overlap"
        } else {
            // SAFETY: the pointers are valid, are not null unless their buffers are empty, and do
            // not overlap. The counts have been initialised, and the output is `MaybeUninit`.
            return Ok(unsafe {
                Buffers {
                    input: if input_len == 0 {
                        &[]
                    } else {
                        slice::from_raw_parts(input, input_len)
                    },
                    room: if out_len == 0 {
                        &mut []
                    } else {
                        slice::from_raw_parts_mut(out.cast(), out_len)
                    },
                    read: &mut *read,
                    written: &mut *written,
                }
            });
        };
        Err(ErrorKind::Misuse(fault).into())
    }
}

impl Buffers<'_> {
    /// The input that has not been taken.
    pub fn unread(&self) -> &[u8] {
        &self.input[*self.read..]
    }

    /// Calls a slice coder until it needs input, is done, or has filled the output. `expected`
    /// estimates the output's size, so that little of a much larger buffer has to be zeroed.
    pub fn run(
        &mut self,
        expected: usize,
        mut code: impl FnMut(&[u8], &mut [u8]) -> Result<Progress>,
    ) -> Result<Status> {
        let mut step = expected.saturating_add(128);
        loop {
            step = step.min(LONGEST_STEP);
            let room = &mut self.room[*self.written..];
            let len = step.min(room.len());
            let is_all = step >= room.len();
            room[..len].fill(MaybeUninit::new(0));
            // SAFETY: these bytes have just been initialised.
            let room = unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast::<u8>(), len) };
            let Progress { read, written, status } = code(&self.input[*self.read..], room)?;
            *self.read += read;
            *self.written += written;
            // `NeedsRoom` can also mean that an error waits behind the output. Only a call that
            // writes nothing proves that the buffer is really full.
            if status != Status::NeedsRoom || (is_all && written == 0) {
                return Ok(status);
            }
            step *= 8;
        }
    }
}
