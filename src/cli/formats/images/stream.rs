//! Reads the compressed stream of one chunk, and measures or decodes it.

use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;

use flate2::{Decompress, FlushDecompress, Status};
use lzw::{Codec, Decoder, Ending, Format, Options};

use super::file::{BUFFER, ImageFile, Region};
use super::layout::{Chunk, Compression};
use crate::disk::reverse_bits;

/// Neighbouring chunks are read with one call, up to this many bytes.
const READ_AHEAD: u64 = 256 << 10;

/// The bytes of a chunk as a decoder needs them: with their bits in the usual order, and without
/// the lengths of a GIF's sub-blocks.
pub struct StoredBytes<'a> {
    bytes: BufReader<Region<'a>>,
    is_reversed: bool,
    /// The bytes that are left in the current sub-block. It is `None` if there are no sub-blocks.
    left_in_block: Option<usize>,
    /// The offset in the file of the next byte.
    offset: u64,
}

impl<'a> StoredBytes<'a> {
    pub fn new(file: &'a ImageFile, chunk: &Chunk) -> Self {
        let has_blocks = matches!(chunk.compression, Compression::Gif { .. });
        // Only sub-blocks are read in small steps. Without a buffer, reads go straight to the file.
        let capacity = if has_blocks { chunk.len.min(BUFFER) } else { 0 };
        Self {
            bytes: BufReader::with_capacity(
                capacity as usize,
                file.region(chunk.offset, chunk.len),
            ),
            is_reversed: chunk.is_reversed,
            left_in_block: has_blocks.then_some(0),
            offset: chunk.offset,
        }
    }

    /// Returns the offset in the file of the stream's byte number `position`.
    pub fn locate(mut self, position: u64) -> io::Result<u64> {
        if self.left_in_block.is_none() {
            return Ok(self.offset.saturating_add(position));
        }
        io::copy(&mut self.by_ref().take(position), &mut io::sink())?;
        Ok(self.offset + u64::from(self.left_in_block == Some(0)))
    }

    fn read_blocks(&mut self, mut left: usize, out: &mut [u8]) -> io::Result<usize> {
        let mut written = 0;
        while written < out.len() {
            let available = self.bytes.fill_buf()?;
            let Some(&first) = available.first() else { break };
            let used = if left == 0 {
                left = first.into();
                1
            } else {
                let len = left.min(available.len()).min(out.len() - written);
                out[written..][..len].copy_from_slice(&available[..len]);
                written += len;
                left -= len;
                len
            };
            self.bytes.consume(used);
            self.offset += used as u64;
        }
        self.left_in_block = Some(left);
        Ok(written)
    }
}

impl Read for StoredBytes<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if let Some(left) = self.left_in_block {
            return self.read_blocks(left, out);
        }
        let count = self.bytes.read(out)?;
        self.offset += count as u64;
        if self.is_reversed {
            reverse_bits(&mut out[..count]);
        }
        Ok(count)
    }
}

impl Compression {
    /// The library's name for this compression, if it is LZW.
    pub fn lzw_format(self) -> Option<Format> {
        match self {
            Self::Lzw => Some(Format::Tiff),
            Self::Gif { min_code_size } => Some(Format::Gif { min_code_size }),
            _ => None,
        }
    }
}

/// What stopped the reading of a stream.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// The stream has ended as its format requires.
    End,
    OutOfInput,
    Fault,
}

#[derive(Clone, Copy)]
pub struct Measured {
    /// The number of bytes that the stream decodes to, up to the stop.
    pub size: u64,
    /// The number of the stream's own bytes up to the stop.
    pub len: u64,
    pub stop: Stop,
}

/// Finds the size of a compressed chunk. For LZW that needs no decoding.
pub fn measure(file: &ImageFile, chunk: &Chunk) -> io::Result<Measured> {
    let stored = StoredBytes::new(file, chunk);
    let Some(format) = chunk.compression.lzw_format() else {
        let mut inflater = Inflater::new(stored, chunk);
        let size = io::copy(&mut inflater, &mut io::sink())?;
        let stop = inflater.stop.unwrap_or(Stop::OutOfInput);
        return Ok(Measured { size, len: inflater.state.total_in(), stop });
    };
    match lzw::measure(stored, format, &Options::new()) {
        Ok(summary) => Ok(Measured {
            size: summary.output_len,
            len: summary.input_len,
            stop: if summary.ending == Ending::EndCode { Stop::End } else { Stop::OutOfInput },
        }),
        Err(error) if error.is_damage() => Ok(Measured {
            size: error.output_len().unwrap_or(0),
            len: error.offset().unwrap_or(0),
            stop: Stop::Fault,
        }),
        Err(error) => Err(error.into()),
    }
}

/// Returns a reader for the decoded bytes of a chunk. It simply ends where the data is damaged.
pub fn decode<'a>(file: &'a ImageFile, chunk: &Chunk) -> io::Result<Box<dyn Read + Send + 'a>> {
    let stored = StoredBytes::new(file, chunk);
    Ok(match chunk.compression.lzw_format() {
        Some(format) => {
            let options = Options::new().size(chunk.size);
            Box::new(UntilDamage(Decoder::with_options(stored, format, &options)?))
        }
        None if chunk.compression == Compression::Deflate => Box::new(Inflater::new(stored, chunk)),
        None => Box::new(stored),
    })
}

