//! Encodes one stream, for every command that needs that.

use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use lzw::{Encoder, Format, Options};

use crate::disk::{Metadata, Replace, Sink, Source};
use crate::report::blame;
use crate::report::{Reporter, percent};

/// Encodes all of `source` to `out`, and returns the encoded size.
pub fn encode_to(
    source: &mut Source,
    out: &mut impl Write,
    format: Format,
    options: &Options,
) -> Result<u64> {
    let mut encode = || -> lzw::Result<u64> {
        let mut encoder =
            Encoder::with_options(Counted { out: &mut *out, len: 0 }, format, options)?;
        source.copy_to(&mut encoder)?;
        Ok(encoder.finish()?.len)
    };
    encode().map_err(|error| blame(&source.name, error))
}

pub fn warn_of_nine_bits(format: Format, report: &Reporter) {
    if format == (Format::Z { bits: 9 }) {
        report.notice("warning: not every tool reads a 9-bit .Z (gzip and libarchive do, 7-Zip does not); 10 bits or more are safe");
    }
}

/// Formats the line that gives a file's size before and after compression.
pub fn sizes(name: &str, size: u64, stored: u64) -> String {
    format!("{name}: {size} bytes, {stored} compressed ({})", percent(stored, size))
}

/// A writer that counts the bytes that pass through it.
pub struct Counted<W> {
    pub out: W,
    pub len: u64,
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.out.write(bytes).inspect(|&count| self.len += count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Opens the file that `-o` names, or standard output.
pub fn open_output(path: &Path, force: bool, report: &Reporter) -> Result<Sink> {
    Sink::open(path, Replace::new(force, &report.terminal), Metadata::default(), report.progress())
}
