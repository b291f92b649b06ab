//! Reads the list that `--files-from` names.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::disk::{Source, platform};
use crate::report::Report;

pub(super) fn read(list: &Path, ends_in_zeros: bool, report: &Report) -> Result<Vec<PathBuf>> {
    let mut source = Source::open(list, report.progress())?;
    let bytes = source.read_whole("list")?;
    let text = if ends_in_zeros { bytes } else { to_utf8(bytes) };
    if !ends_in_zeros && text.contains(&0) {
        bail!("{}: has zero bytes; if they end its names, add --null", source.name);
    }
    let count = |wanted: &[u8]| text.windows(wanted.len()).filter(|part| *part == wanted).count();
    if !ends_in_zeros && count(b"\r") > 0 && count(b"\n") > count(b"\r\n") {
        report.notice(format_args!(
            "warning: {}: has mixed line endings; if a CR is part of a name, use --null",
            source.name
        ));
    }
    Ok(names_in(&text, ends_in_zeros).map(platform::path_of).collect())
}

fn names_in(text: &[u8], ends_in_zeros: bool) -> impl Iterator<Item = &[u8]> {
    let names = text
        .split(move |&byte| if ends_in_zeros { byte == 0 } else { matches!(byte, b'\n' | b'\r') });
    names.filter(move |name| !if ends_in_zeros { name } else { name.trim_ascii() }.is_empty())
}

/// Names in any other encoding stay the bytes that they are.
fn to_utf8(bytes: Vec<u8>) -> Vec<u8> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units).into_bytes()
    };
    let text = match bytes[..] {
        [0xFF, 0xFE, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        [1..=0x7F, 0, ..] if bytes.windows(2).any(|pair| pair == b"\n\0") => {
            utf16(u16::from_le_bytes)
        }
        _ => bytes,
    };
    text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&text).to_vec()
}
