//! The part that encoder and decoder handles share: catching panics, checking the order of calls,
//! and keeping the last failure.

use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, ErrorKind, Grade, Result, Warning};
use crate::salvage::Finding;
use crate::stream::Status;

const OK: c_int = 0;
const NEEDS_INPUT: c_int = 1;
const NO_ROOM: c_int = 2;
const BAD_DATA: c_int = 3;
const CUT: c_int = 4;
const WRONG_CALL: c_int = 5;
const INTERNAL_ERROR: c_int = 6;
const SUSPECT: c_int = 7;

pub(super) enum Failure {
    Error(Error),
    /// An error, and its likely cause.
    Explained(Error, Finding),
    /// The stream has decoded to its end, but this finding keeps it from being a success.
    Finding(Finding),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}

pub(super) type Outcome = std::result::Result<Status, Failure>;

/// The kind of C function that is being called.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Call {
    Reset,
    Whole,
    Piece,
    Finish,
}

/// The state of the stream that is being supplied in pieces.
#[derive(Clone, Copy, PartialEq)]
enum PieceState {
    /// No piece has arrived, or the stream has ended without a call to finish.
    Idle,
    Begun,
    /// The finish function has been called. `is_done` is false while it must be called again.
    Finishing {
        is_done: bool,
    },
    /// A call for a whole stream came between the pieces, and discarded their state.
    Dropped,
}

impl PieceState {
    fn allow(self, call: Call) -> Result<()> {
        let fault = match (self, call) {
            (Self::Finishing { .. }, Call::Piece) => {
                "a piece came after the finish; reset the handle first"
            }
            (Self::Dropped, Call::Piece | Call::Finish) => {
                "a call for a whole stream came between the pieces; reset the handle first"
            }
            _ => return Ok(()),
        };
        Err(ErrorKind::Misuse(fault).into())
    }

    fn after(self, call: Call, code: c_int) -> Self {
        let goes_on = matches!(code, NEEDS_INPUT | NO_ROOM);
        match (call, self) {
            _ if code == WRONG_CALL => self,
            (Call::Whole, Self::Begun | Self::Finishing { is_done: false } | Self::Dropped) => {
                Self::Dropped
            }
            (Call::Piece, _) if goes_on => Self::Begun,
            (Call::Finish, _) => Self::Finishing { is_done: !goes_on },
            _ => Self::Idle,
        }
    }
}

pub(super) struct Handle<C> {
    /// The encoder or decoder, or `None` after a panic.
    coder: Option<C>,
    pieces: PieceState,
    message: CString,
    offset: Option<u64>,
}

impl<C> Handle<C> {
    /// Allocates a handle. Returns null if `make` fails or panics.
    pub fn new(make: impl FnOnce() -> Result<C>) -> *mut Self {
        let Ok(Ok(coder)) = catch_unwind(AssertUnwindSafe(make)) else {
            return std::ptr::null_mut();
        };
        Box::into_raw(Box::new(Self {
            coder: Some(coder),
            pieces: PieceState::Idle,
            message: CString::default(),
            offset: None,
        }))
    }

    /// # Safety
    ///
    /// `handle` must be null, or come from [`new`](Self::new) and never be used again.
    pub unsafe fn free(handle: *mut Self) {
        if !handle.is_null() {
            // SAFETY: the pointer came from `Box::into_raw` in `new`.
            drop(unsafe { Box::from_raw(handle) });
        }
    }

    pub fn coder(&self) -> Option<&C> {
        self.coder.as_ref()
    }

    /// Runs `work` on the handle's coder, records any failure, and returns an `lzw_result`.
    pub fn call(
        handle: Option<&mut Self>,
        call: Call,
        work: impl FnOnce(&mut C) -> Outcome,
    ) -> c_int {
        let Some(handle) = handle else { return WRONG_CALL };
        let allowed = handle.pieces.allow(call);
        let work = |coder| allowed.map_err(Failure::Error).and_then(|()| work(coder));
        let attempt = |coder| catch_unwind(AssertUnwindSafe(|| work(coder))).ok();
        let (code, message, offset) = match handle.coder.as_mut().and_then(attempt) {
            Some(Ok(status)) => (code_of(status), String::new(), None),
            Some(Err(Failure::Error(error))) => {
                (code_of_error(&error), error.to_string(), error.offset())
            }
            Some(Err(Failure::Explained(error, cause))) => {
                (code_of_error(&error), format!("{error}; {cause}"), error.offset())
            }
            Some(Err(Failure::Finding(finding))) => {
                let code = if finding.grade() == Grade::Lost { BAD_DATA } else { SUSPECT };
                (code, finding.to_string(), None)
            }
            None => {
                handle.coder = None;
                (INTERNAL_ERROR, "lzw has a bug; this handle can only be freed".to_owned(), None)
            }
        };
        // Most calls succeed, and should not allocate.
        if !(message.is_empty() && handle.message.is_empty()) {
            handle.message = CString::new(message).unwrap_or_default();
            handle.offset = offset;
        }
        handle.pieces = handle.pieces.after(call, code);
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
        | ErrorKind::Strict(Warning::MissingEnd) => CUT,
        // An error with an offset concerns a value in the stream's header, which is bad data.
        ErrorKind::Misuse(_) | ErrorKind::OutOfRange { .. } if error.offset().is_none() => {
            WRONG_CALL
        }
        _ => BAD_DATA,
    }
}
