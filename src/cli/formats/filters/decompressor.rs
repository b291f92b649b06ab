//! Decompresses a `.Z` or a gzip file, in the same way for every command.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

use anyhow::Result;
use lzw::salvage::{Finding, Salvager};
use lzw::{Decoder, Format, Options};

use super::gzip::Gzip;
use super::salvage::Salvaged;
use crate::formats::diagnosis::{excuse_z, wrong_format};
use crate::formats::input::Input;
use crate::formats::recognition::{InputFormat, is_relative_of_z};
use crate::report::{Diagnostic, blame, explained};

const BUFFER: usize = 128 << 10;
/// A file below this size is decoded on one thread, because starting more would take longer.
const WORTH_THREADS: u64 = 6 << 20;

/// What a command needs from decoding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DecodeGoal {
    Bytes,
    /// Only the sizes are needed. A format that can be measured without decoding then gives no
    /// bytes.
    Sizes,
}

/// The options that control how an input is decompressed.
#[derive(Clone)]
pub struct ReadOptions {
    pub options: Options,
    pub max_size: u64,
    pub goal: DecodeGoal,
    /// Whether data that is not compressed is copied unchanged, as by `zcat -f`.
    pub passes_others: bool,
    pub salvages: bool,
    /// The same number as in `options`, for the work that the library does not do.
    pub threads: usize,
}

impl ReadOptions {
    /// Returns these options for one of several files that are read side by side.
    pub fn on_one_thread(&self) -> Self {
        Self { options: self.options.clone().threads(1), threads: 1, ..self.clone() }
    }
}

