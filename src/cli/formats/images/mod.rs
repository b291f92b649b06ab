//! Reads whole TIFF and GIF files, and rewrites TIFFs.
//!
//! An *image* is a page or a SubIFD of a TIFF, or a frame of a GIF. Its pixels are stored in
//! *chunks*, each of which is compressed on its own: strips, tiles, or the one stream of a frame.
//! The parsers in `tiff` and `gif` only find the images and their chunks. `check` and `samples`
//! then work on both formats alike. `rewrite` changes the compression of a TIFF.

mod check;
mod file;
mod gif;
mod layout;
mod ordered;
mod predictor;
mod problems;
pub mod rewrite;
mod samples;
mod stream;
mod tiff;

use std::io;

pub use check::{Checked, Checker};
pub use file::{ImageFile, ImageFormat};
pub use layout::{Compression, Image};
pub use predictor::Predictor;
pub use problems::Problems;
pub use samples::{interlaced_row, write_samples};
pub use stream::StoredBytes;

/// Yields the images of a file in order.
pub enum Images<'a> {
    Tiff(tiff::Pages<'a>),
    Gif(gif::Frames<'a>),
}

impl<'a> Images<'a> {
    pub fn new(file: &'a ImageFile<'a>) -> Self {
        match file.format {
            ImageFormat::Tiff => Self::Tiff(tiff::Pages::new(file)),
            ImageFormat::Gif => Self::Gif(gif::Frames::new(file)),
        }
    }

    /// Returns the next image that can be understood. Damage is added to `problems`, and only a
    /// failed read is an error.
    pub fn next(&mut self, problems: &mut Problems) -> io::Result<Option<Image>> {
        match self {
            Self::Tiff(pages) => pages.next(problems),
            Self::Gif(frames) => frames.next(problems),
        }
    }
}
