//! Reads the lists that `--files-from` and `--exclude-from` name.

use std::path::Path;

use anyhow::{Result, bail};

use super::to_utf8;
use crate::disk::{Operand, Source, platform};
use crate::report::Reporter;

pub(super) fn read(list: &Path, ends_in_zeros: bool, report: &Reporter) -> Result<Vec<Operand>> {
    let mut source = Source::open(list, report.progress())?;
    let bytes = source.read_whole("list")?;
    parse(bytes, &source.name, ends_in_zeros, report)
}

/// Reads patterns. `--null` may be meant for another list, so patterns without a zero byte still
/// come in lines.
pub(super) fn read_patterns(
    list: &Path,
    has_null: bool,
    report: &Reporter,
) -> Result<Vec<Operand>> {
    let mut source = Source::open(list, report.progress())?;
    let bytes = source.read_whole("list")?;
    let ends_in_zeros = has_null && to_utf8(bytes.clone()).contains(&0);
    parse(bytes, &source.name, ends_in_zeros, report)
}

fn parse(
    bytes: Vec<u8>,
    name: &str,
    ends_in_zeros: bool,
    report: &Reporter,
) -> Result<Vec<Operand>> {
    let text = if ends_in_zeros { bytes } else { to_utf8(bytes) };
    if !ends_in_zeros && text.contains(&0) {
        bail!("{name}: has zero bytes; if they end its names, add --null");
    }
    let count = |wanted: &[u8]| text.windows(wanted.len()).filter(|part| *part == wanted).count();
    if !ends_in_zeros && count(b"\r") > 0 && count(b"\n") > count(b"\r\n") {
        report.notice(format_args!(
            "warning: {name}: has mixed line endings; if a CR is part of a name, use --null"
        ));
    }
    let operand = |name: &[u8]| Operand {
        path: platform::path_of(name),
        is_listed: true,
        is_literal: ends_in_zeros,
        hint: if ends_in_zeros { "" } else { hint(name) },
    };
    Ok(names_in(&text, ends_in_zeros).map(operand).collect())
}

fn names_in(text: &[u8], ends_in_zeros: bool) -> impl Iterator<Item = &[u8]> {
    let names = text
        .split(move |&byte| if ends_in_zeros { byte == 0 } else { matches!(byte, b'\n' | b'\r') });
    names.filter(move |name| !if ends_in_zeros { name } else { name.trim_ascii() }.is_empty())
}

/// What to add to the message if `name` is not found.
fn hint(name: &[u8]) -> &'static str {
    match name {
        [.., b' ' | b'\t'] => {
            "; its line in the list ends in a space, which counts as part of the name"
        }
        [b' ' | b'\t', ..] => {
            "; its line in the list begins with a space, which counts as part of the name"
        }
        [b'"', .., b'"'] => "; the quotes around it in the list count as part of the name",
        _ if str::from_utf8(name).is_err() => {
            "; the list is not UTF-8, and may be in a Windows code page: save it as UTF-8"
        }
        _ => "",
    }
}
