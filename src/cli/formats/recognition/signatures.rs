//! The table of the formats that lzw opens, with the test that recognises each by its first bytes.

use std::collections::HashSet;

use lzw::archive::Reader;
use lzw::salvage::{Finding, Inspector};
use lzw::{Error, ErrorKind, Options};

use super::foreign::foreign_format;
use crate::formats::containers::tar::header::is_first_header;
use crate::formats::filters::find_gzip;
use crate::formats::images::ImageFormat;

/// How many of an input's first bytes are enough to recognise it.
pub const HEAD_LEN: usize = 64 << 10;

#[derive(Clone, PartialEq)]
pub enum InputFormat {
    Z,
    Gzip,
    Tar,
    Archive,
    Image(ImageFormat),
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
    /// The format's name for `--json`.
    name: &'static str,
    /// What a file in the format is called in a sentence.
    noun: &'static str,
    matches: fn(head: &[u8]) -> bool,
    /// What to say if the format turns up where another was expected. It is `None` for the formats
    /// that only compress other data, which every reading command accepts.
    advice: Option<&'static str>,
}

/// The first row that matches wins, so the weaker tests come last.
const SIGNATURES: [Signature; 6] = [
    Signature {
        format: InputFormat::Z,
        name: "z",
        noun: "a .Z",
        matches: |head| head.starts_with(b"\x1F\x9D"),
        advice: None,
    },
    Signature {
        format: InputFormat::Gzip,
        name: "gzip",
        noun: "gzip data",
        matches: |head| head.starts_with(b"\x1F\x8B"),
        advice: None,
    },
    Signature {
        format: InputFormat::Tar,
        name: "tar",
        noun: "a tar",
        matches: is_first_header,
        advice: Some("this is a plain tar; open it with `lzw -d --tar`"),
    },
    Signature {
        format: InputFormat::Archive,
        name: "archive",
        noun: "an lzw archive",
        matches: begins_as_archive,
        advice: Some("this is an lzw archive; open it with `lzw -d`"),
    },
    Signature {
        format: InputFormat::Image(ImageFormat::Tiff),
        name: "tiff",
        noun: "a TIFF",
        matches: |head| matches!(head.get(..4), Some(b"II*\0" | b"MM\0*" | b"II+\0" | b"MM\0+")),
        advice: Some(
            "this is a whole TIFF file; `lzw decode FILE` prints its samples, and `lzw -t` checks it",
        ),
    },
    Signature {
        format: InputFormat::Image(ImageFormat::Gif),
        name: "gif",
        noun: "a GIF",
        // Text or a list of names may begin with these letters too, but has no zero byte.
        matches: |head| {
            matches!(head.get(..6), Some(b"GIF87a" | b"GIF89a"))
                && (head.contains(&0) || head.len() < 14)
        },
        advice: Some(
            "this is a whole GIF file; `lzw decode FILE` prints its samples, and `lzw -t` checks it",
        ),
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

    fn signature(&self) -> Option<Signature> {
        SIGNATURES.into_iter().find(|row| row.format == *self)
    }

    /// The format's name for `--json`, or `None` if lzw does not open it as it is.
    pub fn name(&self) -> Option<&'static str> {
        self.signature().map(|row| row.name)
    }

    pub fn noun(&self) -> &'static str {
        self.signature().map_or("something else", |row| row.noun)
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
            _ => self.signature()?.advice.map(str::to_owned),
        }
    }
}

/// Whether a file that begins with `head` is in `format` beyond reasonable doubt. In a folder of
/// mixed files, a signature that other data can have by chance must not lead to a finding.
pub fn is_surely_ours(format: &InputFormat, head: &[u8]) -> bool {
    match (format, head) {
        (InputFormat::Z, [_, _, flags, ..]) => {
            // Other data fails within a few dozen codes.
            let start = &head[..head.len().min(256)];
            let is_cut = |error: Error| matches!(error.kind(), ErrorKind::Truncated { .. });
            flags & 0x60 == 0
                && lzw::measure(start, lzw::Format::Z16, &Options::new()).err().is_none_or(is_cut)
        }
        (InputFormat::Gzip, [_, _, method, flags, ..]) => *method == 8 && flags & 0xE0 == 0,
        (InputFormat::Archive, _) => has_codes_of_archive(head),
        (InputFormat::Image(_), _) => head.contains(&0),
        (InputFormat::Tar, _) => true,
        _ => false,
    }
}

/// Whether the codes after the list of names are too good to be chance. Text that has an empty line
/// begins like an archive, and a few bytes after it, or a run of zeros, can pass for codes.
fn has_codes_of_archive(head: &[u8]) -> bool {
    const CONVINCING_LEN: usize = 256;
    let Ok(mut reader) = Reader::new(head, &Options::new()) else { return false };
    let codes_offset = names_len(&reader);
    let Err(error) = reader.measure(|_, _, _| Ok(())) else { return true };
    let valid_end = error.offset().map_or(0, |offset| head.len().min(offset as usize));
    let valid = head.get(codes_offset..valid_end).unwrap_or_default();
    let values: HashSet<u8> = valid.iter().copied().collect();
    valid.len() >= CONVINCING_LEN && values.len() >= 32
}

/// Whether `head` has a list of names, and valid codes after it.
pub fn begins_as_archive(head: &[u8]) -> bool {
    let has_valid_codes = |mut reader: Reader<&[u8]>| {
        let codes_offset = names_len(&reader);
        // An archive may be damaged, but other data fails within its first few codes.
        let is_late = |error: Error| {
            matches!(error.kind(), ErrorKind::Truncated { .. })
                || error.offset() > Some(codes_offset as u64 + 64)
        };
        reader.measure(|_, _, _| Ok(())).err().is_none_or(is_late) && head.len() > codes_offset + 1
    };
    Reader::new(head, &Options::new()).is_ok_and(has_valid_codes)
}

/// The size of an archive's list of names, without the empty line that ends it.
fn names_len(reader: &Reader<&[u8]>) -> usize {
    let names = (0..reader.member_count()).filter_map(|index| reader.name(index));
    names.map(|name| name.len() + 1).sum()
}
