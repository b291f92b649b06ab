//! The library's errors and warnings.

mod grade;
mod kind;
mod warning;

use std::sync::Arc;
use std::{fmt, io};

pub use grade::Grade;
pub use kind::ErrorKind;
pub use warning::Warning;

/// The result type of this crate's fallible functions.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, and where.
///
/// `Read` and `Write` methods wrap this type in an [`io::Error`], and `Error::from` unwraps it
/// again. An error from the underlying reader or writer is returned unchanged.
///
/// ```
/// use std::io::Read;
/// use lzw::{Decoder, Error, ErrorKind, Format};
///
/// let mut decoder = Decoder::new(&[0x06, 0x1F, 0x00][..], Format::Fixed12)?;
/// let error = Error::from(decoder.read_to_end(&mut Vec::new()).unwrap_err());
/// assert!(matches!(error.kind(), ErrorKind::UndefinedCode { code: 3840, .. }));
/// assert_eq!(error.offset(), Some(1));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    offset: Option<u64>,
    output_len: Option<u64>,
    member: Option<Vec<u8>>,
    io: Option<Arc<io::Error>>,
    /// Whether the failed call cannot be resumed, even if the cause is temporary.
    is_final: bool,
}

impl ErrorKind {
    pub(crate) fn at(self, offset: u64) -> Error {
        let mut error = Error::from(self);
        error.0.offset = Some(offset);
        error
    }
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The byte offset in the input, where the error has one.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// How many bytes were decoded before the error. [`measure`](crate::measure) and
    /// [`Decoder`](crate::Decoder) set this for errors in the codes.
    pub fn output_len(&self) -> Option<u64> {
        self.0.output_len
    }

    /// The stored name of the archive member that the error is about.
    pub fn member(&self) -> Option<&[u8]> {
        self.0.member.as_deref()
    }

    /// The reader's or writer's own error, with its OS code, if that is the cause.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_deref()
    }

    /// Whether the failed call can be repeated, and will then resume where it stopped.
    ///
    /// This is true after `WouldBlock`, `TimedOut` or `Interrupted` from the reader or writer,
    /// except for the few calls whose documentation says that they cannot be repeated.
    ///
    /// ```
    /// use std::io::ErrorKind;
    ///
    /// assert!(lzw::Error::from(std::io::Error::from(ErrorKind::WouldBlock)).is_retryable());
    /// assert!(!lzw::decode(lzw::Format::Z16, b"no .Z").unwrap_err().is_retryable());
    /// ```
    pub fn is_retryable(&self) -> bool {
        use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
        !self.0.is_final
            && matches!(self.kind(), ErrorKind::Io(Interrupted | TimedOut | WouldBlock))
    }

    /// Marks the error as not retryable, for calls that cannot resume where they stopped.
    pub(crate) fn into_final(mut self) -> Self {
        self.0.is_final = true;
        self
    }

    /// Whether the input's bytes are at fault, rather than I/O, a size limit or misuse of the API.
    pub fn is_damage(&self) -> bool {
        !matches!(self.kind(), ErrorKind::Io(_) | ErrorKind::TooLarge { .. } | ErrorKind::Misuse(_))
    }

    /// Returns a copy with an I/O error of its own. `clone` would share the I/O error, and the
    /// original could then no longer be unwrapped and returned to the caller.
    pub(crate) fn duplicate(&self) -> Self {
        let copy = |error: &io::Error| match error.raw_os_error() {
            Some(code) => io::Error::from_raw_os_error(code),
            None => io::Error::new(error.kind(), error.to_string()),
        };
        Self(Box::new(Details {
            io: self.io_error().map(|error| Arc::new(copy(error))),
            ..(*self.0).clone()
        }))
    }

    pub(crate) fn after_output(mut self, len: u64) -> Self {
        self.0.output_len = Some(len);
        self
    }

    pub(crate) fn in_member(mut self, name: &[u8]) -> Self {
        self.0.member = Some(name.to_vec());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(member) = self.member() {
            write!(out, "member {}: ", String::from_utf8_lossy(member))?;
        }
        match &self.0.io {
            Some(error) => error.fmt(out)?,
            None => self.kind().fmt(out)?,
        }
        self.offset().map_or(Ok(()), |offset| write!(out, ", at byte {offset}"))
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.io.as_ref()?.source()
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Details {
            kind,
            offset: None,
            output_len: None,
            member: None,
            io: None,
            is_final: false,
        }))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| {
            let mut wrapped = Self::from(ErrorKind::Io(error.kind()));
            wrapped.0.io = Some(Arc::new(error));
            wrapped
        })
    }
}

impl From<Error> for io::Error {
    fn from(mut error: Error) -> Self {
        match error.0.io.take().map(Arc::try_unwrap) {
            Some(Ok(original)) => return original,
            shared => error.0.io = shared.and_then(std::result::Result::err),
        }
        let kind = match error.kind() {
            ErrorKind::Io(kind) => *kind,
            ErrorKind::Truncated { .. } | ErrorKind::TooShort { .. } => {
                io::ErrorKind::UnexpectedEof
            }
            ErrorKind::Misuse(_) | ErrorKind::BadName { .. } => io::ErrorKind::InvalidInput,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// In strict mode, returns the first warning as an error.
pub(crate) fn refuse_if_strict(is_strict: bool, warnings: &[Warning]) -> Result<()> {
    let first = warnings.first().filter(|_| is_strict);
    first.map_or(Ok(()), |warning| Err(ErrorKind::Strict(warning.clone()).into()))
}

/// Holds an encoder's or decoder's first error, so that every later call returns it again. A
/// retryable error is returned only once.
#[derive(Default)]
pub(crate) struct FirstError(Option<Error>);

impl FirstError {
    pub fn is_none(&self) -> bool {
        self.0.is_none()
    }

    /// Saves an error for the next [`check`](Self::check).
    pub fn hold(&mut self, error: Error) {
        self.0 = Some(error);
    }

    /// Returns the saved error, if there is one.
    #[inline]
    pub fn check(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), |error| self.keep(Err(error)))
    }

    /// Returns `result`, and saves a copy of its error unless that is retryable.
    pub fn keep<T>(&mut self, result: Result<T>) -> Result<T> {
        result.inspect_err(|error| self.0 = (!error.is_retryable()).then(|| error.duplicate()))
    }
}
