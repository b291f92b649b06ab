//! Checks that every chunk of an image is there, and decodes to exactly its size.
//!
//! Chunks are collected into batches, whose streams are measured on several threads. The batches do
//! not depend on the number of threads, so neither does the result.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read};

use super::file::ImageFile;
use super::layout::{Chunk, Compression, Image, Locations};
use super::ordered::run_in_order;
use super::problems::Problems;
use super::stream::{Measured, Stop, StoredBytes, decode, measure};
use crate::disk::is_all_zeros;
use crate::report::{ImageFault, ImageProblem, Place};

const MAX_BATCH_CHUNKS: usize = 8192;
/// A batch is also closed when it has this many bytes, and enough chunks to share out.
const BATCH_BYTES: u64 = 64 << 20;
const MIN_BATCH_CHUNKS: usize = 16;
/// A smaller batch is measured on one thread, because starting more would take longer.
const WORTH_THREADS: u64 = 1 << 20;
/// A thread takes chunks until it has this many bytes.
const TASK_BYTES: u64 = 512 << 10;
/// At most this many chunks are remembered, to notice others that share or overlap their bytes.
const MAX_REMEMBERED: usize = 1 << 18;
/// So many bytes after a chunk's pixels, or after its stream, are taken for padding.
const PADDING: u64 = 8;
/// An end code that is too narrow reads as one more string, which has at most so many bytes.
const LONGEST_STRING: u64 = 4096;

/// What a check has covered.
#[derive(Clone, Default)]
pub struct Checked {
    pub images: usize,
    /// The number of images in a compression that lzw does not decode.
    pub undecoded: usize,
    /// The number of chunks, and of those whose Deflate checksum has been reached.
    chunks: u64,
    chunks_with_checksums: u64,
    /// The size of all the images' samples.
    pub size: u64,
    /// The first compressed strip or tile that holds more than its pixels and zeros.
    pub excess: Option<Place>,
}

impl Checked {
    /// Whether checksums have covered all the pixels.
    pub fn has_checksums(&self) -> bool {
        self.chunks > 0 && self.chunks_with_checksums == self.chunks
    }
}

/// A chunk that has been seen, under its offset.
struct Remembered {
    len: u64,
    compression: Compression,
    is_reversed: bool,
    /// This is set once the chunk's batch has been measured.
    measured: Option<Measured>,
}

#[derive(Clone, Copy, PartialEq)]
enum Novelty {
    /// The chunk has been remembered, and its measurement will be too.
    First,
    /// An earlier chunk has exactly the same bytes.
    Repeat,
    Unremembered,
}

pub struct Checker<'a> {
    file: &'a ImageFile<'a>,
    checked: Checked,
    remembered: BTreeMap<u64, Remembered>,
    batch: Vec<(Chunk, Novelty)>,
    batch_bytes: u64,
    /// The number of stored bytes that have been measured.
    work: u64,
    /// The number of bytes that have been examined behind the pixels of chunks.
    excess_work: u64,
    /// Whether an empty strip has been reported, and whether an empty tile has.
    has_noted_empty: [bool; 2],
    has_noted_shared: bool,
}

impl<'a> Checker<'a> {
    pub fn new(file: &'a ImageFile<'a>) -> Self {
        Self {
            file,
            checked: Checked::default(),
            remembered: BTreeMap::new(),
            batch: Vec::new(),
            batch_bytes: 0,
            work: 0,
            excess_work: 0,
            has_noted_empty: [false; 2],
            has_noted_shared: false,
        }
    }

    /// The size of the samples of the images so far.
    pub fn size(&self) -> u64 {
        self.checked.size
    }

    /// Checks `image`. Some of its problems may be added only by [`finish`](Self::finish).
    pub fn add(&mut self, image: &mut Image, problems: &mut Problems) -> io::Result<()> {
        self.checked.images += 1;
        self.checked.chunks += image.chunk_count();
        self.checked.size = self.checked.size.saturating_add(image.size());
        if !image.is_decodable() {
            if self.checked.undecoded == 0 {
                let name = format!("the compression {}", image.compression.name());
                problems.add(ImageFault::NotChecked(name).at(&image.place, image.offset));
            }
            self.checked.undecoded += 1;
        }
        for index in 0..image.chunk_count() {
            if self.has_given_up() {
                break;
            }
            let chunk = image.chunk(self.file, index)?;
            let has_length = matches!(image.locations, Locations::Tables { lengths: Some(_), .. });
            if has_length && image.offset.checked_sub(chunk.offset).is_some_and(|at| at < chunk.len)
            {
                let fault = ImageFault::Irregular("its bytes overlap those of its directory");
                problems.add(fault.at(&chunk.place, image.offset));
            }
            self.add_chunk(chunk, problems)?;
        }
        Ok(())
    }

    pub fn finish(mut self, problems: &mut Problems) -> io::Result<Checked> {
        self.run_batch(problems)?;
        self.file.source.verify_unchanged().map(|()| self.checked)
    }

