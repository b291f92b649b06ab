//! Explains a failure to decode, by examining the input for its real cause.

use std::io::{self, Read};

use anyhow::anyhow;
use lzw::salvage::{Finding, Fit, identify};
use lzw::{Error, ErrorKind, Format};

use super::input::Input;
use super::recognition::InputFormat;
use crate::report::{Cause, Damage, Diagnostic, Explained, blame, explained};

/// Whether the error shows damage, and not a failed read, a size limit or another format.
pub fn is_about_data(error: &Error) -> bool {
    !matches!(
        error.kind(),
        ErrorKind::Io(_) | ErrorKind::TooLarge { .. } | ErrorKind::OtherFormat { .. }
    )
}

/// The error for an input that is in another format altogether, if it is.
fn as_other_kind(input: &Input) -> Option<Explained> {
    Some(wrong_format(input.name(), &input.format_so_far().redirection()?))
}

/// The error for the input `name`, of which `redirection` says what it is instead.
pub fn wrong_format(name: &str, redirection: &str) -> Explained {
    Explained { message: format!("{name}: {redirection}"), cause: Cause::new("wrong-format") }
}

/// The error for an input that was expected to be a whole TIFF or GIF.
pub fn not_an_image(input: &mut Input) -> anyhow::Error {
    let what = input.format().ok().and_then(|format| format.redirection());
    let what = what.unwrap_or("a bare stream needs --format".into());
    wrong_format(input.name(), &format!("is not a TIFF or a GIF: {what}")).into()
}

/// Explains an error in a `.Z`. The result is a [`Damage`] if what was decoded before the error is
/// worth keeping.
pub fn explain_z(error: Error, input: &Input) -> io::Error {
    let name = input.name();
    let cause = input.inspector.cause(error.offset().unwrap_or(0));
    let advice = match (error.kind(), cause) {
        (ErrorKind::Io(_), _) => return error.into(),
        (ErrorKind::WrongFormat { .. }, _) => {
            return io::Error::other(
                as_other_kind(input).unwrap_or_else(|| explained(name, error)),
            );
        }
        (_, Some(cause)) if is_about_data(&error) => {
            return Damage::error(
                (&cause).into(),
                format!("{name}: {cause}; --salvage repairs that (without it: {error})"),
            );
        }
        (ErrorKind::Truncated { .. }, _) => "fetch or copy the file again",
        (ErrorKind::UndefinedCode { .. }, _) => {
            "bytes were changed or lost before it, and --salvage goes on after them"
        }
        (ErrorKind::NineBitLayout { .. }, _) => {
            return Damage::error((&error).into(), blame(name, error).to_string());
        }
        _ => return io::Error::other(explained(name, error)),
    };
    Damage::error((&error).into(), format!("{name}: {error}; {advice}"))
}

/// The findings about a `.Z` whose `error` lies in a fill after its end. Any other error is
/// explained and returned.
pub fn excuse_z(error: Error, input: &mut Input) -> io::Result<Vec<Finding>> {
    while input.inspector.may_excuse(&error) && input.read(&mut [0; 4096])? > 0 {}
    input.inspector.excuse(&error).ok_or_else(|| explain_z(error, input))
}

/// Explains an error in an archive. `could_salvage` is true if `--salvage` would get more out of
/// it.
pub fn explain_archive(
    name: &str,
    error: Error,
    kind: &InputFormat,
    could_salvage: bool,
) -> anyhow::Error {
    let other =
        kind.redirection().filter(|_| is_about_data(&error) && *kind != InputFormat::Archive);
    let advice = match (error.kind(), other) {
        (ErrorKind::Mismatch { affects_all: true, .. }, _) => {
            "; --salvage gives the members, with .partial on names that may be wrong"
        }
        (_, Some(other)) => return wrong_format(name, &other).into(),
        (ErrorKind::Truncated { .. }, _) if could_salvage => {
            "; fetch or copy the file again, or try --salvage"
        }
        (ErrorKind::UndefinedCode { .. }, _) if could_salvage => "; --salvage goes on after it",
        (ErrorKind::UndefinedCode { .. }, _) => "",
        _ => return blame(name, error),
    };
    Explained { message: format!("{name}: {error}{advice}"), cause: (&error).into() }.into()
}

