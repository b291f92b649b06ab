//! Checks, lists and decodes whole TIFF and GIF files.

use std::io::{self, Write};

use anyhow::{Result, bail};

use super::json::Object;
use crate::formats::images::{
    Checked, Checker, Image, ImageFile, ImageFormat, Images, Problems, write_samples,
};
use crate::report::{Cause, Explained, Reporter, count, escape, may_commit_output, percent};

/// Checks every image of `file`, and reports the problems.
pub fn check(file: &ImageFile, report: &Reporter) -> Result<Checked> {
    let mut problems = Problems::default();
    let mut images = Images::new(file);
    let mut checker = Checker::new(file);
    while let Some(mut image) = images.next(&mut problems)? {
        check_size(file, checker.size().saturating_add(image.size()))?;
        checker.add(&mut image, &mut problems)?;
    }
    let checked = checker.finish(&mut problems)?;
    report.add_about(&file.source.name, problems.into_diagnostics());
    Ok(checked)
}

fn check_size(file: &ImageFile, size: u64) -> Result<()> {
    if size > file.max_size {
        let ImageFile { source, max_size, .. } = file;
        let message = format!(
            "{}: the output passes the limit of {max_size} bytes; raise --max-size if that is expected",
            source.name
        );
        return Err(Explained { message, cause: Cause::new("limit") }.into());
    }
    Ok(())
}

/// Returns the sentence for `-t` that says what has been checked.
pub fn checked_summary(format: ImageFormat, checked: &Checked) -> String {
    let images = count(checked.images, if format == ImageFormat::Gif { "frame" } else { "image" });
    if checked.undecoded > 0 {
        format!(
            "{images} found. Only the structure could be checked, and for {} of them not the data",
            checked.undecoded
        )
    } else if checked.has_checksums() {
        format!("{images} checked. The checksums of the pixels are right, but the tags have none")
    } else {
        let name = format.name();
        format!(
            "{images} checked. This {name} has no checksum, so only the structure could be checked"
        )
    }
}

/// Returns the image with this number, and the problems that its description has.
pub fn find(file: &ImageFile, number: u64, report: &Reporter) -> Result<(Image, Problems)> {
    let mut problems = Problems::of_image(number);
    let mut images = Images::new(file);
    while let Some(image) = images.next(&mut problems)?.filter(|image| image.number() <= number) {
        if image.number() == number {
            return Ok((image, problems));
        }
    }
    // Damage before the image may be the reason why it is missing.
    let mut problems = Problems::default();
    let mut images = Images::new(file);
    while images.next(&mut problems)?.is_some_and(|image| image.number() < number) {}
    let name = &file.source.name;
    report.add_about(name, problems.into_diagnostics());
    bail!("{name}: has no image {number} that can be read; `lzw -l` lists them, counting from 0")
}

/// Writes the samples of one image. Returns false, and writes nothing, if some of them are lost and
/// `salvages` is not set.
pub fn decode(
    file: &ImageFile,
    number: u64,
    salvages: bool,
    out: &mut dyn Write,
    report: &Reporter,
) -> Result<bool> {
    let (mut image, mut problems) = find(file, number, report)?;
    check_size(file, image.size())?;
    if image.is_decodable() {
        let mut checker = Checker::new(file);
        checker.add(&mut image, &mut problems)?;
        checker.finish(&mut problems)?;
    }
    let name = &file.source.name;
    let is_whole = may_commit_output(report.add_about(name, problems.into_diagnostics()));
    if !is_whole && !salvages {
        report.notice(format_args!("{name}: --salvage fills what is lost with zeros, and goes on"));
        return Ok(false);
    }
    write_samples(file, &mut image, !is_whole, out).map(|()| true)
}

/// How `-l` shows an image file.
#[derive(Clone, Copy)]
pub struct ListStyle<'a> {
    pub is_json: bool,
    pub path: &'a [u8],
    /// Whether each line of text begins with the path, as it must if several files are listed.
    pub shows_path: bool,
}

