//! Goes through a TIFF before it is rewritten, and finds the reasons to leave it alone.

use anyhow::{Result, bail};

use super::conventions::Conventions;
use super::map::{Map, Mapper};
use super::pieces::piece_count;
use super::plan::{Plan, is_convertible};
use super::reason::Reason;
use super::{Settings, directory_at, for_each_image};
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::{Compression, Image, Locations};
use crate::formats::images::tiff::tags::*;
use crate::formats::images::tiff::{Directory, Header};

/// The offset of each chunk is held in memory until the directories are written.
const MAX_CHUNKS: u64 = 1 << 22;
/// Each chunk of the new file is held in memory as a whole.
const MAX_CHUNK_SIZE: u64 = 64 << 20;

/// Returns a plan whose predictors are still to be tried, and the map of the file.
pub fn survey(file: &ImageFile, header: Header, settings: Settings) -> Result<(Plan, Map)> {
    let mut plan = Plan::new(settings);
    let mut mapper = Mapper::new(file, header);
    let mut conventions = Conventions::default();
    let (mut has_work, mut has_compression) = (false, false);
    let directories = for_each_image(file, |image| {
        let directory = directory_at(file, &header, image.offset)?;
        conventions.add(file, image, &directory)?;
        check_tables(file, image, &directory)?;
        // libtiff ignores such a predictor, and tifffile undoes it.
        if image.compression == Compression::None
            && directory.number(file, PREDICTOR)?.is_some_and(|method| method > 1)
        {
            bail!(Reason::Ambiguous(format!("{} has a predictor but no compression", image.place)));
        }
        let mut empty_chunks = 0;
        for index in 0..image.chunk_count() {
            let chunk = image.chunk(file, index)?;
            empty_chunks += u64::from(chunk.is_empty());
            mapper.add_chunk(image, &chunk)?;
        }
        has_compression |= image.compression != Compression::None;
        if is_convertible(image) {
            plan.add(image, empty_chunks > 0);
            has_work |= empty_chunks < image.chunk_count()
                && (image.compression, settings.compression)
                    != (Compression::None, Compression::None);
        }
        Ok(())
    })?;
    if !has_compression && settings.compression == Compression::None {
        bail!(Reason::Uncompressed);
    } else if !has_work {
        bail!(Reason::NothingToConvert);
    }
    conventions.check(file, &header, settings.compression)?;
    plan.is_for_imagej = conventions.is_for_imagej();
    Ok((plan, mapper.finish(directories)?))
}

/// Fails unless the tables list exactly the chunks that are read, since only those are written.
fn check_tables(file: &ImageFile, image: &Image, directory: &Directory) -> Result<()> {
    let Locations::Tables { lengths, .. } = &image.locations else { return Ok(()) };
    let ambiguous = |what| Reason::Ambiguous(format!("{} {what}", image.place));
    let count = image.chunk_count();
    if lengths.is_none()
        && image.compression != Compression::None
        && (count > 1 || !is_convertible(image))
    {
        bail!(ambiguous("does not give the lengths of its strips"));
    }
    for tags in [[STRIP_OFFSETS, TILE_OFFSETS], [STRIP_BYTE_COUNTS, TILE_BYTE_COUNTS]] {
        let tables = tags.map(|tag| directory.values(file, tag));
        let is_exact = |(tag, table): (u16, &Option<_>)| {
            directory.entry(tag).is_none_or(|entry| table.is_some() && entry.count == count)
        };
        if !tags.into_iter().zip(&tables).all(is_exact) {
            bail!(ambiguous("lists other strips or tiles than its size needs"));
        } else if let [Some(mut strips), Some(mut tiles)] = tables {
            for index in 0..count {
                if strips.get(file, index)? != tiles.get(file, index)? {
                    bail!(ambiguous("has both strips and tiles"));
                }
            }
        }
    }
    Ok(())
}

/// The sizes of the samples that are to be converted.
pub struct Sizes {
    pub largest_chunk: u64,
    pub samples: u64,
}

/// Fails if the new file would have too many chunks, or too large ones.
pub fn check_sizes(file: &ImageFile, plan: &Plan) -> Result<Sizes> {
    let mut sizes = Sizes { largest_chunk: 0, samples: 0 };
    let mut chunks = 0u64;
    for_each_image(file, |image| {
        let storage = plan.storage(image);
        if let Some(storage) = storage {
            let rows = image.row_count(storage.chunk_height).saturating_mul(image.grid.depth);
            let size = image.longest_row_len().saturating_mul(rows);
            if size > MAX_CHUNK_SIZE {
                bail!(Reason::Limit("64 MiB for a tile or a row"));
            }
            sizes.largest_chunk = sizes.largest_chunk.max(size);
            for index in 0..image.chunk_count() {
                let chunk = image.chunk(file, index)?;
                sizes.samples =
                    sizes.samples.saturating_add(if chunk.is_empty() { 0 } else { chunk.size });
            }
        }
        chunks = chunks.saturating_add(piece_count(image, storage));
        if chunks > MAX_CHUNKS {
            bail!(Reason::Limit("4,194,304 strips or tiles"));
        }
        Ok(())
    })?;
    Ok(sizes)
}
