//! Takes a whole GIF or TIFF apart into its streams, and the bytes that each of them must hold.

use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Result, bail};
use lzw::Format;
use tempfile::NamedTempFile;

use crate::disk::{Named, Source, platform};
use crate::formats::images::{ImageFile, Predictor, StoredBytes, interlaced_row};
use crate::formats::{Input, ReadOptions, image_format};
use crate::jobs::images;
use crate::report::Reporter;

/// Each row is held in memory.
const LONGEST_ROW: u64 = 64 << 20;

/// Calls `visit` with each stream of image `number`, its format, and a file of its original bytes.
/// `original` has the image's samples as `lzw decode` prints them, or is an image itself.
pub fn for_each_stream(
    file: &ImageFile,
    number: u64,
    mut original: Input,
    read_options: &ReadOptions,
    report: &Reporter,
    visit: &mut dyn FnMut(Source, Format, &Path) -> Result<()>,
) -> Result<()> {
    let temporary = Path::new(platform::TEMPORARY_FILE);
    let (mut image, _) = images::find(file, number, report)?;
    let name = format!("{}, {}", file.source.name, image.place);
    let (Some(format), Some(predictor)) =
        (image.compression.lzw_format(), Predictor::new(&image, image.predictor))
    else {
        bail!(
            "{name}: is not LZW with a known predictor, as its compression is {}",
            image.compression.name()
        );
    };
    if image.grid.is_tiled
        || image.longest_row_len() > LONGEST_ROW
        || image.chunk_count() < image.needed_chunks()
    {
        bail!(
            "{name}: `explain` takes only a complete set of strips, with rows of up to 64 MiB; give one stream with --format"
        );
    }
    let mut samples = BufWriter::new(tempfile::tempfile().named(temporary)?);
    let original_name = original.name().to_owned();
    match image_format(&mut original)? {
        Some(format) => {
            let original = ImageFile::new(&mut original, format, read_options)?;
            images::decode(&original, number, false, &mut samples, report)?;
        }
        None => drop(io::copy(&mut original, &mut samples)?),
    }
    let (len, size) = (samples.stream_position().named(temporary)?, image.size());
    if len != size {
        bail!("{original_name}: has {len} bytes of samples, but {name} needs {size}");
    }
    let mut samples = BufReader::new(samples.into_inner().map_err(io::IntoInnerError::into_error)?);
    samples.rewind()?;
    let (mut row, mut scratch) = (Vec::new(), Vec::new());
    for index in 0..image.chunk_count() {
        let chunk = image.chunk(file, index)?;
        let mut expected = NamedTempFile::new().named(temporary)?;
        row.resize(chunk.row_len as usize, 0);
        let rows = chunk.size.checked_div(chunk.row_len).unwrap_or(0);
        for own in 0..rows {
            samples.read_exact(&mut row)?;
            predictor.apply(&mut row, &mut scratch);
            let stored = if image.is_interlaced { interlaced_row(own, rows) } else { own };
            expected
                .seek(SeekFrom::Start(stored * chunk.row_len))
                .and_then(|_| expected.write_all(&row))
                .named(temporary)?;
        }
        let mut stream = tempfile::tempfile().named(temporary)?;
        io::copy(&mut StoredBytes::new(file, &chunk), &mut stream).and_then(|_| stream.rewind())?;
        let strip =
            chunk.place.chunk.map_or(String::new(), |(noun, number)| format!(", {noun} {number}"));
        visit(
            Source::of_file(
                stream,
                format!("the stream of {name}{strip}"),
                true,
                report.progress(),
            )?,
            format,
            expected.path(),
        )?;
    }
    Ok(())
}
