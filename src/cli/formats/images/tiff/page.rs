//! Turns the tags of one TIFF directory into the description of an image.

use std::io;

use super::directory::{ByteOrder, Directory};
use super::tags::*;
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::{Compression, Grid, Image, Locations};
use crate::formats::images::problems::Problems;
use crate::report::{ImageFault, Place};

const YCBCR: u64 = 6;

/// Returns `None`, and adds a problem, if the tags do not describe an image.
pub fn describe(
    file: &ImageFile,
    directory: &Directory,
    byte_order: ByteOrder,
    place: &Place,
    problems: &mut Problems,
) -> io::Result<Option<Image>> {
    let number = |tag| directory.number(file, tag);
    let mut add = |fault: ImageFault| problems.add(fault.at(place, directory.offset));
    let compression = match number(COMPRESSION)?.unwrap_or(1) {
        1 => Compression::None,
        5 => Compression::Lzw,
        8 | 32946 => Compression::Deflate,
        other => Compression::Other(other),
    };
    let Some(locations) = locations(file, directory)? else {
        // A directory may hold nothing but a JPEG thumbnail.
        if !directory.has(JPEG_OFFSET) {
            add(invalid("the offsets of its strips or tiles are missing"));
        }
        return Ok(None);
    };
    let width = number(IMAGE_WIDTH)?.unwrap_or(0);
    let height = number(IMAGE_LENGTH)?.unwrap_or(0);
    let bits = bits_per_sample(file, directory)?;
    let is_planar = number(PLANAR_CONFIGURATION)? == Some(2) && bits.len() > 1;
    let has_predictor = compression != Compression::None;
    let mut image = Image {
        place: place.clone(),
        parent: None,
        offset: directory.offset,
        width,
        height,
        depth: number(IMAGE_DEPTH)?.unwrap_or(1).max(1),
        bits,
        sample_format: sample_format(file, directory)?,
        is_planar,
        subsampling: (1, 1),
        compression,
        predictor: number(PREDICTOR)?.filter(|_| has_predictor).unwrap_or(1),
        byte_order,
        is_reversed: number(FILL_ORDER)? == Some(2),
        is_interlaced: false,
        grid: grid(file, directory, width, height)?,
        locations,
    };
    // The directories of raw camera files often leave the size to the compressed data.
    if !image.is_decodable() {
        return Ok(Some(image));
    }
    if number(PHOTOMETRIC_INTERPRETATION)? == Some(YCBCR) && image.bits.len() == 3 && !is_planar {
        image.subsampling = match directory.values(file, YCBCR_SUBSAMPLING) {
            Some(mut values) => (values.get(file, 0)?, values.get(file, 1)?),
            None => (2, 2),
        };
    }
    let (across, down) = image.subsampling;
    let has_size = directory.has(IMAGE_WIDTH) && directory.has(IMAGE_LENGTH);
    if !has_size || (width == 0) != (height == 0) {
        add(invalid("its width or its height is missing"));
    } else if image.bits.is_empty() || image.bits.contains(&0) {
        add(invalid("its samples per pixel or its bits per sample are invalid"));
    } else if !matches!(across, 1 | 2 | 4) || !matches!(down, 1 | 2 | 4) {
        add(invalid("its subsampling is invalid"));
    } else {
        table_faults(&image).into_iter().for_each(&mut add);
        if has_invalid_value(file, directory)? {
            add(ImageFault::Irregular("a tag that describes its layout has an invalid value"));
        }
        short_stack(file, directory, &mut image)?.into_iter().for_each(add);
        return Ok(Some(image));
    }
    Ok(None)
}

fn invalid(reason: &str) -> ImageFault {
    ImageFault::Invalid(reason.to_owned())
}

/// Some old programs describe tiles with the tags for strips.
fn locations(file: &ImageFile, directory: &Directory) -> io::Result<Option<Locations>> {
    let either = |first, second| directory.values(file, first).or(directory.values(file, second));
    let Some(mut offsets) = either(TILE_OFFSETS, STRIP_OFFSETS) else { return Ok(None) };
    let mut lengths = either(TILE_BYTE_COUNTS, STRIP_BYTE_COUNTS);
    // Some programs leave the length of a single strip at zero, and libtiff reads their files.
    if let Some(single) = lengths.as_mut().filter(|_| offsets.count == 1)
        && single.get(file, 0)? == 0
        && offsets.get(file, 0)? != 0
    {
        lengths = None;
    }
    Ok(Some(Locations::Tables { offsets, lengths }))
}

