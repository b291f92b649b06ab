//! Writes an image's samples as the uncompressed image would hold them: row after row, and plane
//! after plane.
//!
//! A *band* is a strip, or one row of tiles. Where its rows are not stored in the order in which
//! they are needed, the band is decoded into a buffer first, which moves to a file if it is large.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Result, bail};
use tempfile::SpooledTempFile;

use super::file::ImageFile;
use super::layout::Image;
use super::predictor::Predictor;
use super::stream::decode;
use crate::disk::{Named, platform};

const MAX_ROW_LEN: u64 = 64 << 20;
const MAX_TILES_ACROSS: u64 = 1 << 20;
/// A tile may be wider than its image by this many pixels, which are decoded for nothing.
const MAX_TILE_EXCESS: u64 = 1 << 16;
const BAND_IN_MEMORY: usize = 64 << 20;

/// Writes the samples to `out`. With `fills_losses`, what cannot be decoded is written as zeros.
pub fn write_samples(
    file: &ImageFile,
    image: &mut Image,
    fills_losses: bool,
    out: &mut dyn Write,
) -> Result<()> {
    let predictor = match decodable(image) {
        Ok(predictor) => predictor,
        Err(reason) => bail!("{}: {}: {reason}", file.source.name, image.place),
    };
    let mut decoder =
        BandDecoder { file, image, predictor, fills_losses, row: Vec::new(), scratch: Vec::new() };
    let mut band = tempfile::spooled_tempfile(BAND_IN_MEMORY);
    let bands_per_slice = decoder.image.chunks_down();
    let mut first_chunk = 0u64;
    for plane in (0..decoder.image.planes()).filter(|_| bands_per_slice > 0) {
        for top in (0..decoder.image.depth).flat_map(|_| 0..bands_per_slice) {
            let Image { height, ref grid, .. } = *decoder.image;
            let rows = decoder.image.row_count(grid.height.min(height - top * grid.height));
            decoder.write_band(Band { first_chunk, plane, rows }, &mut band, out)?;
            first_chunk = first_chunk.saturating_add(decoder.image.chunks_across());
        }
    }
    Ok(file.source.verify_unchanged()?)
}

/// Returns the image's predictor, or the reason why lzw cannot decode the image.
fn decodable(image: &Image) -> Result<Predictor, String> {
    let widest = image.width.max(image.grid.width);
    let planes = || 0..image.planes();
    let splits_bytes = |plane| {
        let blocks = image.grid.width.div_ceil(image.subsampling.0);
        !blocks.wrapping_mul(image.block_bits(plane)).is_multiple_of(8)
            || !image.grid.width.is_multiple_of(image.subsampling.0)
    };
    if !image.is_decodable() {
        let name = image.compression.name();
        Err(format!("lzw does not decode the compression {name}; `tiffcp -c none` may"))
    } else if planes().any(|plane| image.row_len(widest, plane) > MAX_ROW_LEN) {
        Err("a row passes the limit of 64 MiB".into())
    } else if image.chunks_across() > MAX_TILES_ACROSS {
        Err("a row of tiles passes the limit of 1,048,576".into())
    } else if widest - image.width > MAX_TILE_EXCESS {
        Err("its tiles pass its width by more than the limit of 65,536 pixels".into())
    } else if image.grid.depth > 1 && image.depth > 1 {
        Err("lzw does not decode tiles that span several slices of a volume".into())
    } else if image.chunks_across() > 1 && planes().any(splits_bytes) {
        Err("lzw does not decode tiles whose rows end within a byte".into())
    } else if image.chunks_down() > 1 && !image.grid.height.is_multiple_of(image.subsampling.1) {
        Err("lzw does not decode strips or tiles that end within a block of subsampled pixels"
            .into())
    } else {
        let predictor = image.predictor;
        Predictor::new(image, predictor)
            .ok_or_else(|| format!("lzw does not undo predictor {predictor} for such samples"))
    }
}

#[derive(Clone, Copy)]
struct Band {
    first_chunk: u64,
    plane: u64,
    /// The number of its rows that lie within the image.
    rows: u64,
}

struct BandDecoder<'a> {
    file: &'a ImageFile<'a>,
    image: &'a mut Image,
    predictor: Predictor,
    fills_losses: bool,
    row: Vec<u8>,
    scratch: Vec<u8>,
}

