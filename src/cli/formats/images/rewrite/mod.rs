//! Rewrites a TIFF with another compression, and changes nothing else.
//!
//! [`Rewrite::new`] maps the file and plans the new one, [`write`](Rewrite::write) writes it, and
//! [`verify`](Rewrite::verify) reads it back. Any of them may fail with a [`Reason`] to leave the
//! file alone. `docs/tiff.md` has the rules.

mod compressor;
mod conventions;
mod front;
mod leftovers;
mod map;
mod output;
mod pieces;
mod pixels;
mod plan;
mod ranges;
mod reason;
mod roles;
mod rows;
mod survey;
mod unknowns;
mod verify;

use std::io::Write;

use anyhow::{Result, anyhow, bail};

pub use conventions::is_raw_camera_file;
pub use reason::Reason;

use super::check::Checked;
use super::file::ImageFile;
use super::layout::{Compression, Image};
use super::problems::Problems;
use super::tiff::{Directory, Header, Pages};
use crate::disk::Source;
use crate::report::{Cause, Explained};
use front::Front;
use output::{Output, WriteAt};
use plan::Plan;
use survey::{Sizes, check_sizes, survey};
use verify::Comparison;

/// Very large tiles get fewer threads, so that together they hold no more samples than this.
const SAMPLES_IN_MEMORY: u64 = 128 << 20;
/// A thread is started only for so many bytes of samples.
const SAMPLES_PER_THREAD: u64 = 1 << 20;

#[derive(Clone, Copy)]
pub struct Settings {
    /// This is LZW, Deflate or none.
    pub compression: Compression,
    pub is_best: bool,
}

pub struct Rewrite<'a> {
    file: &'a ImageFile<'a>,
    plan: Plan,
    front: Front<'a>,
    threads: usize,
    /// The size of all the samples that are converted.
    samples: u64,
}

impl<'a> Rewrite<'a> {
    /// `checked` must come from a check of the whole file that has found nothing lost.
    pub fn new(file: &'a ImageFile<'a>, checked: &Checked, settings: Settings) -> Result<Self> {
        let header = Header::read(file)?.ok_or_else(|| unreadable(file))?;
        let (mut plan, map) = survey(file, header, settings)?;
        if let Some(place) = &checked.excess {
            bail!(Reason::Excess(place.clone()));
        }
        let Sizes { largest_chunk, samples } = check_sizes(file, &plan)?;
        plan.try_predictors(file)?;
        let front = Front::new(file, header, map, &plan)?;
        let threads = (SAMPLES_IN_MEMORY / largest_chunk.max(1)).min(samples / SAMPLES_PER_THREAD);
        let threads = threads.clamp(1, file.threads.max(1) as u64) as usize;
        Ok(Self { file, plan, front, threads, samples })
    }

    /// The number of images that keep their own compression, because lzw cannot decode them.
    pub fn copied_images(&self) -> usize {
        self.front.copied_images()
    }

    /// Writes the new file, and returns its length.
    pub fn write<'b>(&self, write_at: &'b mut WriteAt<'b>) -> Result<u64> {
        let is_uncompressed = self.plan.settings.compression == Compression::None;
        self.check_len(self.front.len + if is_uncompressed { self.samples } else { 0 })?;
        let mut out = Output::new(write_at);
        out.move_to(self.front.len)?;
        let bounds = pixels::write_pixels(self, &mut out)?;
        let len = out.position();
        self.front.write(&bounds, &mut out)?;
        out.flush()?;
        self.file.source.verify_unchanged()?;
        Ok(len)
    }

    /// Fails unless `written` has the same samples and tags as the source.
    pub fn verify(&self, written: &Source) -> Result<()> {
        Comparison { rewrite: self, old: self.file, new: &self.file.sibling(written) }.run()?;
        Ok(self.file.source.verify_unchanged()?)
    }

    /// Fails if the new file must not grow to `len` bytes.
    fn check_len(&self, len: u64) -> Result<()> {
        if self.plan.settings.compression != Compression::None && len >= self.file.len {
            bail!(Reason::NotSmaller);
        } else if !self.front.header.is_big_tiff() && len > u32::MAX.into() {
            let message = format!(
                "{}: not rewritten, as it would pass the 4 GiB that a classic TIFF can hold; only a BigTIFF can be larger",
                self.file.source.name
            );
            bail!(Explained { message, cause: Cause::new("limit") });
        }
        Ok(())
    }
}

/// Calls `visit` for each image, and returns the offsets of all pages and SubIFDs.
fn for_each_image(
    file: &ImageFile,
    mut visit: impl FnMut(&mut Image) -> Result<()>,
) -> Result<Vec<u64>> {
    let mut pages = Pages::new(file);
    while let Some(mut image) = pages.next(&mut Problems::default())? {
        visit(&mut image)?;
    }
    Ok(pages.into_directories())
}

/// Reads a directory that has been read before.
fn directory_at(file: &ImageFile, header: &Header, offset: u64) -> Result<Directory> {
    Directory::read(file, header, offset)?.ok_or_else(|| unreadable(file))
}

fn unreadable(file: &ImageFile) -> anyhow::Error {
    anyhow!("{}: a directory could not be read again", file.source.name)
}