/// Returns no bits at all if the number of samples is out of range.
fn bits_per_sample(file: &ImageFile, directory: &Directory) -> io::Result<Vec<u16>> {
    let samples = directory.number(file, SAMPLES_PER_PIXEL)?.unwrap_or(1);
    let samples = u16::try_from(samples).unwrap_or(0);
    let Some(mut values) = directory.values(file, BITS_PER_SAMPLE) else {
        let bits = if directory.has(BITS_PER_SAMPLE) { 0 } else { 1 };
        return Ok(vec![bits; samples.into()]);
    };
    // Many files give one value for all the samples.
    let last = values.count - 1;
    let bits_of = |sample: u64| Ok(values.get(file, sample.min(last))?.try_into().unwrap_or(0));
    (0..samples.into()).map(bits_of).collect()
}

/// Returns 0 if the samples differ in their formats.
fn sample_format(file: &ImageFile, directory: &Directory) -> io::Result<u64> {
    let Some(mut values) = directory.values(file, SAMPLE_FORMAT) else { return Ok(1) };
    let first = values.get(file, 0)?;
    for sample in
        1..values.count.min(directory.number(file, SAMPLES_PER_PIXEL)?.unwrap_or(1)).min(1 << 16)
    {
        if values.get(file, sample)? != first {
            return Ok(0);
        }
    }
    Ok(first)
}

fn grid(file: &ImageFile, directory: &Directory, width: u64, height: u64) -> io::Result<Grid> {
    let positive = |tag| io::Result::Ok(directory.number(file, tag)?.filter(|&value| value > 0));
    Ok(match (positive(TILE_WIDTH)?, positive(TILE_LENGTH)?) {
        (Some(width), Some(height)) => {
            Grid { is_tiled: true, width, height, depth: positive(TILE_DEPTH)?.unwrap_or(1) }
        }
        _ => Grid {
            is_tiled: false,
            width: width.max(1),
            height: positive(ROWS_PER_STRIP)?.unwrap_or(u64::MAX).min(height).max(1),
            depth: 1,
        },
    })
}

/// Whether a tag has a value that TIFF does not define. Its default is then used.
fn has_invalid_value(file: &ImageFile, directory: &Directory) -> io::Result<bool> {
    let is_valid = |tag, value| match tag {
        PREDICTOR => matches!(value, 1..=3 | 34892..=34895),
        FILL_ORDER | PLANAR_CONFIGURATION => matches!(value, 1 | 2),
        _ => value > 0,
    };
    for tag in
        [PREDICTOR, FILL_ORDER, PLANAR_CONFIGURATION, ROWS_PER_STRIP, TILE_WIDTH, TILE_LENGTH]
    {
        if directory.number(file, tag)?.is_some_and(|value| !is_valid(tag, value)) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// ImageJ writes a large stack with a single directory, and gives the number of images in the
/// description. A page that was copied out of a stack keeps that text, so this is no proof of a
/// cut.
fn short_stack(
    file: &ImageFile,
    directory: &Directory,
    image: &mut Image,
) -> io::Result<Option<ImageFault>> {
    let is_only_page = image.number() == 0 && directory.next == Some(0);
    if !is_only_page || image.compression != Compression::None || image.chunk_count() == 0 {
        return Ok(None);
    }
    let start = image.chunk(file, 0)?.offset;
    let is_short =
        |&count: &u64| count > 1 && !file.contains(start, image.size().saturating_mul(count));
    Ok(imagej_images(file, directory)?.filter(is_short).map(ImageFault::ShortStack))
}

/// Returns the number of images that the description gives, if it is in ImageJ's form.
pub fn imagej_images(file: &ImageFile, directory: &Directory) -> io::Result<Option<u64>> {
    let description = directory.start_of(file, IMAGE_DESCRIPTION, 256)?;
    let text = String::from_utf8_lossy(&description);
    let count = text.lines().find_map(|line| line.strip_prefix("images=")?.parse().ok());
    Ok(text.starts_with("ImageJ=").then_some(count.unwrap_or(1)))
}

/// Compares the tables of offsets and lengths with the number of chunks that the image needs.
fn table_faults(image: &Image) -> Vec<ImageFault> {
    let Locations::Tables { offsets, lengths } = &image.locations else { return Vec::new() };
    let mut faults = Vec::new();
    let needed = image.needed_chunks();
    let listed = image.chunk_count();
    if listed < needed {
        let noun = if image.grid.is_tiled { "tiles" } else { "strips" };
        faults.push(invalid(&format!("it needs {needed} {noun}, but lists only {listed}")));
    } else if offsets.count > needed {
        faults.push(ImageFault::Irregular("it lists more strips or tiles than its size needs"));
    }
    if lengths.is_none() {
        faults.push(ImageFault::Irregular("the lengths of its strips or tiles are missing"));
    }
    faults
}
