//! Encodes and decodes whole streams in memory.

use std::fmt;
use std::io::BufRead;

use super::decoder::Decoder;
use super::format::Format;
use super::framer::{Framer, encode_side_by_side};
use super::slice_decoder::SliceDecoder;
use super::summary::Summary;
use crate::decode::Limits;
use crate::encode::{Lanes, ManyParser};
use crate::error::Result;
use crate::options::{Effort, Options};

/// Input of at least this length may be worth decoding on threads.
const THREADS_FROM: usize = 2 << 20;

/// Compresses `input` into one stream.
pub fn encode(format: Format, input: &[u8]) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    Codec::new(format).encode(input, &mut out)?;
    Ok(out)
}

/// Decompresses one stream.
///
/// **A truncated GIF, TIFF or PDF stream is not an error here,** since real files often lack the
/// end code. To detect truncation, use a [`Codec`]: it returns warnings, takes [`Options::strict`]
/// to make them errors, and has [`decode_exact`](Codec::decode_exact) for when you know the size.
///
/// A few kilobytes can expand to gigabytes. For input that you do not trust, use a [`Codec`] with
/// [`Options::max_size`].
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
    encoder: Option<Framer>,
    many: Option<Box<ManyParser>>,
    decoder: Option<SliceDecoder>,
}

impl Codec {
    /// A codec with the default options. It allocates when first used.
    pub fn new(format: Format) -> Self {
        Self::with_options(format, &Options::new())
    }

    /// A codec with chosen options.
    pub fn with_options(format: Format, options: &Options) -> Self {
        Self { format, options: options.clone(), encoder: None, many: None, decoder: None }
    }

    /// Appends the stream for `input` to `out`.
    pub fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let state = match &mut self.encoder {
            Some(state) => state,
            none => none.insert(Framer::new(self.format, &self.options)?),
        };
        state.reset();
        out.reserve(input.len() / 2 + 64);
        state.write(input, out)?;
        state.finish(out)
    }

    /// Returns the stream for each of `inputs`. They are the same as from [`encode`](Self::encode).
    ///
    /// For `Tiff`, `Gif`, `Pdf` and `Fixed12`, this is up to twice as fast on x86-64 with AVX2, as
    /// six inputs are encoded side by side on the calling thread. Give it six or more of similar
    /// length, such as the strips or tiles of an image. The first input that cannot be encoded
    /// fails the call.
    ///
    /// ```
    /// let pixels = vec![7; 60_000];
    /// let strips: Vec<&[u8]> = pixels.chunks(8192).collect();
    /// let streams = lzw::Codec::new(lzw::Format::Tiff).encode_many(&strips)?;
    /// assert_eq!(lzw::decode(lzw::Format::Tiff, &streams[1])?, strips[1]);
    /// # Ok::<(), lzw::Error>(())
    /// ```
    pub fn encode_many(&mut self, inputs: &[impl AsRef<[u8]>]) -> Result<Vec<Vec<u8>>> {
        self.encode_slices(&inputs.iter().map(AsRef::as_ref).collect::<Vec<_>>())
    }

    fn encode_slices(&mut self, inputs: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
        let dialect = self.format.encoding_dialect()?;
        if self.options.effort != Effort::Default || !Lanes::suit(&dialect) {
            let encode = |input: &&[u8]| {
                let mut stream = Vec::new();
                self.encode(input, &mut stream).map(|()| stream)
            };
            return inputs.iter().map(encode).collect();
        }
        encode_side_by_side(
            dialect,
            self.many.get_or_insert_with(|| Box::new(ManyParser::new(dialect))),
            inputs,
        )
    }

    /// Appends the decoded bytes to `out`. After an error, `out` holds the bytes before the fault.
    pub fn decode(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<Summary> {
        if self.is_worth_threads(input) && self.options.size.is_none() {
            return decode_on_threads(self.format, &self.options, input, |bytes| {
                out.extend_from_slice(bytes)
            });
        }
        self.decoder(Limits::of(&self.options))?.append_last(input, out)
    }

    /// Decodes into the start of `out`, and leaves the rest of it as it is unless a code is bad. A
    /// stream that does not fit is an error.
    pub fn decode_into(&mut self, input: &[u8], out: &mut [u8]) -> Result<Summary> {
        let max_size = self.options.max_size.min(out.len() as u64);
        if self.is_worth_threads(input) && self.options.size.is_none() {
            let mut filled = 0;
            return decode_on_threads(
                self.format,
                &self.options.clone().max_size(max_size),
                input,
                |bytes| {
                    out[filled..][..bytes.len()].copy_from_slice(bytes);
                    filled += bytes.len();
                },
            );
        }
        self.decode_in_place(Limits { max_size, ..Limits::of(&self.options) }, input, out)
    }

    /// Fills `out`, and ignores the rest of the stream. A shorter stream is an error.
    pub fn decode_exact(&mut self, input: &[u8], out: &mut [u8]) -> Result<Summary> {
        self.decode_in_place(
            Limits { size: Some(out.len() as u64), ..Limits::of(&self.options) },
            input,
            out,
        )
    }

    /// Decodes straight into `out`. `limits` must not allow more output than `out` can hold.
    fn decode_in_place(
        &mut self,
        limits: Limits,
        mut input: &[u8],
        mut out: &mut [u8],
    ) -> Result<Summary> {
        let decoder = self.decoder(Limits { preserves_rest: true, ..limits })?;
        loop {
            let progress = decoder.advance(input, true, out)?;
            if let Some(summary) = decoder.summary() {
                return Ok(summary.clone());
            }
            input = &input[progress.read..];
            out = &mut out[progress.written..];
        }
    }

    fn is_worth_threads(&self, input: &[u8]) -> bool {
        input.len() >= THREADS_FROM && self.options.thread_count() > 1
    }

    fn decoder(&mut self, limits: Limits) -> Result<&mut SliceDecoder> {
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => none.insert(SliceDecoder::with_options(self.format, &self.options)?),
        };
        decoder.reset_with_limits(limits);
        Ok(decoder)
    }
}

fn decode_on_threads(
    format: Format,
    options: &Options,
    input: &[u8],
    mut take: impl FnMut(&[u8]),
) -> Result<Summary> {
    let mut decoder = Decoder::with_options(input, format, options)?;
    while let bytes @ [_, ..] = decoder.fill_buf()? {
        take(bytes);
        decoder.consume(usize::MAX);
    }
    decoder.finish()
}

impl fmt::Debug for Codec {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Codec").field("format", &self.format).finish_non_exhaustive()
    }
}
