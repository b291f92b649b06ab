//! Chooses the strips and the predictor of each image.
//!
//! Images of the same size and samples form a *series*, and get the same predictor. tifffile and
//! others read only the first directory of a series, and would decode the rest wrongly otherwise.
//! Every choice depends on the samples alone, or leads to itself again, so that a second rewrite
//! finds nothing to improve.

use std::collections::HashMap;

use anyhow::Result;

use super::compressor::Compressor;
use super::rows::{Rows, Samples};
use super::{Settings, for_each_image};
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::{Compression, Image};
use crate::formats::images::predictor::{FLOATING_POINT, HORIZONTAL, NO_PREDICTOR, Predictor};

/// A larger strip is cut into strips of about [`CUT_STRIP`] bytes.
const LARGE_STRIP: u64 = 1 << 20;
const CUT_STRIP: u64 = 256 << 10;
/// Each strip starts with an empty dictionary, so smaller ones are joined to twice this size.
const SMALL_STRIP: u64 = 32 << 10;

/// The predictors are tried on one byte in so many, within these bounds, in parts of this size.
const TRIED_SHARE: u64 = 128;
const LEAST_TRIED: u64 = 128 << 10;
const MOST_TRIED: u64 = 8 << 20;
const TRIED_PART: u64 = 16 << 10;

/// Whether lzw can decode the image. Any other is copied as it is.
pub fn is_convertible(image: &Image) -> bool {
    image.is_decodable() && image.size() > 0 && Predictor::new(image, image.predictor).is_some()
}

#[derive(PartialEq, Eq, Hash)]
struct SeriesKey {
    size: [u64; 3],
    bits: Vec<u16>,
    sample_format: u64,
    is_planar: bool,
    subsampling: (u64, u64),
    tile: Option<[u64; 3]>,
}

impl SeriesKey {
    fn of(image: &Image) -> Self {
        let Image { width, height, depth, sample_format, is_planar, subsampling, ref grid, .. } =
            *image;
        let tile = grid.is_tiled.then_some([grid.width, grid.height, grid.depth]);
        let bits = image.bits.clone();
        Self { size: [width, height, depth], bits, sample_format, is_planar, subsampling, tile }
    }
}

#[derive(Default)]
struct Series {
    /// An empty strip cannot be joined to another, or cut.
    has_empty_chunks: bool,
    /// The height of the first image's strips, and whether another image differs in that. tifffile
    /// sees such images as separate series, so their strips are not joined to equal ones.
    first_strip_height: Option<u64>,
    has_other_heights: bool,
    /// The number of rows in all the images, and in those that have been tried.
    rows: u64,
    rows_passed: u64,
    /// The compressed size of the tried rows, without and with the predictor.
    tried_sizes: [u64; 2],
}

pub struct Plan {
    pub settings: Settings,
    /// ImageJ undoes only the horizontal predictor, and only for LZW and integers of 8 or 16 bits.
    pub is_for_imagej: bool,
    series: HashMap<SeriesKey, Series>,
}

/// How an image is to be stored.
#[derive(Clone, Copy)]
pub struct Storage {
    /// The height of a strip or tile, in pixels.
    pub chunk_height: u64,
    pub predictor: u64,
}

impl Plan {
    pub fn new(settings: Settings) -> Self {
        Self { settings, is_for_imagej: false, series: HashMap::new() }
    }

    /// Adds an image that [is convertible](is_convertible).
    pub fn add(&mut self, image: &Image, has_empty_chunks: bool) {
        let series = self.series.entry(SeriesKey::of(image)).or_default();
        series.has_empty_chunks |= has_empty_chunks;
        series.has_other_heights |=
            *series.first_strip_height.get_or_insert(image.grid.height) != image.grid.height;
        series.rows = series.rows.saturating_add(Rows::count_in(image));
    }

