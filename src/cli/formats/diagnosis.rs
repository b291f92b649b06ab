//! After a failure: looks at the input again, to name the real cause.

use std::io;

use anyhow::anyhow;
use lzw::archive::Reader;
use lzw::salvage::{Fit, Inspector, identify};
use lzw::{Error, ErrorKind, Format, Options, Summary};

use crate::disk::Source;
use crate::formats::is_tar_header;
use crate::report::blame;

/// What `head` begins, and what to do with it, where it takes more than magic bytes to tell.
pub fn other_format(head: &[u8]) -> Option<(&'static str, &'static str)> {
    let start = head[..head.len().min(256)]
        .strip_prefix(b"\xEF\xBB\xBF")
        .unwrap_or(&head[..head.len().min(256)]);
    let start = start.trim_ascii_start().to_ascii_lowercase();
    let is_begin_line = |line: &[u8]| {
        matches!(line.strip_prefix(b"begin "), Some([b'0'..=b'7', b'0'..=b'7', b'0'..=b'7', ..]))
    };
    // A method, then a DOS name that is padded to 13 bytes.
    let is_arc = matches!(head, [0x1A, 1..=11, b'!'..=b'~', rest @ ..] if rest.iter().take(12).any(|&byte| byte == 0));
    Some(
        if ["<!doctype html", "<html", "<head", "<body", "<?xml", "<!--"]
            .iter()
            .any(|tag| start.starts_with(tag.as_bytes()))
        {
            ("a web page", "the server may have sent a login or an error in the file's place")
        } else if is_tar_header(head) {
            ("a plain tar", "open it with `lzw -d --tar`")
        } else if is_arc {
            ("an ARC archive", "open it with `arc` or `nomarch`")
        } else if head.is_ascii() && head.split(|&byte| byte == b'\n').any(is_begin_line) {
            ("uuencoded text", "run `uudecode` on it first")
        } else {
            return None;
        },
    )
}

/// How much of a file's start is enough to tell what it is.
pub const TELLING_LEN: usize = 64 << 10;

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

fn is_about_data(error: &Error) -> bool {
    !matches!(
        error.kind(),
        ErrorKind::Io(_) | ErrorKind::TooLarge { .. } | ErrorKind::OtherFormat { .. }
    )
}

/// For input that is not of the kind that was expected at all.
fn as_other_format(name: &str, inspector: &Inspector) -> Option<anyhow::Error> {
    let known = other_format(inspector.head())
        .map(|(what, advice)| anyhow!("{name}: this is {what}; {advice}"));
    known.or_else(|| inspector.cause(0).map(|cause| anyhow!("{name}: {cause}; --salvage reads it")))
}

/// The kind of the result says whether what was decoded before is worth keeping.
pub fn explain_z(name: &str, error: Error, inspector: &Inspector) -> io::Error {
    let cause = inspector.cause(error.offset().unwrap_or(0));
    let (kind, explained) = match (error.kind(), cause) {
        (ErrorKind::Io(_), _) => return error.into(),
        (ErrorKind::WrongFormat { .. }, _) if begins_as_archive(inspector.head()) => (
            io::ErrorKind::InvalidInput,
            anyhow!("{name}: this is an lzw archive; open it with `lzw -d`"),
        ),
        (ErrorKind::WrongFormat { .. }, _) => (
            io::ErrorKind::InvalidInput,
            as_other_format(name, inspector).unwrap_or_else(|| blame(name, error)),
        ),
        (_, Some(cause)) if is_about_data(&error) => (
            io::ErrorKind::InvalidData,
            anyhow!("{name}: {cause}, and --salvage allows for that (as it is, {error})"),
        ),
        (ErrorKind::Truncated { .. }, _) => {
            (io::ErrorKind::UnexpectedEof, anyhow!("{name}: {error}; fetch or copy the file again"))
        }
        (ErrorKind::UndefinedCode { .. }, _) => (
            io::ErrorKind::InvalidData,
            anyhow!(
                "{name}: {error}; bytes were changed or lost before it, and --salvage goes on after them"
            ),
        ),
        (ErrorKind::NineBitLayout { .. }, _) => (io::ErrorKind::InvalidData, blame(name, error)),
        _ => (io::ErrorKind::InvalidInput, blame(name, error)),
    };
    io::Error::new(kind, explained)
}

pub fn explain_archive(
    name: &str,
    error: Error,
    inspector: &Inspector,
    could_salvage: bool,
) -> anyhow::Error {
    let is_no_archive = is_about_data(&error) && !begins_as_archive(inspector.head());
    is_no_archive.then(|| as_other_format(name, inspector)).flatten().unwrap_or_else(|| match error
        .kind()
    {
        ErrorKind::Truncated { .. } if could_salvage => {
            anyhow!("{name}: {error}; fetch or copy the file again, or try --salvage")
        }
        ErrorKind::UndefinedCode { .. } if could_salvage => {
            anyhow!("{name}: {error}; --salvage goes on after it")
        }
        ErrorKind::UndefinedCode { .. } => anyhow!("{name}: {error}"),
        _ => blame(name, error),
    })
}

