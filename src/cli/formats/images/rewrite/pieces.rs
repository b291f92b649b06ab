//! Yields what each strip or tile of the new file is to hold, a batch at a time.

use std::ops::Range;

use anyhow::Result;

use super::plan::Storage;
use super::rows::{Division, Rows, Samples};
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::Image;
use crate::formats::images::predictor::Predictor;
use crate::formats::images::problems::Problems;
use crate::formats::images::tiff::Pages;

/// The library encodes so many LZW streams side by side.
pub const LANES: usize = 6;
/// A batch is kept small, so that it stays in the cache. It grows further only to fill the lanes.
const BATCH_SIZE: usize = 192 << 10;
const LARGEST_BATCH: usize = 12 << 20;
const MOST_PIECES: usize = 4096;

pub enum Piece {
    /// A chunk that has been left out of a sparse image.
    Empty,
    /// These bytes of the file, which stay in their own compression.
    Copied(Range<u64>),
    Converted(Converted),
}

impl Piece {
    pub fn as_converted(&self) -> Option<&Converted> {
        if let Self::Converted(converted) = self { Some(converted) } else { None }
    }
}

pub struct Converted {
    /// Where the samples are in the batch.
    pub range: Range<usize>,
    pub row_len: usize,
    /// The predictor to apply.
    pub predictor: Option<Predictor>,
    pub is_reversed: bool,
}

#[derive(Default)]
pub struct Batch {
    pub pieces: Vec<Piece>,
    pub samples: Samples,
}

impl Batch {
    pub fn clear(&mut self) {
        self.pieces.clear();
        self.samples.clear();
    }

    /// A batch should have a multiple of `lanes` pieces to convert.
    pub fn is_full(&self, lanes: usize) -> bool {
        let converted = || self.pieces.iter().filter_map(Piece::as_converted).count();
        (self.samples.len() >= BATCH_SIZE && converted().is_multiple_of(lanes))
            || self.samples.len() >= LARGEST_BATCH
            || self.pieces.len() >= MOST_PIECES
    }
}

/// Says how an image is to be stored, or `None` if it is to be copied.
type Choose<'a> = &'a (dyn Fn(&Image) -> Option<Storage> + Sync);

pub struct Pieces<'a> {
    file: &'a ImageFile<'a>,
    pages: Pages<'a>,
    choose: Choose<'a>,
    /// The current image, how it is to be stored, and the numbers of its remaining pieces.
    current: Option<(Rows<'a>, Option<Storage>, Range<u64>)>,
}

impl<'a> Pieces<'a> {
    pub fn new(file: &'a ImageFile<'a>, choose: Choose<'a>) -> Self {
        Self { file, pages: Pages::new(file), choose, current: None }
    }

    /// Adds the next piece to `batch`. Returns false if there is none.
    pub fn add_next(&mut self, batch: &mut Batch) -> Result<bool> {
        loop {
            if let Some((rows, storage, left)) = &mut self.current
                && let Some(index) = left.next()
            {
                let piece = piece(self.file, rows, *storage, index, &mut batch.samples)?;
                batch.pieces.push(piece);
                return Ok(true);
            }
            let Some(image) = self.pages.next(&mut Problems::default())? else { return Ok(false) };
            let storage = (self.choose)(&image);
            let count = piece_count(&image, storage);
            self.current = Some((Rows::new(self.file, image), storage, 0..count));
        }
    }
}

pub fn piece_count(image: &Image, storage: Option<Storage>) -> u64 {
    storage.map_or(image.chunk_count(), |storage| {
        Division::of(image, storage.chunk_height).chunk_count(image)
    })
}

fn piece(
    file: &ImageFile,
    rows: &mut Rows,
    storage: Option<Storage>,
    index: u64,
    samples: &mut Samples,
) -> Result<Piece> {
    let image = &mut rows.image;
    let Some(Storage { chunk_height, predictor }) = storage else {
        let chunk = image.chunk(file, index)?;
        let range = chunk.offset..chunk.offset.saturating_add(chunk.len);
        return Ok(if chunk.is_empty() { Piece::Empty } else { Piece::Copied(range) });
    };
    let own_rows = Division::of(image, chunk_height).rows_of(index);
    let first =
        image.chunk(file, Division::of(image, image.grid.height).chunk_of(own_rows.start))?;
    if first.is_empty() {
        return Ok(Piece::Empty);
    }
    let predictor = Predictor::new(image, predictor);
    let start = samples.len();
    rows.add(own_rows, samples)?;
    let (row_len, is_reversed) = (first.row_len as usize, first.is_reversed);
    Ok(Piece::Converted(Converted { range: start..samples.len(), row_len, predictor, is_reversed }))
}
