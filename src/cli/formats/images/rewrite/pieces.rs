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

/// A batch is full when it has this many bytes of samples, or this many pieces.
const BATCH_SIZE: usize = 2 << 20;
const BATCH_PIECES: usize = 4096;

pub enum Piece {
    /// A chunk that has been left out of a sparse image.
    Empty,
    /// These bytes of the file, which stay in their own compression.
    Copied(Range<u64>),
    Converted(Converted),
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

    pub fn is_full(&self) -> bool {
        self.samples.len() >= BATCH_SIZE || self.pieces.len() >= BATCH_PIECES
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