    /// Returns `None` for an image that is to be copied.
    pub fn storage(&self, image: &Image) -> Option<Storage> {
        let series = self.series.get(&SeriesKey::of(image)).filter(|_| is_convertible(image))?;
        let [without, with] = series.tried_sizes;
        let predictor = self.candidate(image).filter(|_| with < without).unwrap_or(NO_PREDICTOR);
        let keeps_grid = image.grid.is_tiled || series.has_empty_chunks;
        let chunk_height = if keeps_grid {
            image.grid.height
        } else {
            strip_height(image, !series.has_other_heights)
        };
        Some(Storage { chunk_height, predictor })
    }

    /// Returns the predictor that suits the samples, and that the usual readers can undo for them.
    fn candidate(&self, image: &Image) -> Option<u64> {
        let Settings { compression, .. } = self.settings;
        let method = match (image.sample_format, image.bits.first()?) {
            _ if compression == Compression::None => None,
            (1 | 2, 8 | 16) if compression == Compression::Lzw => Some(HORIZONTAL),
            _ if self.is_for_imagej => None,
            (1 | 2, 8 | 16 | 32) => Some(HORIZONTAL),
            (3, 16 | 32 | 64) => Some(FLOATING_POINT),
            _ => None,
        };
        method.filter(|&method| Predictor::new(image, method).is_some())
    }

    /// Compresses evenly spaced rows of each series, with and without its predictor.
    pub fn try_predictors(&mut self, file: &ImageFile) -> Result<()> {
        let mut samples = Samples::default();
        let mut compressor = Compressor::new(Settings { is_best: false, ..self.settings });
        let (mut predicted, mut scratch) = (Vec::new(), Vec::new());
        for_each_image(file, |image| {
            let predictor = self.candidate(image).and_then(|method| Predictor::new(image, method));
            let series = self.series.get_mut(&SeriesKey::of(image));
            let (Some(predictor), Some(series), true) = (predictor, series, is_convertible(image))
            else {
                return Ok(());
            };
            let row_len = image.longest_row_len();
            samples.clear();
            series.pick_rows(&mut Rows::new(file, image.clone()), row_len, &mut samples)?;
            samples.load(file)?;
            if !samples.bytes().is_empty() {
                samples.bytes().clone_into(&mut predicted);
                predicted
                    .chunks_mut(row_len as usize)
                    .for_each(|row| predictor.apply(row, &mut scratch));
                let streams = compressor.compress(&[samples.bytes(), &predicted])?;
                for (sum, stream) in series.tried_sizes.iter_mut().zip(streams) {
                    *sum += stream.len() as u64;
                }
            }
            Ok(())
        })
        .map(drop)
    }
}

impl Series {
    /// Adds to `samples` the rows to try from the next image of the series.
    fn pick_rows(&mut self, rows: &mut Rows, row_len: u64, samples: &mut Samples) -> Result<()> {
        let wanted =
            (self.rows.saturating_mul(row_len) / TRIED_SHARE).clamp(LEAST_TRIED, MOST_TRIED);
        let part_rows = TRIED_PART.div_ceil(row_len);
        let step = (self.rows / wanted.div_ceil(part_rows * row_len)).max(part_rows);
        let start = self.rows_passed;
        self.rows_passed = start.saturating_add(Rows::count_in(&rows.image));
        // Each part lies in the middle of its step, since the edges of an image are often blank.
        let margin = (step - part_rows) / 2;
        for part in start / step..self.rows_passed.div_ceil(step) {
            let first = (part * step).saturating_add(margin);
            let end = first.saturating_add(part_rows).min(self.rows_passed);
            rows.add(first.max(start) - start..end.saturating_sub(start), samples)?;
        }
        Ok(())
    }
}

/// Returns the number of rows of pixels for each strip.
fn strip_height(image: &Image, may_join: bool) -> u64 {
    let (old, block) = (image.grid.height, image.subsampling.1);
    let row_len = image.longest_row_len();
    let old_size = row_len.saturating_mul(image.row_count(old));
    if old < image.height && !old.is_multiple_of(block) {
        old
    } else if old_size > LARGE_STRIP {
        (CUT_STRIP.div_ceil(row_len) * block).min(image.height)
    } else if old_size < SMALL_STRIP && may_join {
        (old * (2 * SMALL_STRIP).div_ceil(old_size)).min(image.height)
    } else {
        old
    }
}
