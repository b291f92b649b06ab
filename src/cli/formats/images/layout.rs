//! Describes one image, and works out the place and the size of each of its chunks.
//!
//! Sizes saturate instead of overflowing. No data can have such a size, so a check then finds too
//! few pixels.

use std::io;

use super::file::ImageFile;
use super::tiff::{ByteOrder, Values};
use crate::report::Place;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    Lzw,
    Deflate,
    /// LZW in the sub-blocks of a GIF.
    Gif {
        min_code_size: u8,
    },
    /// A compression that lzw does not decode, by its number in TIFF.
    Other(u64),
}

impl Compression {
    pub fn name(self) -> String {
        let name = match self {
            Self::None => "none",
            Self::Lzw | Self::Gif { .. } => "lzw",
            Self::Deflate => "deflate",
            Self::Other(2..=4) => "ccitt",
            Self::Other(6 | 7) => "jpeg",
            Self::Other(32773) => "packbits",
            Self::Other(33003 | 33005 | 34712) => "jpeg2000",
            Self::Other(34887) => "lerc",
            Self::Other(34925) => "lzma",
            Self::Other(50000) => "zstd",
            Self::Other(50001) => "webp",
            Self::Other(number) => return number.to_string(),
        };
        name.to_owned()
    }
}

#[derive(Clone)]
pub struct Image {
    pub place: Place,
    /// For a SubIFD, the number of the image that it belongs to.
    pub parent: Option<u64>,
    /// The offset of the TIFF directory, or of the GIF image descriptor.
    pub offset: u64,
    pub width: u64,
    pub height: u64,
    /// The number of slices in a volume. It is 1 for an ordinary image.
    pub depth: u64,
    /// The bits of each sample of a pixel.
    pub bits: Vec<u16>,
    /// TIFF's SampleFormat: 1 for unsigned integers, 2 for signed ones and 3 for floating point.
    pub sample_format: u64,
    /// Whether each sample has a plane of its own.
    pub is_planar: bool,
    /// The width and height of the blocks of pixels that share their colour samples.
    pub subsampling: (u64, u64),
    pub compression: Compression,
    pub predictor: u64,
    pub byte_order: ByteOrder,
    /// Whether the bits of each stored byte are reversed, as FillOrder 2 says.
    pub is_reversed: bool,
    pub is_interlaced: bool,
    pub grid: Grid,
    pub locations: Locations,
}

/// The size of a chunk, in pixels. No side is zero.
#[derive(Clone)]
pub struct Grid {
    pub is_tiled: bool,
    pub width: u64,
    pub height: u64,
    pub depth: u64,
}

/// Where the chunks are stored.
#[derive(Clone)]
pub enum Locations {
    /// Some old TIFFs have no table of lengths.
    Tables {
        offsets: Values,
        lengths: Option<Values>,
    },
    Single {
        offset: u64,
        len: u64,
    },
}

#[derive(Clone)]
pub struct Chunk {
    pub place: Place,
    pub offset: u64,
    pub len: u64,
    /// The number of bytes that it must decode to.
    pub size: u64,
    pub row_len: u64,
    pub compression: Compression,
    pub is_reversed: bool,
}

impl Chunk {
    /// Whether the chunk has been left out of a sparse image.
    pub fn is_empty(&self) -> bool {
        self.len == 0 || self.offset == 0
    }
}

impl Image {
    pub fn number(&self) -> u64 {
        self.place.image_number().unwrap_or(0)
    }

    pub fn planes(&self) -> u64 {
        if self.is_planar { self.bits.len() as u64 } else { 1 }
    }

    pub fn chunks_across(&self) -> u64 {
        self.width.div_ceil(self.grid.width)
    }

    pub fn chunks_down(&self) -> u64 {
        self.height.div_ceil(self.grid.height)
    }

    fn chunks_per_plane(&self) -> u64 {
        let layers = self.depth.div_ceil(self.grid.depth);
        self.chunks_across().saturating_mul(self.chunks_down()).saturating_mul(layers)
    }

