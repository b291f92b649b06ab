//! Explains a failure to decode, by examining the input for its real cause.

use std::io::{self, Read};

use anyhow::anyhow;
use lzw::salvage::{Finding, Fit, identify};
use lzw::{Error, ErrorKind, Format};

use super::input::Input;
use super::recognition::InputFormat;
use super::wrappers::Wrapper;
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
    let is_whole = is_whole && input.source.position == head.len() as u64;
    let wrapper = Wrapper::of(head, is_whole);
    let mut fits = identify(head, is_whole);
    fits.retain(|_| !wrapper.is_some_and(Wrapper::is_proven));
    let best = fits.first().map(|fit| fit.rank);
    fits.retain(|fit| Some(fit.rank) == best);
    let has_clear = matches!(tried.0, Format::Gif { .. } | Format::Tiff | Format::Pdf { .. });
    if !fits.is_empty() && !fits.iter().any(|fit| (fit.format, fit.is_reversed) == tried) {
        let others: Vec<String> =
            describe_fits(&fits).into_iter().take(3).map(|(options, _)| options).collect();
        let verb = if fits[0].is_exact { "the stream fits" } else { "as a guess, try" };
        anyhow!("{name}: {error}; {verb} {}", others.join(", or "))
    } else if let Some(wrapper) = wrapper {
        anyhow!("{name}: {error}; this is {wrapper}")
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

/// Turns the findings about a bare stream that has decoded into diagnostics, with their likely
/// cause if one shows. `is_whole` is true if the input has been read to its end.
pub fn with_likely_cause(findings: Vec<Finding>, input: &Input, is_whole: bool) -> Vec<Diagnostic> {
    let head = input.inspector.head();
    let is_whole = is_whole && input.source.position == head.len() as u64;
    let wrapper = findings.first().and_then(|_| Wrapper::of(head, is_whole));
    let explain = |finding| match wrapper {
        // What has been decoded is then certainly not the stream's contents.
        Some(wrapper) if wrapper.is_proven() => {
            Diagnostic::Failure(anyhow!("{finding}; this is {wrapper}"))
        }
        Some(wrapper) if matches!(finding, Finding::UnusedInput { .. }) => {
            Diagnostic::Wrapped(finding, wrapper.to_string())
        }
        _ => Diagnostic::Stream(finding),
    };
    findings.into_iter().map(explain).collect()
}

/// Spells each fit as options of `lzw decode`, with the fit itself. Fits that differ only in their
/// maximum width become one entry.
pub fn describe_fits(fits: &[Fit]) -> Vec<(String, Fit)> {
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
        (format!("--format {options}"), run[run.len() - 1])
    };
    fits.chunk_by(is_run).map(describe).collect()
}