enum Method<'a> {
    /// The findings are set once the decoder has stopped in a fill after the end.
    Z(Box<Decoder<&'a mut Input>>, Option<Vec<Finding>>),
    /// A `.Z` that has been measured instead of decoded, and its findings.
    Measured(&'a mut Input, Vec<Finding>),
    Salvage(Box<Salvaged<&'a mut Input>>),
    Gzip(Box<BufReader<Gzip<&'a mut Input>>>),
    /// The input is copied unchanged.
    None(BufReader<&'a mut Input>),
}

/// A reader for the decompressed bytes, whose errors name the file and give advice. In a salvage,
/// each gap looks like the end of the data until [`skip_gap`](Self::skip_gap) is called.
pub struct Decompressor<'a> {
    pub name: String,
    method: Method<'a>,
    /// How many decompressed bytes have been consumed.
    pub len: u64,
    max_size: u64,
}

impl<'a> Decompressor<'a> {
    pub fn new(input: &'a mut Input, read_options: &ReadOptions) -> Result<Self> {
        let name = input.name().to_owned();
        let status = input.source.status;
        let mut len = 0;
        let is_small = status.is_file() && status.len < WORTH_THREADS;
        let options = if is_small {
            read_options.options.clone().threads(1)
        } else {
            read_options.options.clone()
        };
        // A relative of `.Z` gets an error, because copying it would pass it off as plain data.
        let may_copy = read_options.passes_others
            && !is_relative_of_z(input.peek(2)?)
            && input.compression()?.is_none();
        if may_copy && !read_options.salvages {
            // Recognising the format would wait for more of a pipe than a copy needs.
            let method = Method::None(BufReader::with_capacity(BUFFER, input));
            return Ok(Self { name, method, len, max_size: read_options.max_size });
        }
        let format = input.format()?;
        let method = match (&format, format.redirection()) {
            (InputFormat::Gzip, _) => {
                Method::Gzip(Box::new(BufReader::with_capacity(BUFFER, Gzip::new(input, &name))))
            }
            (InputFormat::Z | InputFormat::WrappedZ(_) | InputFormat::Unknown, _)
                if read_options.salvages =>
            {
                return Self::salvaging(input, Format::Z16, read_options);
            }
            _ if may_copy => Method::None(BufReader::with_capacity(BUFFER, input)),
            (_, Some(redirection)) => return Err(wrong_format(&name, &redirection).into()),
            _ if read_options.goal == DecodeGoal::Sizes => {
                let findings = match lzw::measure(&mut *input, Format::Z16, &options) {
                    Ok(summary) => {
                        len = summary.output_len;
                        input.inspector.findings(&summary)
                    }
                    Err(error) => {
                        len = error.output_len().unwrap_or(0);
                        excuse_z(error, input)?
                    }
                };
                Method::Measured(input, findings)
            }
            _ => Method::Z(Box::new(Decoder::with_options(input, Format::Z16, &options)?), None),
        };
        Ok(Self { name, method, len, max_size: read_options.max_size.max(len) })
    }

    /// A decompressor that salvages a stream of any format that has a CLEAR code.
    pub fn salvaging(
        input: &'a mut Input,
        format: Format,
        read_options: &ReadOptions,
    ) -> Result<Self> {
        let name = input.name().to_owned();
        let salvager = Salvager::new(input, format, &read_options.options)
            .map_err(|error| blame(&name, error))?;
        let method = Method::Salvage(Box::new(Salvaged::new(salvager)));
        Ok(Self { name, method, len: 0, max_size: read_options.max_size })
    }

    /// Returns up to `len` of the first decompressed bytes, and leaves `input` unread.
    pub fn preview(input: &mut Input, len: usize) -> io::Result<Vec<u8>> {
        let kind = input.compression()?;
        let head = input.peek(if kind.is_some() { 4 * len } else { len })?;
        let mut start = Vec::new();
        // An error only means that the bytes that were peeked at give no more.
        let _ = match kind {
            Some(InputFormat::Z) => {
                Decoder::new(head, Format::Z16)?.take(len as u64).read_to_end(&mut start)
            }
            Some(_) => Gzip::new(head, "").take(len as u64).read_to_end(&mut start),
            None => return Ok(head.to_vec()),
        };
        Ok(start)
    }

    pub fn input(&self) -> &Input {
        match &self.method {
            Method::Z(decoder, _) => decoder.get_ref(),
            Method::Measured(input, _) => input,
            Method::Salvage(salvaged) => salvaged.salvager.get_ref(),
            Method::Gzip(gzip) => gzip.get_ref().source(),
            Method::None(plain) => plain.get_ref(),
        }
    }

    pub fn is_at_gap(&self) -> bool {
        matches!(&self.method, Method::Salvage(salvaged) if salvaged.is_at_gap)
    }

    /// Goes on after a gap. Returns false if there is none here.
    pub fn skip_gap(&mut self) -> bool {
        let Method::Salvage(salvaged) = &mut self.method else { return false };
        std::mem::take(&mut salvaged.is_at_gap)
    }

    /// The diagnostics of a salvage that have come up since the last call.
    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        let Method::Salvage(salvaged) = &mut self.method else { return Vec::new() };
        salvaged.take_diagnostics()
    }

    /// The remaining diagnostics, once the last byte has been read.
    pub fn final_diagnostics(&mut self) -> Vec<Diagnostic> {
        let mut diagnostics = self.take_diagnostics();
        let findings = match &mut self.method {
            Method::Z(_, Some(findings)) | Method::Measured(_, findings) => {
                std::mem::take(findings)
            }
            Method::Z(decoder, None) => match decoder.finish() {
                Ok(summary) => decoder.get_ref().inspector.findings(&summary),
                Err(_) => Vec::new(),
            },
            Method::Salvage(salvaged) => salvaged.salvager.final_findings(),
            Method::Gzip(gzip) => Vec::from_iter(gzip.get_mut().rest.take()),
            Method::None(_) => Vec::new(),
        };
        diagnostics.extend(findings.into_iter().map(Diagnostic::from));
        diagnostics
    }

    /// Whether a salvage doubts any of the contents at these offsets, which have just been read.
    pub fn is_in_doubt(&self, offsets: Range<u64>) -> bool {
        let Method::Salvage(salvaged) = &self.method else { return false };
        offsets.start.max(salvaged.doubtful.start) < offsets.end.min(salvaged.doubtful.end)
    }

    pub fn is_compressed(&self) -> bool {
        !matches!(self.method, Method::None(_))
    }

    pub fn has_checksum(&self) -> bool {
        matches!(self.method, Method::Gzip(_))
    }

    /// A sentence for `-t`, which says what reading to the end has checked.
    pub fn checked_summary(&self) -> &'static str {
        match self.method {
            Method::Gzip(_) => "The checksum is right",
            Method::None(_) => {
                "A tar has no checksum for its data, so only the structure could be checked"
            }
            _ => "A .Z has no checksum, so only the structure could be checked",
        }
    }
}

impl BufRead for Decompressor<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let name = &self.name;
        let bytes = match &mut self.method {
            Method::Z(_, Some(_)) | Method::Measured(..) => Ok(&[][..]),
            Method::Z(decoder, findings) => match decoder.fill_buf().map(drop) {
                Ok(()) => decoder.fill_buf(),
                Err(error) => {
                    *findings = Some(excuse_z(error.into(), decoder.get_mut())?);
                    Ok(&[][..])
                }
            },
            Method::Salvage(salvaged) => {
                salvaged.fill_buf().map_err(|error| io::Error::other(explained(name, error)))
            }
            Method::Gzip(gzip) => gzip.fill_buf(),
            Method::None(plain) => plain.fill_buf(),
        }?;
        let room = (self.max_size - self.len).min(bytes.len() as u64) as usize;
        if room == 0 && !bytes.is_empty() {
            let limit = self.max_size;
            let message = format!(
                "{name}: the output passes the limit of {limit} bytes; raise --max-size if that is expected"
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        Ok(&bytes[..room])
    }

    fn consume(&mut self, count: usize) {
        self.len += count as u64;
        match &mut self.method {
            Method::Z(decoder, _) => decoder.consume(count),
            Method::Measured(..) => {}
            Method::Salvage(salvaged) => salvaged.consume(count),
            Method::Gzip(gzip) => gzip.consume(count),
            Method::None(plain) => plain.consume(count),
        }
    }
}

crate::disk::read_through_buffer!(Decompressor<'_>);