    fn has_given_up(&self) -> bool {
        self.work > self.file.work_allowance()
    }

    fn add_chunk(&mut self, chunk: Chunk, problems: &mut Problems) -> io::Result<()> {
        let is_gif = matches!(chunk.compression, Compression::Gif { .. });
        let mut add = |fault: ImageFault| problems.add(fault.at(&chunk.place, chunk.offset));
        match (chunk.offset, chunk.len) {
            _ if is_gif => return self.add_to_batch(chunk, Novelty::Unremembered, problems),
            // GDAL and others leave out a chunk that has no data.
            (0, 0) => {
                let is_tile = !chunk.place.columns.is_empty();
                if !std::mem::replace(&mut self.has_noted_empty[usize::from(is_tile)], true) {
                    add(ImageFault::Empty { is_tile });
                }
            }
            (_, 0) if !matches!(chunk.compression, Compression::Other(_)) => {
                add(ImageFault::TooFewPixels { expected: chunk.size, actual: 0 })
            }
            (_, 0) => add(ImageFault::Irregular("it has an offset, but no length")),
            (0..8, _) => add(ImageFault::Invalid("its offset leads into the header".into())),
            _ => return self.add_stored_chunk(chunk, problems),
        }
        Ok(())
    }

    fn add_stored_chunk(&mut self, chunk: Chunk, problems: &mut Problems) -> io::Result<()> {
        let novelty = self.remember(&chunk, problems);
        let present = chunk.len.min(self.file.len.saturating_sub(chunk.offset));
        let size = match chunk.compression {
            // One more byte only pads the chunk to an even length.
            Compression::None if present == chunk.size.saturating_add(1) => chunk.size,
            Compression::None => present,
            Compression::Other(_) if present < chunk.len => {
                problems.add(cut(&chunk, self.file));
                return Ok(());
            }
            Compression::Other(_) => return Ok(()),
            _ => return self.add_to_batch(chunk, novelty, problems),
        };
        let measured = Measured { size, len: size.min(chunk.size), stop: Stop::End };
        self.judge(&chunk, measured, problems)
    }

    /// Records where `chunk` lies, and reports if another lies there too.
    fn remember(&mut self, chunk: &Chunk, problems: &mut Problems) -> Novelty {
        let Chunk { offset, compression, is_reversed, .. } = *chunk;
        let len =
            if compression == Compression::None { chunk.len.min(chunk.size) } else { chunk.len };
        let end = offset.saturating_add(len);
        // Remembered chunks do not overlap, so only the last one before `end` can reach this one.
        match self.remembered.range(..end).next_back() {
            Some((&start, other))
                if (start, other.len) == (offset, len)
                    && (other.compression, other.is_reversed) == (compression, is_reversed) =>
            {
                if !std::mem::replace(&mut self.has_noted_shared, true) {
                    problems.add(ImageFault::Shared.at(&chunk.place, offset));
                }
                Novelty::Repeat
            }
            Some((&start, other)) if start.saturating_add(other.len) > offset => {
                problems.add(ImageFault::Overlap.at(&chunk.place, offset));
                Novelty::Unremembered
            }
            _ if self.remembered.len() == MAX_REMEMBERED || !self.file.contains(offset, len) => {
                Novelty::Unremembered
            }
            _ => {
                let measured = None;
                self.remembered
                    .insert(offset, Remembered { len, compression, is_reversed, measured });
                Novelty::First
            }
        }
    }

    fn add_to_batch(
        &mut self,
        chunk: Chunk,
        novelty: Novelty,
        problems: &mut Problems,
    ) -> io::Result<()> {
        self.batch_bytes +=
            if novelty == Novelty::Repeat { 0 } else { chunk.len.min(self.file.len) };
        self.batch.push((chunk, novelty));
        let is_full = self.batch.len() == MAX_BATCH_CHUNKS
            || (self.batch_bytes >= BATCH_BYTES && self.batch.len() >= MIN_BATCH_CHUNKS);
        if is_full { self.run_batch(problems) } else { Ok(()) }
    }

    fn run_batch(&mut self, problems: &mut Problems) -> io::Result<()> {
        let batch = std::mem::take(&mut self.batch);
        let is_small = std::mem::take(&mut self.batch_bytes) < WORTH_THREADS;
        let results = measure_all(self.file, &batch, if is_small { 1 } else { self.file.threads })?;
        for ((chunk, novelty), result) in batch.iter().zip(results) {
            self.work += result.map_or(0, |measured| measured.len);
            let remembered = self.remembered.get_mut(&chunk.offset);
            let measured = match remembered.filter(|_| *novelty != Novelty::Unremembered) {
                Some(remembered) => {
                    remembered.measured = remembered.measured.or(result);
                    remembered.measured
                }
                None => result,
            };
            if self.has_given_up() {
                let fault = ImageFault::Limit("the strips or tiles overlap many times over");
                problems.add(fault.at(&chunk.place, chunk.offset));
                break;
            } else if let Some(measured) = measured {
                self.judge(chunk, measured, problems)?;
            }
        }
        Ok(())
    }