impl BandDecoder<'_> {
    fn write_band(
        &mut self,
        band: Band,
        buffer: &mut SpooledTempFile,
        out: &mut dyn Write,
    ) -> Result<()> {
        let across = self.image.chunks_across();
        let row_len = self.image.row_len(self.image.width, band.plane);
        if across == 1 && !self.image.is_interlaced {
            let decoded = self.decode_chunk(band, 0, row_len, &mut |row| out.write_all(row))?;
            return Ok(write_zeros((band.rows - decoded).saturating_mul(row_len), out)?);
        }
        let temporary = Path::new(platform::TEMPORARY_FILE);
        let full_len = self.image.row_len(self.image.grid.width, band.plane);
        let part_len = |column: u64| full_len.min(row_len - column * full_len);
        // For each chunk, this has its position in the buffer and the number of its rows there.
        let mut parts = Vec::new();
        buffer.rewind().named(temporary)?;
        for column in 0..across {
            let position = buffer.stream_position().named(temporary)?;
            let keep = &mut |row: &[u8]| buffer.write_all(row).named(temporary);
            parts.push((position, self.decode_chunk(band, column, part_len(column), keep)?));
        }
        for row in 0..band.rows {
            let stored =
                if self.image.is_interlaced { interlaced_row(row, band.rows) } else { row };
            for (column, &(position, rows)) in (0..).zip(&parts) {
                let part = &mut self.row[..part_len(column) as usize];
                if stored < rows {
                    let start = SeekFrom::Start(position + stored * part.len() as u64);
                    buffer.seek(start).and_then(|_| buffer.read_exact(part)).named(temporary)?;
                } else {
                    part.fill(0);
                }
                out.write_all(part)?;
            }
        }
        Ok(())
    }

    /// Passes the first `kept_len` bytes of each row of a chunk to `take`. Returns the number of
    /// rows, which is less than the band's if the chunk is empty or damaged.
    fn decode_chunk(
        &mut self,
        band: Band,
        column: u64,
        kept_len: u64,
        take: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> Result<u64> {
        let row_len = self.image.row_len(self.image.grid.width, band.plane);
        self.row.resize(row_len as usize, 0);
        let index = band.first_chunk.saturating_add(column);
        if index >= self.image.chunk_count() {
            return Ok(0);
        }
        let mut chunk = self.image.chunk(self.file, index)?;
        if chunk.is_empty() {
            return Ok(0);
        }
        chunk.size = band.rows.saturating_mul(row_len);
        // No encoder needs so many bytes. Without the bound, one long stream of nothing but CLEAR
        // codes could be read again for every chunk.
        chunk.len = chunk.len.min(chunk.size.saturating_mul(16).saturating_add(4096));
        let mut bytes = decode(self.file, &chunk)?;
        for row in 0..band.rows {
            let len = read_fully(&mut bytes, &mut self.row)?;
            if len < self.row.len() && !self.fills_losses {
                bail!("{}: {}: not all of it could be decoded", self.file.source.name, chunk.place);
            }
            self.predictor.undo_part(&mut self.row, len, &mut self.scratch);
            take(&self.row[..kept_len as usize])?;
            if len < self.row.len() {
                return Ok(row + 1);
            }
        }
        Ok(band.rows)
    }
}

/// Returns the position at which a GIF of `height` rows stores `row`. Its four passes hold every
/// eighth row from 0, every eighth from 4, every fourth from 2, and every second from 1.
pub fn interlaced_row(row: u64, height: u64) -> u64 {
    match row % 8 {
        0 => row / 8,
        4 => height.div_ceil(8) + row / 8,
        2 | 6 => height.div_ceil(4) + row / 4,
        _ => height.div_ceil(2) + row / 2,
    }
}

/// Fills `out` as far as `from` has bytes, and returns their number.
fn read_fully(from: &mut dyn Read, out: &mut [u8]) -> io::Result<usize> {
    let mut len = 0;
    while len < out.len()
        && let count @ 1.. = from.read(&mut out[len..])?
    {
        len += count;
    }
    Ok(len)
}

fn write_zeros(len: u64, out: &mut dyn Write) -> io::Result<()> {
    if len > 0 { io::copy(&mut io::repeat(0).take(len), out).map(drop) } else { Ok(()) }
}
