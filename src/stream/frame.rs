//! Interprets a stream's header and its ending, for both the slice decoder and the `Read` decoder.

use std::io::Read;

use super::format::{Format, Z_BLOCK_MODE, Z_MAGIC, z_width};
use super::summary::{Ending, Summary};
use crate::buffered::{Input, Stop};
use crate::codes::CodeReader;
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result, Warning, refuse_if_strict};
use crate::options::Options;
use crate::sniff::{self, Head};

const Z_RESERVED: u8 = 0x60;
const Z_WIDTH: u8 = 0x1F;

/// What a stream's first bytes revealed about how to decode it.
#[derive(Clone)]
pub(crate) struct Frame {
    format: Format,
    pub head: Head,
    is_strict: bool,
    /// A reader positioned at the first code.
    pub reader: CodeReader,
    pub warning: Option<Warning>,
}

impl Frame {
    /// Whether the bytes after `head` could change how the stream is read.
    pub fn needs_more(format: Format, head: &[u8]) -> bool {
        match (format, head) {
            // Data that is not a `.Z` fails at once, so wait for enough bytes to name its format.
            (Format::Z { .. }, _) => head == Z_MAGIC || sniff::needs_more(head),
            (Format::Tiff, [] | [0]) => true,
            _ => false,
        }
    }

    /// Opens an input that has not been read from.
    pub fn read(
        format: Format,
        options: &Options,
        input: &mut Input,
        source: &mut dyn Read,
    ) -> Result<Self> {
        let is_too_few = |head: &[u8]| Self::needs_more(format, head) || sniff::needs_more(head);
        Self::open(format, options, input.head(source, is_too_few)?)
    }

    /// Interprets a stream's first bytes. `head` must be the whole stream, or long enough that
    /// [`needs_more`](Self::needs_more) is false.
    pub fn open(format: Format, options: &Options, head: &[u8]) -> Result<Self> {
        let mut dialect = format.dialect()?;
        let mut offset = 0;
        let mut warning = None;
        match (format, head) {
            (Format::Z { .. }, _) => {
                let flags = z_flags(head)?;
                let bits = z_width(flags & Z_WIDTH).map_err(|kind| kind.at(2))?;
                dialect = Dialect::z(bits, flags & Z_BLOCK_MODE != 0, options.narrow_9_bit);
                offset = 3;
                warning = (flags & Z_RESERVED != 0).then_some(Warning::ReservedFlags);
            }
            // Old-style TIFF begins with a CLEAR whose least significant bit comes first.
            (Format::Tiff, [0, second, ..]) if second % 2 == 1 => dialect = Dialect::gif(8),
            _ => {}
        }
        let head = Head::of(head);
        let reader = CodeReader::new(dialect, offset);
        Ok(Self { format, head, is_strict: options.strict, reader, warning })
    }

    /// Checks how a stream ended, and returns its summary. Decoding stopped after `output_len`
    /// bytes of output, when `input_end` bytes of input had been seen.
    pub fn conclude(
        &self,
        stop: Stop,
        output_len: u64,
        input_end: u64,
        size: Option<u64>,
    ) -> Result<Summary> {
        let mut warnings = Vec::from_iter(self.warning.clone());
        let (ending, input_len) = match stop {
            Stop::EndCode { bit } => (Ending::EndCode, bit.div_ceil(8)),
            Stop::SizeReached { bit } => (Ending::SizeReached, bit.div_ceil(8).min(input_end)),
            Stop::Exhausted { len, value } => {
                warnings.extend(
                    judge_tail(self.format, len, value).map_err(|kind| kind.at(input_end))?,
                );
                (Ending::EndOfInput, input_end)
            }
        };
        if let Some(expected) = size.filter(|&size| output_len < size) {
            return Err(ErrorKind::TooShort { expected, actual: output_len }.at(input_len));
        }
        refuse_if_strict(self.is_strict, &warnings)?;
        Ok(Summary { ending, input_len, output_len, warnings })
    }

    /// Replaces an error with a likelier cause, if the first bytes show one.
    pub fn explain(&self, error: Error) -> Error {
        let is_nine_bit = self.reader.dialect().limit == 512;
        match (self.format, error.kind(), error.offset()) {
            (Format::Z { .. }, &ErrorKind::UndefinedCode { code, .. }, Some(offset))
                if is_nine_bit =>
            {
                ErrorKind::NineBitLayout { code }.at(offset)
            }
            (Format::Z { .. }, ..) => error,
            _ => sniff::explain(error, &self.head),
        }
    }
}

fn z_flags(head: &[u8]) -> Result<u8> {
    match head.strip_prefix(&Z_MAGIC) {
        Some([flags, ..]) => Ok(*flags),
        _ if head.is_empty() => Err(ErrorKind::Empty.into()),
        _ if Z_MAGIC.starts_with(head) => {
            Err(ErrorKind::Truncated { within: "the header" }.at(head.len() as u64))
        }
        _ => Err(sniff::explain(ErrorKind::WrongFormat { expected: ".Z data" }.into(), head)),
    }
}

/// Checks the bits left over at the end of the input. There are `len` of them, with this `value`.
fn judge_tail(
    format: Format,
    len: u32,
    value: u32,
) -> std::result::Result<Option<Warning>, ErrorKind> {
    let cut = ErrorKind::Truncated { within: "a code" };
    match format {
        Format::Z { .. } if len < 8 => Ok(None),
        Format::Z { .. } if value == 0 => Ok(Some(Warning::ZeroTail)),
        Format::Z { .. } => Err(cut),
        Format::Fixed12 if len >= 8 || value != 0 => Err(cut),
        Format::Fixed12 | Format::Variable { .. } => Ok(None),
        _ => Ok(Some(Warning::MissingEnd)),
    }
}