    /// Compares what a chunk holds with what it should hold.
    fn judge(
        &mut self,
        chunk: &Chunk,
        measured: Measured,
        problems: &mut Problems,
    ) -> io::Result<()> {
        let Measured { size: actual, len, stop } = measured;
        let expected = chunk.size;
        let is_inside = self.file.contains(chunk.offset, chunk.len);
        let is_deflate = chunk.compression == Compression::Deflate;
        self.checked.chunks_with_checksums += u64::from(is_deflate && stop != Stop::OutOfInput);
        if self.checked.excess.is_none() && self.has_excess(chunk, measured)? {
            self.checked.excess = Some(chunk.place.clone());
        }
        let fault = match stop {
            Stop::Fault if is_deflate => ImageFault::BadDeflate,
            // No encoder writes too many pixels and then leaves out the checksum, but damage does.
            Stop::OutOfInput if is_deflate && is_inside && actual > expected => {
                ImageFault::BadDeflate
            }
            Stop::Fault if actual < expected => ImageFault::UndefinedCode,
            _ if !is_inside && (actual < expected || stop != Stop::End) => {
                problems.add(cut(chunk, self.file));
                return Ok(());
            }
            _ if actual < expected => ImageFault::TooFewPixels { expected, actual },
            _ if actual > expected => ImageFault::SurplusPixels { expected, actual },
            // Some encoders write the end code too narrow, which makes it look like another code.
            Stop::Fault | Stop::OutOfInput if expected > 0 => ImageFault::MissingEnd,
            _ if !is_inside => {
                ImageFault::Irregular("it is whole, but its length passes the end of the file")
            }
            _ => return Ok(()),
        };
        problems.add(fault.at(&chunk.place, StoredBytes::new(self.file, chunk).locate(len)?));
        Ok(())
    }

    /// Whether anything but zeros follows the pixels of a compressed chunk, or the end of its
    /// stream.
    fn has_excess(&mut self, chunk: &Chunk, measured: Measured) -> io::Result<bool> {
        if !matches!(chunk.compression, Compression::Lzw | Compression::Deflate) {
            return Ok(false);
        }
        let padding = if measured.stop == Stop::End { PADDING } else { LONGEST_STRING };
        let surplus = Some(measured.size.saturating_sub(chunk.size)).filter(|&len| len > padding);
        let tail = Some(chunk.len.saturating_sub(measured.len)).filter(|&len| len > PADDING);
        self.excess_work +=
            tail.unwrap_or(0).min(self.file.len) + surplus.map_or(0, |len| len + measured.len);
        if self.excess_work > self.file.work_allowance() {
            return Ok(true);
        } else if surplus.is_some() {
            let mut bytes = decode(self.file, &Chunk { size: measured.size, ..chunk.clone() })?;
            io::copy(&mut bytes.by_ref().take(chunk.size), &mut io::sink())?;
            if !is_all_zeros(&mut BufReader::new(bytes))? {
                return Ok(true);
            }
        }
        let end = chunk.offset.saturating_add(measured.len);
        Ok(!is_all_zeros(&mut self.file.buffered(end, tail.unwrap_or(0)))?)
    }
}

fn cut(chunk: &Chunk, file: &ImageFile) -> ImageProblem {
    ImageFault::Cut("its data".into()).at(&chunk.place, chunk.offset.max(file.len))
}

/// Measures each chunk of the batch that is not a repeat.
fn measure_all(
    file: &ImageFile,
    mut batch: &[(Chunk, Novelty)],
    threads: usize,
) -> io::Result<Vec<Option<Measured>>> {
    #[derive(Default)]
    struct Task<'a> {
        chunks: &'a [(Chunk, Novelty)],
        results: Vec<Option<Measured>>,
    }

    let mut results = Vec::with_capacity(batch.len());
    run_in_order(
        threads.min(batch.len()),
        |task: &mut Task| {
            let mut bytes = 0u64;
            let is_last = |(chunk, _): &(Chunk, _)| {
                bytes = bytes.saturating_add(chunk.len);
                bytes >= TASK_BYTES
            };
            let len = batch.iter().position(is_last).map_or(batch.len(), |last| last + 1);
            (task.chunks, batch) = batch.split_at(len);
            io::Result::Ok(len > 0)
        },
        |task| {
            for (chunk, novelty) in task.chunks {
                let result = (*novelty != Novelty::Repeat).then(|| measure(file, chunk));
                task.results.push(result.transpose()?);
            }
            Ok(())
        },
        |task| {
            results.append(&mut task.results);
            Ok(())
        },
    )?;
    Ok(results)
}
