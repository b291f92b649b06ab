//! Finds the data under a label in a whole assembler file.

use std::io::Read;

use super::{is_label_char, operands};
use crate::error::{ErrorKind, Result};

const LARGEST_FILE: u64 = 256 << 20;
/// Directives that may stand before and among the data.
const WITHOUT_DATA: [&str; 7] =
    [".align", ".data", ".global", ".globl", ".rdata", ".size", ".type"];
/// Directives that clearly begin something else.
const AFTER_DATA: [&str; 8] =
    [".end", ".half", ".kdata", ".ktext", ".section", ".space", ".text", ".word"];

/// The bytes under `label` in an assembler file of up to 256 MiB, in UTF-8 or UTF-16.
///
/// The data is the `.ascii`, `.asciiz` and `.byte` lines from the label to the next label or other
/// statement. It is a stream for a [`Decoder`](crate::lz77::Decoder).
pub fn read_listing(label: &str, file: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 > LARGEST_FILE {
        return Err(
            ErrorKind::Limit { what: "the size of the listing", limit: LARGEST_FILE }.into()
        );
    }
    let text = to_text(bytes);
    let mut is_under_label = false;
    let mut data = None;
    for (mut statement, line) in lines(&text).zip(1..) {
        while let Some((found, rest)) = split_label(statement) {
            if let Some(data) = data {
                return Ok(data);
            }
            is_under_label |= found == label;
            statement = rest;
        }
        if is_under_label {
            let is_data = read_statement(statement, &mut data)
                .map_err(|problem| ErrorKind::Listing { line, problem })?;
            if !is_data {
                break;
            }
        }
    }
    data.ok_or_else(|| {
        ErrorKind::UnknownLabel { label: label.to_owned(), labels: all_labels(&text) }.into()
    })
}

fn all_labels(text: &str) -> Vec<String> {
    let on_line = |line| std::iter::successors(split_label(line), |(_, rest)| split_label(rest));
    lines(text).flat_map(on_line).map(|(label, _)| label.to_owned()).collect()
}

fn to_text(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    match bytes[..] {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
    }
}

/// Lines that end in LF, CRLF or CR, without byte-order marks or DOS end-of-file marks.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines()
        .flat_map(|line| line.split('\r'))
        .map(|line| line.trim_matches(['\u{FEFF}', '\x1A']))
}

fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(|char| !is_label_char(char)).unwrap_or(text.len()))
}

fn split_label(statement: &str) -> Option<(&str, &str)> {
    let (label, rest) = split_word(statement);
    Some((label, rest.trim_start().strip_prefix(':')?)).filter(|_| !label.is_empty())
}

/// Adds a statement's bytes to `data`. Returns false if the statement ends the data.
fn read_statement(
    statement: &str,
    data: &mut Option<Vec<u8>>,
) -> std::result::Result<bool, String> {
    let (word, rest) = split_word(statement);
    match word.to_ascii_lowercase().as_str() {
        "" if operands::is_blank(rest) => {}
        ".ascii" => operands::strings(rest, &[], data.get_or_insert_default())?,
        ".asciiz" | ".asciz" | ".string" => {
            operands::strings(rest, &[0], data.get_or_insert_default())?
        }
        ".byte" => operands::bytes(rest, data.get_or_insert_default())?,
        word if WITHOUT_DATA.contains(&word) => {}
        // Ending at a slip of the keys would pass a cut text off as whole.
        word if !AFTER_DATA.contains(&word)
            && data.as_ref().is_some_and(|data| data.last() != Some(&0)) =>
        {
            return Err(format!(
                "expected a directive such as .byte, but found `{}`",
                statement.trim()
            ));
        }
        _ => return Ok(false),
    }
    Ok(true)
}
