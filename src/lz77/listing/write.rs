//! Writes a listing, with a comment on each reference.

use std::io::{self, BufWriter, Read, Write};

use super::is_label_char;
use crate::buffered::Input;
use crate::error::{ErrorKind, Result};
use crate::lz77::Method;
use crate::lz77::parser::Parser;
use crate::lz77::reference::Reference;

const LITERALS_PER_LINE: usize = 60;

/// Compresses `text` into assembler data under `label`.
///
/// Each reference has a comment with its case, index, length, distance, source and text. The last
/// line gives both sizes and their ratio.
pub fn write_listing(
    method: Method,
    label: &str,
    mut text: impl Read,
    out: impl Write,
) -> Result<()> {
    if !label.starts_with(|first: char| !first.is_ascii_digit())
        || !label.chars().all(is_label_char)
    {
        let reason = "of a label must be letters, digits, _, . and $, and not begin with a digit";
        return Err(ErrorKind::BadName { reason }.into());
    }
    let mut listing = ListingWriter {
        out: BufWriter::new(out),
        method,
        label: Some(label),
        text_len: 0,
        stream_len: 0,
    };
    let emit = &mut |text: &[u8], reference: Option<Reference>| Ok(listing.token(text, reference)?);
    let mut parser = Parser::new(method);
    let mut input = Input::default();
    while input.refill(input.end(), &mut text)? {
        parser.write(input.from(input.start()), emit)?;
    }
    parser.end_block(emit)?;
    Ok(listing.finish()?)
}

struct ListingWriter<'a, W: Write> {
    out: BufWriter<W>,
    method: Method,
    /// The label, until it is written. It waits for the first data, so that refused text prints
    /// nothing.
    label: Option<&'a str>,
    text_len: u64,
    stream_len: u64,
}

impl<W: Write> ListingWriter<'_, W> {
    fn token(&mut self, text: &[u8], reference: Option<Reference>) -> io::Result<()> {
        match reference {
            Some(reference) => self.reference(text, reference)?,
            None => self.literals(text)?,
        }
        self.text_len += text.len() as u64;
        Ok(())
    }

    fn literals(&mut self, text: &[u8]) -> io::Result<()> {
        self.stream_len += text.len() as u64;
        let lines = text.split_inclusive(|&byte| byte == b'\n');
        lines
            .flat_map(|line| line.chunks(LITERALS_PER_LINE))
            .try_for_each(|part| self.statement(&format!(".ascii {}", quoted(part))))
    }

    fn reference(&mut self, text: &[u8], reference: Reference) -> io::Result<()> {
        let mut bytes = Vec::new();
        reference.write(self.method, &mut bytes);
        self.stream_len += bytes.len() as u64;
        let rest: String = bytes[1..].iter().map(|byte| format!(", {byte}")).collect();
        self.statement(&format!(
            ".byte {:#04x}{rest:<16}# case {}, index {}, length {}, distance {}, from index {}, text {}",
            bytes[0],
            reference.case(self.method),
            self.text_len,
            reference.length,
            reference.distance,
 self.text_len - u64::from(reference.distance),
            quoted(text),
        ))
    }

    fn statement(&mut self, statement: &str) -> io::Result<()> {
        if let Some(label) = self.label.take() {
            writeln!(self.out, "{label}:")?;
        }
        writeln!(self.out, "        {statement}")
    }

    fn finish(mut self) -> io::Result<()> {
        self.statement(".byte 0")?;
        let text_len = self.text_len + 1;
        let stream_len = self.stream_len + 1;
        let ratio = stream_len as f64 / text_len as f64;
        writeln!(
            self.out,
            "# original {text_len} bytes, compressed {stream_len} bytes (each with its closing zero), ratio {ratio:.3}; without the zeros {} and {} bytes",
            self.text_len, self.stream_len
        )?;
        self.out.flush()
    }
}

fn quoted(text: &[u8]) -> String {
    let mut string = String::from('"');
    for &byte in text {
        match byte {
            b'\n' => string.push_str("\\n"),
            b'\t' => string.push_str("\\t"),
            b'"' | b'\\' => string.extend(['\\', byte.into()]),
            b' '..=b'~' => string.push(byte.into()),
            _ => string.push_str(&format!("\\{byte:03o}")),
        }
    }
    string + "\""
}