    /// The number of chunks that the image's size calls for.
    pub fn needed_chunks(&self) -> u64 {
        self.chunks_per_plane().saturating_mul(self.planes())
    }

    /// The number of chunks whose location is known.
    pub fn chunk_count(&self) -> u64 {
        let Locations::Tables { offsets, lengths } = &self.locations else { return 1 };
        let listed = lengths.iter().fold(offsets.count, |count, other| count.min(other.count));
        // Other compressions may divide the image in their own ways.
        if self.is_decodable() { listed.min(self.needed_chunks()) } else { listed }
    }

    pub fn is_decodable(&self) -> bool {
        !matches!(self.compression, Compression::Other(_))
    }

    /// The bits of one block of subsampled pixels, which is usually a single pixel.
    pub fn block_bits(&self, plane: u64) -> u64 {
        let bits_of = |sample: u64| self.bits.get(sample as usize).copied().map_or(0, u64::from);
        match self.subsampling {
            _ if self.is_planar => bits_of(plane),
            (1, 1) => self.bits.iter().copied().map(u64::from).sum(),
            (across, down) => (across * down + 2) * bits_of(0),
        }
    }

    /// The bytes in a row of blocks that is `width` pixels wide.
    pub fn row_len(&self, width: u64, plane: u64) -> u64 {
        width.div_ceil(self.subsampling.0).saturating_mul(self.block_bits(plane)).div_ceil(8)
    }

    /// The bytes in a row of a chunk, in the plane that has the most.
    pub fn longest_row_len(&self) -> u64 {
        (0..self.planes()).map(|plane| self.row_len(self.grid.width, plane)).max().unwrap_or(0)
    }

    /// The rows of blocks that hold `height` rows of pixels.
    pub fn row_count(&self, height: u64) -> u64 {
        height.div_ceil(self.subsampling.1)
    }

    /// The size of all the samples, without the padding of tiles.
    pub fn size(&self) -> u64 {
        let rows = self.row_count(self.height).saturating_mul(self.depth);
        let plane_size = |plane| self.row_len(self.width, plane).saturating_mul(rows);
        (0..self.planes()).map(plane_size).fold(0, u64::saturating_add)
    }

    /// The sum of the chunks' lengths.
    pub fn stored_size(&mut self, file: &ImageFile) -> io::Result<u64> {
        (0..self.chunk_count())
            .try_fold(0u64, |sum, index| Ok(sum.saturating_add(self.chunk(file, index)?.len)))
    }

    /// Describes a chunk. `index` must be less than [`chunk_count`](Self::chunk_count).
    pub fn chunk(&mut self, file: &ImageFile, index: u64) -> io::Result<Chunk> {
        let Grid { is_tiled, width, height, depth } = self.grid;
        let across = self.chunks_across().max(1);
        let left = index % across * width;
        let top = index / across % self.chunks_down().max(1) * height;
        let rows = top..top.saturating_add(height).min(self.height);
        let plane = index / self.chunks_per_plane().max(1);
        // A tile is padded to its full size, but the last strip has only the rows that are left.
        let stored_rows = if is_tiled { height } else { rows.end - rows.start };
        let stored_width = if is_tiled { width } else { self.width };
        let row_len = self.row_len(stored_width, plane);
        let size = row_len.saturating_mul(self.row_count(stored_rows).saturating_mul(depth));
        let mut place = Place { rows, ..self.place.clone() };
        if is_tiled {
            place.columns = left..left.saturating_add(width).min(self.width);
        }
        let (offset, len) = match &mut self.locations {
            &mut Locations::Single { offset, len } => (offset, len),
            Locations::Tables { offsets, lengths } => {
                place.chunk = Some((if is_tiled { "tile" } else { "strip" }, index));
                let offset = offsets.get(file, index)?;
                let len = match lengths {
                    Some(lengths) => lengths.get(file, index)?,
                    None if self.compression == Compression::None => size,
                    None => file.len.saturating_sub(offset),
                };
                (offset, len)
            }
        };
        let Self { compression, is_reversed, .. } = *self;
        Ok(Chunk { place, offset, len, size, row_len, compression, is_reversed })
    }
}
