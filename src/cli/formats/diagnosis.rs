//! After a failure: looks at the input again, to name the real cause.

use std::io;

use anyhow::anyhow;
use lzw::salvage::{Fit, identify};
use lzw::{Error, ErrorKind, Format, Summary};

use super::input::Input;
use super::recognition::Kind;
use crate::report::{Sign, blame};

pub fn is_about_data(error: &Error) -> bool {
    !matches!(
        error.kind(),
        ErrorKind::Io(_) | ErrorKind::TooLarge { .. } | ErrorKind::OtherFormat { .. }
    )
}

/// For input that is not of the kind that was expected at all.
fn as_other_kind(input: &Input) -> Option<anyhow::Error> {
    Some(anyhow!("{}: {}", input.name(), input.kind_so_far().redirection()?))
}

/// The kind of the result says whether what was decoded before is worth keeping.
pub fn explain_z(error: Error, input: &Input) -> io::Error {
    use io::ErrorKind::{InvalidData, InvalidInput};
    let (name, cause) = (input.name(), input.inspector.cause(error.offset().unwrap_or(0)));
    let advice = match (error.kind(), cause) {
        (ErrorKind::Io(_), _) => return error.into(),
        (ErrorKind::WrongFormat { .. }, _) => {
            let explained = as_other_kind(input).unwrap_or_else(|| blame(name, error));
            return io::Error::new(InvalidInput, explained);
        }
        (_, Some(cause)) if is_about_data(&error) => {
            let explained =
                format!("{name}: {cause}, and --salvage allows for that (as it is, {error})");
            return io::Error::new(InvalidData, explained);
        }
        (ErrorKind::Truncated { .. }, _) => "fetch or copy the file again",
        (ErrorKind::UndefinedCode { .. }, _) => {
            "bytes were changed or lost before it, and --salvage goes on after them"
        }
        (ErrorKind::NineBitLayout { .. }, _) => {
            return io::Error::new(InvalidData, blame(name, error));
        }
        _ => return io::Error::new(InvalidInput, blame(name, error)),
    };
    io::Error::new(InvalidData, format!("{name}: {error}; {advice}"))
}

pub fn explain_archive(
    name: &str,
    error: Error,
    kind: &Kind,
    could_salvage: bool,
) -> anyhow::Error {
    let other = kind.redirection().filter(|_| is_about_data(&error) && *kind != Kind::Archive);
    let advice = match (error.kind(), other) {
        (ErrorKind::Mismatch { what: "list of names", .. }, _) => {
            "; --salvage gives the members, with .partial on names that may be wrong"
        }
        (_, Some(other)) => return anyhow!("{name}: {other}"),
        (ErrorKind::Truncated { .. }, _) if could_salvage => {
            "; fetch or copy the file again, or try --salvage"
        }
        (ErrorKind::UndefinedCode { .. }, _) if could_salvage => "; --salvage goes on after it",
        (ErrorKind::UndefinedCode { .. }, _) => "",
        _ => return blame(name, error),
    };
    anyhow!("{name}: {error}{advice}")
}

/// `tried` is the format, and whether the bits were reversed. `is_whole` says that the input has ended.
pub fn explain_stream(
    error: Error,
    input: &Input,
    tried: (Format, bool),
    is_whole: bool,
) -> anyhow::Error {
    let (name, head) = (input.name(), input.inspector.head());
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
        other
    } else if has_clear && matches!(error.kind(), ErrorKind::UndefinedCode { .. }) {
        anyhow!(
            "{name}: {error}; --salvage goes on after it, and `lzw trace -d` shows the codes before it"
        )
    } else {
        blame(name, error)
    }
}

const SUB_BLOCKS: &str = "its GIF sub-block lengths seem to be left in";

/// Whether more than padding follows the end code.
pub fn unused_input(summary: &Summary, input: &Input) -> Option<Sign> {
    const PADDING: u64 = 4;
    let Input { source, inspector, .. } = input;
    let len = if source.is_named_file() { source.status.len } else { source.position };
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
    let words = format!("{share}: the stream ends at byte {}{cause}", summary.input_len);
    (!is_padding).then_some(Sign::UnusedInput(words))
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
        // The widest of a run, in case the dictionary fills only after the part that was seen.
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
            _ => "fixed12".to_owned(),
        };
        (format!("--format {options}"), run[0].rank)
    };
    fits.chunk_by(is_run).map(describe).collect()
}
