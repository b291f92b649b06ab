//! Errors as users see them: the file, the cause, and what to do.

use std::io;

use lzw::ErrorKind;

use super::cause::Cause;

/// A usage error that the argument parser cannot detect.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// An unknown argument to `-m`. POSIX gives this error an exit status of its own.
#[derive(Debug, thiserror::Error)]
#[error("there is no method {0}; -m takes lzw, gzip or deflate")]
pub struct UnknownMethod(pub String);

/// An error with its complete message, and with its cause for `--json`.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Explained {
    pub message: String,
    pub cause: Cause,
}

/// A read has failed because the input is damaged. What was read before it is worth keeping.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Damage {
    pub message: String,
    pub cause: Cause,
    /// Whether the bytes read so far are in doubt too, because the checksum that covers them has
    /// failed or can no longer be checked.
    pub spoils_earlier_bytes: bool,
}

impl Damage {
    pub fn error(cause: Cause, message: String) -> io::Error {
        Self { message, cause, spoils_earlier_bytes: false }.into()
    }

    pub fn of(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}

impl From<Damage> for io::Error {
    fn from(damage: Damage) -> Self {
        Self::new(io::ErrorKind::InvalidData, damage)
    }
}

pub fn usage<T>(message: impl Into<String>) -> anyhow::Result<T> {
    Err(Usage(message.into()).into())
}

/// Puts the file's name into an I/O error, which may then pass through the library.
pub fn named(name: &str, error: io::Error) -> io::Error {
    if error.kind() == io::ErrorKind::Interrupted {
        return error;
    }
    io::Error::new(error.kind(), format!("{name}: {}", describe(&error)))
}

/// Returns the system's message for an error, without Rust's "(os error 2)".
pub fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

/// Adds the name `input`, and any advice, to an error from the library. An I/O error is returned as
/// it is, because it already names its file.
pub fn blame(input: &str, error: impl Into<lzw::Error>) -> anyhow::Error {
    let error = error.into();
    if let ErrorKind::Io(_) = error.kind() { error.into() } else { explained(input, error).into() }
}

/// Does the work of [`blame`], for a caller that must wrap the result in an `io::Error`.
pub fn explained(input: &str, error: impl Into<lzw::Error>) -> Explained {
    let error = error.into();
    let advice = match error.kind() {
        ErrorKind::Io(_) => {
            return Explained { message: error.to_string(), cause: (&error).into() };
        }
        ErrorKind::NineBitLayout { .. } => "; try --narrow-9-bit",
        ErrorKind::TooLarge { .. } => "; raise --max-size if that is expected",
        ErrorKind::NotSimple { .. } => "; leave out --simple to read it",
        ErrorKind::UndefinedCode { .. } => {
            "; `lzw trace -d`, with --format for a bare stream, shows the codes before it"
        }
        _ => "",
    };
    Explained { message: format!("{input}: {error}{advice}"), cause: (&error).into() }
}

pub fn io_kind(error: &anyhow::Error) -> Option<io::ErrorKind> {
    match error.downcast_ref().map(lzw::Error::kind) {
        Some(&ErrorKind::Io(kind)) => Some(kind),
        _ => error.downcast_ref().map(io::Error::kind),
    }
}

/// Whether a read failed because the data is damaged, rather than from an I/O error or a limit.
pub fn is_damage(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|inner| {
        inner.is::<Damage>() || inner.downcast_ref().is_some_and(lzw::Error::is_damage)
    })
}

/// Applies [`is_damage`] to an I/O error that has been wrapped in an `anyhow::Error`.
pub fn is_caused_by_damage(error: &anyhow::Error) -> bool {
    error.downcast_ref().is_some_and(is_damage)
}

/// Whether the system has failed in a way that may not happen again, as with a full disk.
pub fn is_transient(error: &anyhow::Error) -> bool {
    use io::ErrorKind::*;
    let is_lasting = |kind| {
        matches!(
            kind,
            PermissionDenied
                | InvalidFilename
                | InvalidInput
                | AlreadyExists
                | NotFound
                | NotADirectory
                | IsADirectory
                | DirectoryNotEmpty
                | Unsupported
        )
    };
    !is_caused_by_damage(error) && io_kind(error).is_some_and(|kind| !is_lasting(kind))
}

pub fn is_lack_of_room(error: &anyhow::Error) -> bool {
    matches!(io_kind(error), Some(io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded))
}