/// `is_whole` says that the inspector has seen the input's end.
pub fn explain_stream(
    name: &str,
    error: Error,
    format: Format,
    is_reversed: bool,
    inspector: &Inspector,
    is_whole: bool,
) -> anyhow::Error {
    if let Format::Z { .. } = format {
        return explain_z(name, error, inspector).into();
    } else if !is_about_data(&error) {
        return blame(name, error);
    }
    let as_stored = |&byte: &u8| if is_reversed { byte.reverse_bits() } else { byte };
    let head: Vec<u8> = inspector.head().iter().map(as_stored).collect();
    let mut fits = identify(&head, is_whole && inspector.watched_len() == head.len() as u64);
    let best = fits.first().map(|fit| fit.rank);
    fits.retain(|fit| Some(fit.rank) == best);
    if !fits.is_empty()
        && !fits.iter().any(|fit| (fit.format, fit.is_reversed) == (format, is_reversed))
    {
        let others: Vec<String> =
            describe_fits(&fits).into_iter().take(3).map(|(options, _)| options).collect();
        anyhow!("{name}: {error}; the stream fits {}", others.join(", or "))
    } else if has_sub_blocks(&head) {
        anyhow!("{name}: {error}; {SUB_BLOCKS}")
    } else if let Some((what, advice)) = other_format(&head) {
        anyhow!("{name}: this is {what}; {advice}")
    } else if matches!(
        (error.kind(), format),
        (ErrorKind::UndefinedCode { .. }, Format::Gif { .. } | Format::Tiff | Format::Pdf { .. })
    ) {
        anyhow!(
            "{name}: {error}; --salvage goes on after it, and `lzw trace -d` shows the codes before it"
        )
    } else {
        blame(name, error)
    }
}

const SUB_BLOCKS: &str = "its GIF sub-block lengths seem to be left in";

/// A warning if more than padding follows the end code.
pub fn unused_input(summary: &Summary, source: &Source, inspector: &Inspector) -> Option<String> {
    const PADDING: u64 = 4;
    let len = if source.is_named_file() { source.status.len } else { source.read_len() };
    let unused = len.saturating_sub(summary.input_len);
    let rest = inspector
        .head()
        .get(summary.input_len as usize..)
        .filter(|rest| rest.len() as u64 == unused);
    let is_padding =
        unused <= PADDING || rest.is_some_and(|rest| rest.iter().all(|&byte| byte == 0));
    let share = if unused > summary.input_len {
        "most of the input was not used"
    } else {
        "some of the input was not used"
    };
    let cause =
        if has_sub_blocks(inspector.head()) { format!("; {SUB_BLOCKS}") } else { String::new() };
    (!is_padding).then(|| format!("{share}: the stream ends at byte {}{cause}", summary.input_len))
}

/// Whether lengths lead from one to the next, perhaps behind the minimum code size.
pub fn has_sub_blocks(head: &[u8]) -> bool {
    let is_chain = |bytes: &[u8]| {
        let starts = std::iter::successors(Some(0), |&at| {
            bytes.get(at).filter(|&&len| len > 0).map(|&len| at + 1 + usize::from(len))
        });
        let lens: Vec<u8> = starts.clone().filter_map(|at| bytes.get(at).copied()).collect();
        let ends_right = starts.last().is_some_and(|end| (end..=end + 2).contains(&bytes.len()));
        matches!(lens[..], [a @ 200..=255, b, c, ..] if a == b && b == c)
            || (ends_right && matches!(lens[..], [8..=255, 0] | [200..=255, _, 0] | [200..=255, _]))
    };
    is_chain(head) || matches!(head, [2..=8, rest @ ..] if is_chain(rest))
}

/// Each fit as options of `decode`, with its rank. A run of maximum widths makes one line.
pub fn describe_fits(fits: &[Fit]) -> Vec<(String, u32)> {
    let is_run = |a: &Fit, b: &Fit| matches!((a.format, b.format), (Format::Variable { start_bits, .. }, Format::Variable { start_bits: next, .. }) if start_bits == next && a.rank == b.rank);
    let describe = |run: &[Fit]| {
        let options = match run[0].format {
            Format::Tiff if run[0].is_reversed => "tiff --fill-order 2".to_owned(),
            Format::Tiff => "tiff".to_owned(),
            Format::Pdf { early_change } => {
                format!("pdf --early-change {}", u8::from(early_change))
            }
            Format::Gif { min_code_size } => format!("gif --min-code-size {min_code_size}"),
            Format::Nelson { bits } => format!("nelson --bits {bits}"),
            // The widest of the run, in case the dictionary fills only after the part that was seen.
            Format::Variable { start_bits, bits } => {
                let bits = if let Format::Variable { bits, .. } = run[run.len() - 1].format {
                    bits
                } else {
                    bits
                };
                format!("variable --start-bits {start_bits} --bits {bits}")
            }
            _ => "fixed12".to_owned(),
        };
        (format!("--format {options}"), run[0].rank)
    };
    fits.chunk_by(is_run).map(describe).collect()
}
