//! Tells what a file is from its first bytes.

use lzw::archive::Reader;
use lzw::salvage::{Finding, Inspector};
use lzw::{Error, ErrorKind, Format, Options};

use super::containers::tar::header::is_first_header;
use super::filters::find_gzip;

/// How much of a file's start is enough.
pub const TELLING_LEN: usize = 64 << 10;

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
    /// A format that lzw does not open, and what to do with it.
    Foreign(&'static str, &'static str),
    /// Nothing, or nothing but zero bytes, and how to say so.
    Blank(&'static str),
    Unknown,
}

impl InputFormat {
    /// The kinds that two bytes tell.
    pub fn by_magic(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x9D, ..] => Some(Self::Z),
            [0x1F, 0x8B, ..] => Some(Self::Gzip),
            _ => None,
        }
    }

    pub fn of(inspector: &Inspector) -> Self {
        let head = inspector.head();
        Self::by_magic(head)
            .or_else(|| is_first_header(head).then_some(Self::Tar))
            .or_else(|| begins_as_archive(head).then_some(Self::Archive))
            .or_else(|| foreign_format(head).map(|(what, advice)| Self::Foreign(what, advice)))
            .or_else(|| inspector.cause(0).map(Self::WrappedZ))
            .or_else(|| find_gzip(head).map(Self::WrappedGzip))
            .unwrap_or(Self::Unknown)
    }

    /// What to say where this kind turns up in another's place.
    pub fn redirection(&self) -> Option<String> {
        match self {
            Self::Tar => Some("this is a plain tar; open it with `lzw -d --tar`".to_owned()),
            Self::Archive => Some("this is an lzw archive; open it with `lzw -d`".to_owned()),
            Self::WrappedZ(cause) => Some(format!("{cause}; --salvage reads it")),
            Self::WrappedGzip(offset) => Some(format!(
                "gzip data begins at byte {offset}, behind something else; `tail -c +{} FILE | lzw zcat` reads it",
                offset + 1
            )),
            Self::Foreign(what, advice) => Some(format!("this is {what}; {advice}")),
            Self::Blank(what) => Some((*what).to_owned()),
            Self::Z | Self::Gzip | Self::Unknown => None,
        }
    }
}

fn foreign_format(head: &[u8]) -> Option<(&'static str, &'static str)> {
    // The library names those that have magic bytes.
    let refusal = lzw::measure(head, Format::Z16, &Options::new()).err()?;
    if let &ErrorKind::OtherFormat { found, advice, .. } = refusal.kind() {
        return Some((found, advice));
    }
    let start = head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(head);
    let start = start[..start.len().min(256)].trim_ascii_start().to_ascii_lowercase();
    let tags = ["<!doctype html", "<html", "<head", "<body", "<?xml", "<!--"];
    let is_begin_line = |line: &[u8]| {
        matches!(line.strip_prefix(b"begin "), Some([b'0'..=b'7', b'0'..=b'7', b'0'..=b'7', ..]))
    };
    // A method, then a DOS name that is padded to 13 bytes.
    let is_arc = matches!(head, [0x1A, 1..=11, b'!'..=b'~', rest @ ..] if rest.iter().take(12).any(|&byte| byte == 0));
    if tags.iter().any(|tag| start.starts_with(tag.as_bytes())) {
        Some(("a web page", "the server may have sent a login or an error in the file's place"))
    } else if is_arc {
        Some(("an ARC archive", "open it with `arc` or `nomarch`"))
    } else {
        (head.is_ascii() && head.split(|&byte| byte == b'\n').any(is_begin_line))
            .then_some(("uuencoded text", "run `uudecode` on it first"))
    }
}

/// Whether there is a list of names, and valid codes after it.
pub fn begins_as_archive(head: &[u8]) -> bool {
    let measure = |mut reader: Reader<&[u8]>| {
        let codes_at = (0..reader.member_count())
            .filter_map(|index| reader.name(index))
            .map(|name| name.len() + 1)
            .sum::<usize>();
        let is_late = |error: Error| {
            matches!(error.kind(), ErrorKind::Truncated { .. })
                || error.offset() > Some(codes_at as u64 + 64)
        };
        reader.measure(|_, _, _| Ok(())).err().is_none_or(is_late) && head.len() > codes_at + 1
    };
    Reader::new(head, &Options::new()).is_ok_and(measure)
}