/// Decodes whole chunks into memory, and keeps its tables from one to the next.
#[derive(Default)]
pub struct ChunkDecoder {
    codec: Option<Codec>,
    /// The stored bytes of neighbouring chunks, which are read with one call, and their offsets.
    bytes: Vec<u8>,
    held: Range<u64>,
}

impl ChunkDecoder {
    /// Drops the bytes that have been read ahead. Call this before decoding from another file.
    pub fn forget_bytes(&mut self) {
        self.held = 0..0;
    }

    /// Fills `out` with the samples of a TIFF's chunk. Returns whether its stream ends there, as
    /// its format requires. The chunks that are `following` may be read ahead.
    pub fn decode<'a>(
        &mut self,
        file: &ImageFile,
        chunk: &Chunk,
        following: impl Iterator<Item = &'a Chunk>,
        out: &mut [u8],
    ) -> io::Result<bool> {
        if chunk.compression == Compression::Deflate {
            let mut inflater = Inflater::new(StoredBytes::new(file, chunk), chunk);
            inflater.read_exact(out)?;
            return Ok(inflater.read(&mut [0])? == 0 && inflater.stop == Some(Stop::End));
        } else if chunk.compression == Compression::None {
            return StoredBytes::new(file, chunk).read_exact(out).map(|()| true);
        } else if chunk.len > chunk.size.saturating_mul(2).saturating_add(16) {
            // No encoder needs so many bytes, so they are not all held in memory.
            return decode(file, chunk)?.read_exact(out).map(|()| false);
        }
        let range = self.hold(file, chunk, following)?;
        let stored = &self.bytes[range];
        let codec = self.codec.get_or_insert_with(|| Codec::new(Format::Tiff));
        let whole = codec
            .decode_into(stored, out)
            .ok()
            .filter(|summary| summary.output_len == out.len() as u64);
        match whole {
            Some(summary) => {
                Ok(summary.ending == Ending::EndCode && summary.input_len == chunk.len)
            }
            None => codec
                .decode_exact(stored, out)
                .map(|_| false)
                .map_err(|_| io::ErrorKind::UnexpectedEof.into()),
        }
    }

    /// Reads the stored bytes of `chunk` unless they are held already, and returns where they are.
    fn hold<'a>(
        &mut self,
        file: &ImageFile,
        chunk: &Chunk,
        following: impl Iterator<Item = &'a Chunk>,
    ) -> io::Result<Range<usize>> {
        let start = chunk.offset.min(file.len);
        let end = start.saturating_add(chunk.len).min(file.len);
        if start < self.held.start || end > self.held.end || chunk.is_reversed {
            let mut held_end = end;
            for next in following.take_while(|next| !chunk.is_reversed && !next.is_reversed) {
                let next_end = next.offset.saturating_add(next.len).min(file.len);
                if !(held_end..held_end + 8).contains(&next.offset) || next_end - start > READ_AHEAD
                {
                    break;
                }
                held_end = held_end.max(next_end);
            }
            self.bytes.resize((held_end - start) as usize, 0);
            self.forget_bytes();
            StoredBytes::new(file, &Chunk { len: held_end - start, ..chunk.clone() })
                .read_exact(&mut self.bytes)?;
            self.held = if chunk.is_reversed { 0..0 } else { start..held_end };
            return Ok(0..(end - start) as usize);
        }
        Ok((start - self.held.start) as usize..(end - self.held.start) as usize)
    }
}

struct UntilDamage<R>(R);

impl<R: Read> Read for UntilDamage<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let is_damage = crate::report::is_damage;
        self.0.read(out).or_else(|error| if is_damage(&error) { Ok(0) } else { Err(error) })
    }
}

/// Decodes a zlib stream. Unlike flate2's own reader, it delivers the bytes before a fault, and
/// tells a cut from a fault.
struct Inflater<'a> {
    stored: BufReader<StoredBytes<'a>>,
    state: Decompress,
    stop: Option<Stop>,
}

impl<'a> Inflater<'a> {
    fn new(stored: StoredBytes<'a>, chunk: &Chunk) -> Self {
        let stored = BufReader::with_capacity(chunk.len.clamp(1, BUFFER) as usize, stored);
        Self { stored, state: Decompress::new(true), stop: None }
    }
}

impl Read for Inflater<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut written = 0;
        while written == 0 && self.stop.is_none() && !out.is_empty() {
            let input = self.stored.fill_buf()?;
            let read_before = self.state.total_in();
            let written_before = self.state.total_out();
            let status = self.state.decompress(input, out, FlushDecompress::None);
            let read = (self.state.total_in() - read_before) as usize;
            written = (self.state.total_out() - written_before) as usize;
            self.stop = match status {
                Ok(Status::StreamEnd) => Some(Stop::End),
                Ok(_) if read == 0 && written == 0 => Some(Stop::OutOfInput),
                Ok(_) => None,
                Err(_) => Some(Stop::Fault),
            };
            self.stored.consume(read);
        }
        Ok(written)
    }
}
