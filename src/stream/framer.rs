//! Wraps the encoder's codes in the header and the ending that their format requires.

use super::format::{Format, Z_BLOCK_MODE, Z_MAGIC};
use crate::codes::CodeWriter;
use crate::dialect::Dialect;
use crate::encode::{ManyParser, SpanView};
use crate::error::{ErrorKind, Result};
use crate::options::Options;
use crate::parallel::Encoder;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Fresh,
    Open,
    Finished,
}

/// Encodes one complete stream. The methods that take `out` append to it.
pub(super) struct Framer {
    pub format: Format,
    dialect: Dialect,
    encoder: Encoder,
    stage: Stage,
    /// The number of input bytes so far.
    offset: u64,
    /// For a finished `.Z` that has codes, the writer as it was before it padded the last byte.
    unpadded: Option<CodeWriter>,
}

impl Framer {
    pub fn new(format: Format, options: &Options) -> Result<Self> {
        let dialect = format.encoding_dialect()?;
        Ok(Self {
            format,
            dialect,
            encoder: Encoder::new(dialect, options),
            stage: Stage::Fresh,
            offset: 0,
            unpadded: None,
        })
    }

    pub fn reset(&mut self) {
        if std::mem::replace(&mut self.stage, Stage::Fresh) != Stage::Fresh {
            self.encoder.reset();
        }
        self.offset = 0;
        self.unpadded = None;
    }

    /// Opens a finished `.Z` again, with a CLEAR. The low eight bits of that code are zero, so the
    /// padding that has been written already serves as its beginning.
    pub fn resume(&mut self, out: &mut Vec<u8>) -> Result<()> {
        if !matches!(self.format, Format::Z { .. }) {
            return Err(ErrorKind::Misuse("only a .Z can be resumed").into());
        } else if self.stage != Stage::Finished {
            return Ok(());
        }
        if let Some(mut writer) = self.unpadded.take() {
            let mut padded = Vec::new();
            writer.clone().pad(&mut padded);
            let mut cleared = Vec::new();
            writer.write(self.dialect.clear.as_slice(), &mut cleared);
            out.extend(cleared.iter().skip(padded.len()));
        }
        self.reset();
        self.stage = Stage::Open;
        Ok(())
    }

    /// Writes the header or the leading CLEAR, unless the stream has already begun.
    pub fn begin(&mut self, out: &mut Vec<u8>) {
        if self.stage == Stage::Fresh {
            self.stage = Stage::Open;
            if let Format::Z { bits } = self.format {
                out.extend([Z_MAGIC[0], Z_MAGIC[1], Z_BLOCK_MODE | bits]);
            }
            self.encoder.writer.write(self.dialect.leading_clear().as_slice(), out);
        }
    }

    pub fn write(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<()> {
        if self.stage == Stage::Finished {
            return Err(ErrorKind::Misuse("the stream has been finished").into());
        }
        check_alphabet(&self.dialect, input, self.offset)?;
        self.begin(out);
        self.offset += input.len() as u64;
        self.encoder.write(input, out)
    }

    /// Ends the stream. A second call adds nothing.
    pub fn finish(&mut self, out: &mut Vec<u8>) -> Result<()> {
        self.begin(out);
        if std::mem::replace(&mut self.stage, Stage::Finished) == Stage::Finished {
            return Ok(());
        }
        self.encoder.end_member(out);
        self.encoder.finish(out)?;
        let writer = &mut self.encoder.writer;
        if let Format::Nelson { .. } = self.format {
            // Nelson's program writes its first "string" even for empty input. It ends by writing a
            // zero code, whose last partial byte is lost.
            if self.offset == 0 {
                writer.write(self.dialect.end.as_slice(), out);
            }
            writer.write(&[0], out);
        } else {
            let is_z = matches!(self.format, Format::Z { .. });
            self.unpadded = (is_z && self.offset > 0).then(|| writer.clone());
            writer.pad(out);
        }
        Ok(())
    }
}

/// Returns a whole stream for each of `inputs`, in a format that has no header, and no ending but
/// its end code.
pub(super) fn encode_side_by_side(
    dialect: Dialect,
    parser: &mut ManyParser,
    inputs: &[&[u8]],
) -> Result<Vec<Vec<u8>>> {
    inputs.iter().try_for_each(|input| check_alphabet(&dialect, input, 0))?;
    let mut streams: Vec<_> =
        inputs.iter().map(|input| Vec::with_capacity(input.len() / 2 + 64)).collect();
    let mut writers = vec![CodeWriter::new(dialect); inputs.len()];
    for (writer, stream) in writers.iter_mut().zip(&mut streams) {
        writer.write(dialect.leading_clear().as_slice(), stream);
    }
    let spans: Vec<_> = inputs.iter().map(|bytes| SpanView { bytes, ends: &[] }).collect();
    parser.parse(&spans, &mut |index, codes| writers[index].write(codes, &mut streams[index]));
    for (writer, stream) in writers.iter_mut().zip(&mut streams) {
        writer.write(dialect.end.as_slice(), stream);
        writer.pad(stream);
    }
    Ok(streams)
}

/// Fails if `input`, which begins at `offset` of its stream, has a byte that is no symbol.
fn check_alphabet(dialect: &Dialect, input: &[u8], offset: u64) -> Result<()> {
    let symbols = dialect.roots;
    let is_outside = |byte: u8| u32::from(byte) >= symbols;
    // The alphabet's size is a power of two, so the OR of all bytes shows whether any is too
    // large. The compiler vectorises that fold.
    if symbols < 256
        && is_outside(input.iter().fold(0, |bits, byte| bits | byte))
        && let Some((&byte, offset)) =
            input.iter().zip(offset..).find(|&(&byte, _)| is_outside(byte))
    {
        return Err(ErrorKind::OutsideAlphabet { byte, symbols }.at(offset));
    }
    Ok(())
}
