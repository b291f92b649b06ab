//! What both kinds of handle do: catch panics, and keep the last failure.

use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, ErrorKind, Result, Warning};
use crate::stream::Status;

const OK: c_int = 0;
const NEEDS_INPUT: c_int = 1;
const NO_ROOM: c_int = 2;
const BAD_DATA: c_int = 3;
const CUT: c_int = 4;
const WRONG_CALL: c_int = 5;
const INTERNAL_ERROR: c_int = 6;

pub(super) struct Handle<C> {
    /// `None` after a panic.
    coder: Option<C>,
    message: CString,
    offset: Option<u64>,
}

impl<C> Handle<C> {
    /// Null if `make` fails.
    pub fn new(make: impl FnOnce() -> Result<C>) -> *mut Self {
        let Ok(Ok(coder)) = catch_unwind(AssertUnwindSafe(make)) else {
            return std::ptr::null_mut();
        };
        Box::into_raw(Box::new(Self {
            coder: Some(coder),
            message: CString::default(),
            offset: None,
        }))
    }

    /// # Safety
    ///
    /// `handle` must be null, or come from [`new`](Self::new) and never be used again.
    pub unsafe fn free(handle: *mut Self) {
        if !handle.is_null() {
            // SAFETY: it is the box that `new` made.
            drop(unsafe { Box::from_raw(handle) });
        }
    }

    pub fn coder(&self) -> Option<&C> {
        self.coder.as_ref()
    }

    pub fn call(handle: Option<&mut Self>, work: impl FnOnce(&mut C) -> Result<Status>) -> c_int {
        let Some(handle) = handle else { return WRONG_CALL };
        let attempt = |coder| catch_unwind(AssertUnwindSafe(|| work(coder))).ok();
        let (code, message, offset) = match handle.coder.as_mut().and_then(attempt) {
            Some(Ok(status)) if handle.message.is_empty() => return code_of(status),
            Some(Ok(status)) => (code_of(status), String::new(), None),
            Some(Err(error)) => (code_of_error(&error), error.to_string(), error.offset()),
            None => {
                handle.coder = None;
                (INTERNAL_ERROR, "lzw has a bug; this handle can only be freed".to_owned(), None)
            }
        };
        (handle.message, handle.offset) = (CString::new(message).unwrap_or_default(), offset);
        code
    }

    pub fn message(handle: Option<&Self>) -> *const c_char {
        handle.map_or(c"the handle is null", |handle| &handle.message).as_ptr()
    }

    pub fn offset(handle: Option<&Self>) -> i64 {
        handle.and_then(|handle| handle.offset?.try_into().ok()).unwrap_or(-1)
    }
}

fn code_of(status: Status) -> c_int {
    match status {
        Status::Done => OK,
        Status::NeedsInput => NEEDS_INPUT,
        Status::NeedsRoom => NO_ROOM,
    }
}

fn code_of_error(error: &Error) -> c_int {
    match error.kind() {
        ErrorKind::TooLarge { .. } => NO_ROOM,
        ErrorKind::Empty
        | ErrorKind::Truncated { .. }
        | ErrorKind::TooShort { .. }
        | ErrorKind::Strict(Warning::MissingEnd | Warning::ZeroTail) => CUT,
        // With an offset, it is a header's parameter.
        ErrorKind::Misuse(_) | ErrorKind::OutOfRange { .. } if error.offset().is_none() => {
            WRONG_CALL
        }
        _ => BAD_DATA,
    }
}
