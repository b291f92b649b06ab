//! The table of the formats that lzw opens, with the test that recognises each by its first bytes.

use lzw::archive::Reader;
use lzw::salvage::{Finding, Inspector};
use lzw::{Error, ErrorKind, Options};

use super::foreign::foreign_format;
use crate::formats::containers::tar::header::is_first_header;
use crate::formats::filters::find_gzip;

/// How many of an input's first bytes are enough to recognise it.
pub const HEAD_LEN: usize = 64 << 10;

#[derive(Clone, PartialEq)]
pub enum InputFormat {
    Z,
    Gzip,
    Tar,
    Archive,
    /// A `.Z` behind something else, such as the header of a mail.
    WrappedZ(Finding),
    /// gzip data behind something else, at this offset.
    WrappedGzip(usize),
    /// The name of a format that lzw does not open, and advice on what to do with it.
    Foreign(&'static str, &'static str),
    /// The input is empty, or has only zero bytes. The text says which.
    Blank(&'static str),
    Unknown,
}

struct Signature {
    format: InputFormat,
    matches: fn(head: &[u8]) -> bool,
    /// What to say if the format turns up where another was expected. It is `None` for the formats
    /// that only compress other data, which every reading command accepts.
    advice: Option<&'static str>,
}

/// The first row that matches wins, so the weaker tests come last.
const SIGNATURES: [Signature; 4] = [
    Signature {
        format: InputFormat::Z,
        matches: |head| head.starts_with(b"\x1F\x9D"),
        advice: None,
    },
    Signature {
        format: InputFormat::Gzip,
        matches: |head| head.starts_with(b"\x1F\x8B"),
        advice: None,
    },
    Signature {
        format: InputFormat::Tar,
        matches: is_first_header,
        advice: Some("this is a plain tar; open it with `lzw -d --tar`"),
    },
    Signature {
        format: InputFormat::Archive,
        matches: begins_as_archive,
        advice: Some("this is an lzw archive; open it with `lzw -d`"),
    },
];

impl InputFormat {
    /// Recognises `.Z` and gzip data, for which the first two bytes are enough.
    pub fn by_magic(head: &[u8]) -> Option<Self> {
        let mut filters = SIGNATURES.into_iter().filter(|row| row.advice.is_none());
        filters.find(|row| (row.matches)(head)).map(|row| row.format)
    }

    /// Recognises the input whose first bytes `inspector` has seen.
    pub fn of(inspector: &Inspector) -> Self {
        let head = inspector.head();
        let known = SIGNATURES.into_iter().find(|row| (row.matches)(head));
        known
            .map(|row| row.format)
            .or_else(|| foreign_format(head).map(|(what, advice)| Self::Foreign(what, advice)))
            .or_else(|| inspector.cause(0).map(Self::WrappedZ))
            .or_else(|| find_gzip(head).map(Self::WrappedGzip))
            .unwrap_or(Self::Unknown)
    }

    /// What to say if this format turns up where another was expected.
    pub fn redirection(&self) -> Option<String> {
        match self {
            Self::WrappedZ(cause) => Some(format!("{cause}; --salvage reads it")),
            Self::WrappedGzip(offset) => Some(format!(
                "gzip data begins at byte {offset}, behind something else; `tail -c +{} FILE | lzw zcat` reads it",
                offset + 1
            )),
            Self::Foreign(what, advice) => Some(format!("this is {what}; {advice}")),
            Self::Blank(what) => Some((*what).to_owned()),
            _ => SIGNATURES.into_iter().find(|row| row.format == *self)?.advice.map(str::to_owned),
        }
    }
}

/// Whether `head` has a list of names, and valid codes after it.
pub fn begins_as_archive(head: &[u8]) -> bool {
    let has_valid_codes = |mut reader: Reader<&[u8]>| {
        let names = (0..reader.member_count()).filter_map(|index| reader.name(index));
        let codes_offset: usize = names.map(|name| name.len() + 1).sum();
        // An archive may be damaged, but other data fails within its first few codes.
        let is_late = |error: Error| {
            matches!(error.kind(), ErrorKind::Truncated { .. })
                || error.offset() > Some(codes_offset as u64 + 64)
        };
        reader.measure(|_, _, _| Ok(())).err().is_none_or(is_late) && head.len() > codes_offset + 1
    };
    Reader::new(head, &Options::new()).is_ok_and(has_valid_codes)
}