/// Explains an error in a bare stream. `tried` is the format that was tried, and whether the bits
/// were reversed. `is_whole` is true if the input has been read to its end.
pub fn explain_stream(
    error: Error,
    input: &Input,
    tried: (Format, bool),
    is_whole: bool,
) -> anyhow::Error {
    let name = input.name();
    let head = input.inspector.head();
    if let Format::Z { .. } = tried.0 {
        return explain_z(error, input).into();
    } else if !is_about_data(&error) {
        return blame(name, error);
    }
    let mut fits = identify(head, is_whole && input.source.position == head.len() as u64);
    let best = fits.first().map(|fit| fit.rank);
    fits.retain(|fit| Some(fit.rank) == best);
    let has_clear = matches!(tried.0, Format::Gif { .. } | Format::Tiff | Format::Pdf { .. });
    if !fits.is_empty() && !fits.iter().any(|fit| (fit.format, fit.is_reversed) == tried) {
        let others: Vec<String> =
            describe_fits(&fits).into_iter().take(3).map(|(options, _)| options).collect();
        anyhow!("{name}: {error}; the stream fits {}", others.join(", or "))
    } else if has_sub_blocks(head) {
        anyhow!("{name}: {error}; {SUB_BLOCKS}")
    } else if let Some(other) = as_other_kind(input) {
        other.into()
    } else if has_clear && matches!(error.kind(), ErrorKind::UndefinedCode { .. }) {
        anyhow!(
            "{name}: {error}; --salvage goes on after it, and `lzw trace -d` shows the codes before it"
        )
    } else {
        blame(name, error)
    }
}

const SUB_BLOCKS: &str = "its GIF sub-block lengths seem to be left in";

/// A finding about a bare stream, with its likely cause if one shows.
pub fn with_likely_cause(finding: Finding, input: &Input) -> Diagnostic {
    let is_unused_input = matches!(finding, Finding::UnusedInput { .. });
    if is_unused_input && has_sub_blocks(input.inspector.head()) {
        Diagnostic::SubBlocksLeftIn(finding)
    } else {
        Diagnostic::Stream(finding)
    }
}

/// Whether `head` looks like a GIF's sub-blocks, in which each length byte leads to the next one.
/// The minimum code size may come first.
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

/// Spells each fit as options of `lzw decode`, with its rank. Fits that differ only in their
/// maximum width become one entry.
pub fn describe_fits(fits: &[Fit]) -> Vec<(String, u32)> {
    let is_run = |a: &Fit, b: &Fit| matches!((a.format, b.format), (Format::Variable { start_bits, .. }, Format::Variable { start_bits: next, .. }) if start_bits == next && a.rank == b.rank);
    let describe = |run: &[Fit]| {
        // The largest width is named, because the dictionary may fill after the part that was seen.
        let options = match run[run.len() - 1].format {
            Format::Tiff if run[0].is_reversed => "tiff --fill-order 2".to_owned(),
            Format::Tiff => "tiff".to_owned(),
            Format::Pdf { early_change } => {
                format!("pdf --early-change {}", u8::from(early_change))
            }
            Format::Gif { min_code_size } => format!("gif --min-code-size {min_code_size}"),
            Format::Nelson { bits } => format!("nelson --bits {bits}"),
            Format::Variable { start_bits, bits } => {
                format!("variable --start-bits {start_bits} --bits {bits}")
            }
            Format::Sedgewick => "sedgewick".to_owned(),
            _ => "fixed12".to_owned(),
        };
        (format!("--format {options}"), run[0].rank)
    };
    fits.chunk_by(is_run).map(describe).collect()
}
