//! Every cause of failure, with its message.

use std::io;

use super::Warning;

/// The cause of an [`Error`](crate::Error).
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The underlying reader or writer failed.
    #[error("{0}")]
    Io(io::ErrorKind),
    /// A format's parameter, given by the caller or by a header, is out of range.
    #[error("{name} is {value}, but must be {min} to {max}")]
    #[non_exhaustive]
    OutOfRange {
        /// The parameter's name.
        name: &'static str,
        /// The value that was given.
        value: u32,
        /// The least valid value.
        min: u32,
        /// The greatest valid value.
        max: u32,
    },
    /// The input is empty, and the format has no empty form.
    #[error("the input is empty")]
    Empty,
    /// The input does not begin as the format does.
    #[error("this is not {expected}")]
    #[non_exhaustive]
    WrongFormat {
        /// The format that was expected.
        expected: &'static str,
    },
    /// The input is in another, known format.
    #[error("this is {found}; {advice}")]
    #[non_exhaustive]
    OtherFormat {
        /// The format that was recognised.
        found: &'static str,
        /// Advice on how to open that format.
        advice: &'static str,
    },
    /// A code stands for no string.
    #[error("damaged data: code {code} is not defined (the highest valid one is {highest})")]
    #[non_exhaustive]
    UndefinedCode {
        /// The code that was read.
        code: u32,
        /// The highest code that stood for a string there.
        highest: u32,
    },
    /// A 9-bit `.Z` stream is damaged, or has the other layout: see
    /// [`Options::narrow_9_bit`](crate::Options::narrow_9_bit).
    #[error("code {code} is not defined: the data is damaged, or has the other 9-bit layout")]
    #[non_exhaustive]
    NineBitLayout {
        /// The code that was read.
        code: u32,
    },
    /// The input stops too early.
    #[error("the data looks cut: it ends inside {within}")]
    #[non_exhaustive]
    Truncated {
        /// The part of the data in which the input ends.
        within: &'static str,
    },
    /// The stream ended before the expected size.
    #[error("the stream holds {actual} bytes, but {expected} were expected")]
    #[non_exhaustive]
    TooShort {
        /// The size that was asked for.
        expected: u64,
        /// The size that the stream has.
        actual: u64,
    },
    /// The output exceeded [`Options::max_size`](crate::Options::max_size) or the caller's buffer.
    #[error("the output passes the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The limit in bytes.
        limit: u64,
    },
    /// The input exceeded one of the library's fixed limits.
    #[error("{what} passes the limit of {limit}")]
    #[non_exhaustive]
    Limit {
        /// What is limited.
        what: &'static str,
        /// The limit.
        limit: u64,
    },
    /// A byte to encode is not in the format's alphabet.
    #[error("byte {byte} is not in the alphabet of {symbols} symbols")]
    #[non_exhaustive]
    OutsideAlphabet {
        /// The byte.
        byte: u8,
        /// The alphabet's size.
        symbols: u32,
    },
    /// A name cannot be stored in an archive, or be a listing's label.
    #[error("the name {reason}")]
    #[non_exhaustive]
    BadName {
        /// What is wrong with the name.
        reason: &'static str,
    },
    /// The API was used wrongly, as when an archive is given more members than it has names.
    #[error("{0}")]
    Misuse(&'static str),
    /// An archive differs from what its manifest says.
    #[error("damaged data: the {what} does not match the manifest")]
    #[non_exhaustive]
    Mismatch {
        /// What differs.
        what: &'static str,
        /// Whether the list of names differs, so that no member can be named for certain.
        /// Otherwise the error concerns one member.
        affects_all: bool,
    },
    /// An archive's manifest is truncated or fails its own checksum.
    #[error("the manifest is cut or damaged, so the members could not be checked")]
    DamagedManifest,
    /// An LZ77 reference does not point into the output written so far.
    #[error(
        "damaged data: a reference of length {length} has distance {distance}, with {written} bytes written"
    )]
    #[non_exhaustive]
    BadDistance {
        /// The reference's length.
        length: usize,
        /// The reference's distance.
        distance: usize,
        /// The output's size so far.
        written: u64,
    },
    /// An LZ77 stream that had to be Simple has a Better reference.
    #[error("byte {byte:#04x} begins a Better reference, which Simple does not have")]
    #[non_exhaustive]
    NotSimple {
        /// The reference's first byte.
        byte: u8,
    },
    /// LZ77 text may hold only the bytes 0x01 to 0x7F.
    #[error(
        "line {line}, column {column}: {cause} (byte {byte:#04x}); the format holds only bytes 0x01 to 0x7f"
    )]
    #[non_exhaustive]
    NotAscii {
        /// The first byte outside that range.
        byte: u8,
        /// The byte's line number, counted from 1.
        line: u64,
        /// The byte's column number, counted from 1.
        column: u64,
        /// A guess at what the byte is.
        cause: &'static str,
    },
    /// An assembler listing cannot be read.
    #[error("line {line}: {problem}")]
    #[non_exhaustive]
    Listing {
        /// The line number, counted from 1.
        line: u64,
        /// What is wrong there.
        problem: String,
    },
    /// An assembler listing has no data under the label.
    #[error("there is no data under the label {label}; {}", name_labels(.labels))]
    #[non_exhaustive]
    UnknownLabel {
        /// The label that was asked for.
        label: String,
        /// The labels that the listing has.
        labels: Vec<String>,
    },
    /// A warning that [`Options::strict`](crate::Options::strict) turned into an error.
    #[error("{0}")]
    Strict(Warning),
}

fn name_labels(labels: &[String]) -> String {
    if labels.is_empty() {
        "the file has no labels".to_owned()
    } else {
        format!("the labels are: {}", labels.join(", "))
    }
}