/// Prints a line for each image, and with `shows_chunks` the place of each of its chunks. Returns
/// the problems that show without a look at the data.
pub fn list(
    file: &ImageFile,
    style: ListStyle,
    out: &mut impl Write,
    shows_chunks: bool,
) -> io::Result<Problems> {
    let mut problems = Problems::default();
    let mut images = Images::new(file);
    while let Some(mut image) = images.next(&mut problems)? {
        let print = if style.is_json { print_json } else { print_text };
        print(file, &mut image, style, shows_chunks, out)?;
    }
    out.flush().map(|()| problems)
}

fn print_text(
    file: &ImageFile,
    image: &mut Image,
    style: ListStyle,
    shows_chunks: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let stored = image.stored_size(file)?;
    let Image { place, width, height, depth, bits, grid, .. } = &*image;
    let mut bits: Vec<String> = bits.iter().map(u16::to_string).collect();
    if bits.iter().all(|own| *own == bits[0]) {
        bits.truncate(1);
    }
    let parts = [
        Some(format!(
            "{width}x{height}{}",
            if *depth > 1 { format!("x{depth}") } else { "".into() }
        )),
        Some(format!("{} of {} bits", count(image.bits.len(), "sample"), bits.join("+"))),
        image.is_planar.then(|| "planar".into()),
        image.is_interlaced.then(|| "interlaced".into()),
        grid.is_tiled.then(|| format!("tiles of {}x{}", grid.width, grid.height)),
        Some(format!("compression {}", image.compression.name())),
        (image.predictor > 1).then(|| format!("predictor {}", image.predictor)),
        Some(format!("ratio {}", percent(stored, image.size()))),
        image.parent.map(|parent| format!("belongs to image {parent}")),
    ];
    let path = if style.shows_path { escape(style.path) + ": " } else { String::new() };
    writeln!(out, "{path}{place}: {}", parts.into_iter().flatten().collect::<Vec<_>>().join(", "))?;
    for index in (0..image.chunk_count()).take_while(|_| shows_chunks) {
        let chunk = image.chunk(file, index)?;
        let noun = chunk.place.chunk.map_or("stream", |(noun, _)| noun);
        writeln!(out, "  {noun} {index}: offset {}, length {}", chunk.offset, chunk.len)?;
    }
    Ok(())
}

fn print_json(
    file: &ImageFile,
    image: &mut Image,
    style: ListStyle,
    shows_chunks: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let stored = image.stored_size(file)?;
    let size = image.size();
    let tile = Some(&image.grid).filter(|grid| grid.is_tiled);
    let object = Object::default()
        .with_name("path", Some(style.path))
        .with("image", Some(image.number()))
        .with("kind", image.place.image.map(|(noun, _)| noun.to_lowercase()))
        .with("parent", image.parent)
        .with("width", Some(image.width))
        .with("height", Some(image.height))
        .with("depth", Some(image.depth).filter(|&depth| depth > 1))
        .with("samples", Some(image.bits.len()))
        .with("bits", Some(image.bits.clone()))
        .with("planar", Some(image.is_planar))
        .with("interlaced", Some(image.is_interlaced))
        .with("tile_width", tile.map(|tile| tile.width))
        .with("tile_height", tile.map(|tile| tile.height))
        .with("compression", Some(image.compression.name()))
        .with("predictor", Some(image.predictor))
        .with("size", Some(size))
        .with("stored_size", Some(stored))
        .with("ratio", (size > 0).then(|| stored as f64 / size as f64));
    if !shows_chunks {
        return object.print(out);
    }
    let count = image.chunk_count();
    let describe = |index| {
        let chunk = image.chunk(file, index)?;
        Ok(Object::default().with("offset", Some(chunk.offset)).with("length", Some(chunk.len)))
    };
    object.print_with_list("strips", (0..count).map(describe), out)
}
