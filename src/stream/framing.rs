//! What each format has before and after its codes.

use std::io::Write;

use super::format::{Format, z_width};
use crate::codes::CodeReader;
use crate::dialect::Dialect;
use crate::error::{ErrorKind, Result, Warning};
use crate::options::Options;
use crate::parallel::encoder::Encoding;
use crate::sniff;

const Z_MAGIC: [u8; 2] = [0x1F, 0x9D];
const Z_BLOCK_MODE: u8 = 0x80;
const Z_RESERVED: u8 = 0x60;
const Z_WIDTH: u8 = 0x1F;

/// The CLEAR that image streams begin with.
pub(crate) fn leading_clear(dialect: &Dialect) -> Option<u32> {
    dialect.clear.filter(|_| dialect.end.is_some())
}

pub(super) fn write_head(
    format: Format,
    dialect: &Dialect,
    encoding: &mut Encoding,
    sink: &mut dyn Write,
) -> Result<()> {
    if let Format::Z { bits } = format {
        encoding.output.put_header(&[Z_MAGIC[0], Z_MAGIC[1], Z_BLOCK_MODE | bits]);
    }
    encoding.output.put(leading_clear(dialect).as_slice(), sink)
}

pub(super) fn write_tail(
    format: Format,
    dialect: &Dialect,
    encoding: &mut Encoding,
    sink: &mut dyn Write,
) -> Result<()> {
    encoding.end_member(sink)?;
    encoding.finish(sink)?;
    let output = &mut encoding.output;
    if let Format::Nelson { .. } = format {
        // The original writes its first "string" even for empty input, and ends by pushing out a
        // zero code, of which the last partial byte is lost.
        if output.code_count() == 1 {
            output.put(dialect.end.as_slice(), sink)?;
        }
        output.put(&[0], sink)?;
    } else {
        output.pad();
    }
    output.flush(sink)
}

/// What a stream's first bytes say.
pub(crate) struct Opening {
    pub reader: CodeReader,
    pub warning: Option<Warning>,
}

impl Opening {
    /// `head` comes from [`sniff::head`].
    pub fn read(format: Format, options: &Options, head: &[u8]) -> Result<Self> {
        let mut dialect = format.dialect()?;
        match (format, head) {
            (Format::Z { .. }, _) => return Self::read_z(options, head),
            (Format::Tiff, [0, second, ..]) if second % 2 == 1 => dialect = Dialect::gif(8),
            (Format::Gif { .. } | Format::Tiff | Format::Pdf { .. }, _) => {
                sniff::container(head).map_or(Ok(()), Err)?;
            }
            _ => {}
        }
        Ok(Self { reader: CodeReader::new(dialect, 0), warning: None })
    }

    fn read_z(options: &Options, head: &[u8]) -> Result<Self> {
        let flags = match head.strip_prefix(&Z_MAGIC) {
            Some([flags, ..]) => *flags,
            _ if head.is_empty() => return Err(ErrorKind::Empty.into()),
            _ if Z_MAGIC.starts_with(head) => {
                return Err(ErrorKind::Truncated { within: "the header" }.at(head.len() as u64));
            }
            _ => {
                return Err(sniff::explain(
                    ErrorKind::WrongFormat { expected: ".Z data" }.into(),
                    head,
                ));
            }
        };
        let bits = z_width(flags & Z_WIDTH).map_err(|kind| kind.at(2))?;
        let dialect = Dialect::z(bits, flags & Z_BLOCK_MODE != 0, options.narrow_9_bit);
        Ok(Self {
            reader: CodeReader::new(dialect, 3),
            warning: (flags & Z_RESERVED != 0).then_some(Warning::ReservedFlags),
        })
    }
}

/// Judges a stream that ran out, with `len` bits left over whose value is `value`.
pub(crate) fn judge_tail(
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
