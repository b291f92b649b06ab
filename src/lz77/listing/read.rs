//! Finds the data under a label in a whole assembler file.

use std::io::Read;

use super::operands::{self, Parsed};
use super::statements::statements;
use super::{MAX_LEN, is_label_char};
use crate::error::{ErrorKind, Result, Warning};
use crate::lz77::reference::{MARK, Reference};

/// Directives that put nothing into memory.
const WITHOUT_DATA: [&str; 11] = [
    ".end", ".ent", ".equ", ".eqv", ".extern", ".file", ".global", ".globl", ".set", ".size",
    ".type",
];
const SECTIONS: [&str; 8] =
    [".bss", ".data", ".kdata", ".ktext", ".rdata", ".sdata", ".section", ".text"];
/// Directives for numbers that are wider than a byte.
const WIDE: [&str; 10] = [
    ".2byte", ".4byte", ".double", ".float", ".half", ".hword", ".long", ".quad", ".short", ".word",
];

/// Reads a listing like [`Listing::read`], but returns only its bytes.
pub fn read_listing(label: &str, file: impl Read) -> Result<Vec<u8>> {
    Listing::read(label, file).map(|listing| listing.bytes)
}

/// The data under one label of an assembler file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listing {
    /// A stream for a [`Decoder`](crate::lz77::Decoder), or a text with its closing zero.
    pub bytes: Vec<u8>,
    /// Warnings about a missing closing zero, or about data that another assembler might read
    /// differently.
    pub warnings: Vec<Warning>,
    /// The offset in `bytes` at which each statement's data begins, with the statement's line
    /// number.
    lines: Vec<(usize, u64)>,
    /// The offset in `bytes` of the first token that is not yet known to be complete.
    next_token: usize,
}

impl Listing {
    /// Reads a file of up to 256 MiB, in UTF-8 or UTF-16. The data runs from `label` to the
    /// statement with the closing zero, across other labels, as it would in memory.
    pub fn read(label: &str, file: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        if file.take(MAX_LEN as u64 + 1).read_to_end(&mut bytes)? > MAX_LEN {
            return Err(ErrorKind::Limit {
                what: "the size of the listing",
                limit: MAX_LEN as u64,
            }
            .into());
        }
        let mut listing =
            Self { bytes: Vec::new(), warnings: Vec::new(), lines: Vec::new(), next_token: 0 };
        let mut labels = Vec::new();
        let mut section = ".data".to_owned();
        // The section that holds `label`, once the label has been seen.
        let mut label_section = None;
        // The latest directive in that section. A line of bare operands continues it.
        let mut directive = String::new();
        for (line, statement) in statements(&to_text(bytes)) {
            let mut statement = statement.as_str();
            while let Some((found, rest)) = split_label(statement) {
                label_section = label_section.or_else(|| (found == label).then(|| section.clone()));
                labels.push(found.to_owned());
                statement = rest;
            }
            let (word, rest) = split_word(statement);
            let word = word.to_ascii_lowercase();
            if SECTIONS.contains(&word.as_str()) {
                section = if word == ".section" { split_word(rest).0.to_owned() } else { word };
                // A label that stands just before its section is meant to be in it.
                if label_section
                    .as_deref()
                    .is_some_and(|label_section| !label_section.ends_with("text"))
                    && listing.bytes.is_empty()
                {
                    label_section = Some(section.clone());
                }
                continue;
            } else if label_section.as_ref() != Some(&section) || operands::is_blank(statement) {
                continue;
            }
            let is_continuation = statement
                .trim_start()
                .starts_with(|first: char| first.is_ascii_digit() || "\"'-,".contains(first));
            if !is_continuation {
                directive = word;
            }
            match listing.add(&directive, if is_continuation { statement } else { rest }, line) {
                Ok(false) if listing.bytes.is_empty() => label_section = None,
                Ok(false) => {
                    let problem = format!(
                        "expected a directive such as .byte, but found `{}`",
                        statement.trim()
                    );
                    return Err(ErrorKind::Listing { line, problem }.into());
                }
                Ok(true) if listing.is_closed() => return Ok(listing),
                Ok(true) => {}
                Err(problem) => return Err(ErrorKind::Listing { line, problem }.into()),
            }
        }
        if listing.lines.is_empty() {
            return Err(ErrorKind::UnknownLabel { label: label.to_owned(), labels }.into());
        }
        listing.warnings.push(Warning::MissingEnd);
        Ok(listing)
    }

    /// The number of the line that holds the byte at `offset`. Lines count from 1.
    pub fn line_of(&self, offset: u64) -> u64 {
        let statements = self.lines.iter().take_while(|&&(start, _)| start as u64 <= offset);
        statements.last().map_or(1, |&(_, line)| line)
    }

    /// Appends the data of one statement. Returns false if the directive is unknown.
    fn add(&mut self, directive: &str, text: &str, line: u64) -> Parsed<bool> {
        let start = self.bytes.len();
        let out = &mut self.bytes;
        match directive {
            ".ascii" => operands::strings(text, &[], out)?,
            ".asciiz" | ".asciz" | ".string" => operands::strings(text, &[0], out)?,
            ".byte" if operands::bytes(text, out)? && self.warnings.is_empty() => {
                self.warnings.push(Warning::LeadingZero { line })
            }
            ".byte" => {}
            ".space" | ".skip" | ".zero" => operands::space(text, out)?,
            ".align" | ".balign" | ".p2align" if start == 0 || text.trim() == "0" => {
                return Ok(true);
            }
            ".align" | ".balign" | ".p2align" => {
                return Err(format!(
                    "how many bytes {directive} adds inside the data is not known"
                ));
            }
            // A wide 0 between tokens gives the closing zero, whatever the byte order and padding.
            _ if WIDE.contains(&directive) && text.trim() == "0" && self.next_token == start => {
                out.push(0)
            }
            _ if WIDE.contains(&directive) => {
                return Err(format!(
                    "the byte order of {directive} is not known; write it with .byte"
                ));
            }
            _ => return Ok(WITHOUT_DATA.contains(&directive)),
        }
        self.lines.push((start, line));
        Ok(true)
    }

    /// Whether the data has reached its closing zero. A zero inside a reference does not count.
    fn is_closed(&mut self) -> bool {
        loop {
            self.next_token += match &self.bytes[self.next_token..] {
                [0, ..] => return true,
                [first, ..] if *first < MARK => 1,
                rest => match Reference::read(rest) {
                    Some((_, size)) => size,
                    None => return false,
                },
            };
        }
    }
}

/// Decodes a file as UTF-16 if its first two bytes suggest that, and otherwise as UTF-8.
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

fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(|char| !is_label_char(char)).unwrap_or(text.len()))
}

/// Returns the label that `statement` begins with, and the text after its colon.
fn split_label(statement: &str) -> Option<(&str, &str)> {
    let (label, rest) = split_word(statement);
    let rest = rest.trim_start().strip_prefix(':')?;
    let is_number =
        |text: &str| text.trim_start().starts_with(|first: char| first.is_ascii_digit());
    // A continued line may begin with `VALUE:COUNT`, which is not a label.
    (!(label.is_empty() || is_number(label) && is_number(rest))).then_some((label, rest))
}
