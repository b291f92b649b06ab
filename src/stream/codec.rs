//! Whole streams in memory.

use std::fmt;

use super::decoder::DecoderState;
use super::encoder::EncoderState;
use super::{Format, Summary};
use crate::error::Result;
use crate::options::Options;

/// Compresses `input` into one stream.
pub fn encode(format: Format, input: &[u8]) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    Codec::new(format).encode(input, &mut out)?;
    Ok(out)
}

/// Decompresses one stream.
///
/// A few kilobytes can expand to gigabytes. For input that you do not trust, use a [`Codec`] with
/// [`Options::max_size`]. A `Codec` also reports warnings, such as a missing end code.
pub fn decode(format: Format, input: &[u8]) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    Codec::new(format).decode(input, &mut out)?;
    Ok(out)
}

/// Encodes and decodes whole streams in memory, and reuses its tables from one to the next.
///
/// ```
/// let mut codec = lzw::Codec::new(lzw::Format::Tiff);
/// let mut pixels = [0; 64];
/// for shade in [0, 128, 255] {
///     let mut strip = Vec::new();
///     codec.encode(&[shade; 64], &mut strip)?;
///     codec.decode_exact(&strip, &mut pixels)?;
///     assert_eq!(pixels, [shade; 64]);
/// }
/// # Ok::<(), lzw::Error>(())
/// ```
pub struct Codec {
    format: Format,
    options: Options,
    encoder: Option<EncoderState>,
    decoder: Option<DecoderState>,
}

impl Codec {
    /// A codec with the default options. It allocates when first used.
    pub fn new(format: Format) -> Self {
        Self::with_options(format, &Options::new())
    }

    /// A codec with chosen options.
    pub fn with_options(format: Format, options: &Options) -> Self {
        Self { format, options: options.clone(), encoder: None, decoder: None }
    }

    /// Appends the stream for `input` to `out`.
    pub fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let state = match &mut self.encoder {
            Some(state) => state,
            none => none.insert(EncoderState::new(self.format, &self.options)?),
        };
        state.reset();
        state.write(input, out)?;
        state.finish(out)
    }

    /// Appends the decoded bytes to `out`. After an error, it holds those before the fault.
    pub fn decode(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<Summary> {
        self.decode_with(self.options.clone(), input, |bytes| out.extend_from_slice(bytes))
    }

    /// Decodes into the start of `out`. A stream that does not fit is an error.
    pub fn decode_into(&mut self, input: &[u8], out: &mut [u8]) -> Result<Summary> {
        let max_size = self.options.max_size.min(out.len() as u64);
        self.decode_with(self.options.clone().max_size(max_size), input, fill(out))
    }

    /// Fills `out`, and ignores the rest of the stream. A shorter stream is an error.
    pub fn decode_exact(&mut self, input: &[u8], out: &mut [u8]) -> Result<Summary> {
        self.decode_with(self.options.clone().size(out.len() as u64), input, fill(out))
    }

    fn decode_with(
        &mut self,
        options: Options,
        mut input: &[u8],
        mut take: impl FnMut(&[u8]),
    ) -> Result<Summary> {
        let state = match &mut self.decoder {
            Some(state) => state,
            none => none.insert(DecoderState::new(self.format, &options)?),
        };
        state.reset();
        state.options = options;
        loop {
            if let Some(summary) = state.fill(&mut input)? {
                return Ok(summary.clone());
            }
            take(state.decoding.bytes());
            state.decoding.consume(usize::MAX);
        }
    }
}

/// Copies pieces into `out` one after another. The size options keep them within it.
fn fill(out: &mut [u8]) -> impl FnMut(&[u8]) {
    let mut filled = 0;
    move |bytes| {
        out[filled..][..bytes.len()].copy_from_slice(bytes);
        filled += bytes.len();
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Codec").field("format", &self.format).finish_non_exhaustive()
    }
}
