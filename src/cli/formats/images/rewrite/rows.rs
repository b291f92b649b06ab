//! Reads any rows of an image, however its strips are cut.
//!
//! Rows are numbered in the order in which they are stored: through one tile after another, or
//! through one plane after another. [`Rows`] only notes where the rows are, so that the thread that
//! owns the [`Samples`] can decode them while other threads do the same.

use std::io::{self, Read};
use std::ops::Range;

use anyhow::{Result, anyhow};

use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::{Chunk, Compression, Image};
use crate::formats::images::predictor::Predictor;
use crate::formats::images::stream::{ChunkDecoder, decode};

pub struct Rows<'a> {
    file: &'a ImageFile<'a>,
    pub image: Image,
    /// The compressed chunk of which only a part has been needed so far.
    open: Option<OpenChunk<'a>>,
}

struct OpenChunk<'a> {
    index: u64,
    position: u64,
    bytes: Box<dyn Read + Send + 'a>,
}

impl<'a> Rows<'a> {
    pub fn new(file: &'a ImageFile<'a>, image: Image) -> Self {
        Self { file, image, open: None }
    }

    pub fn count_in(image: &Image) -> u64 {
        let Division { rows_per_run, chunks_per_run, .. } = Division::of(image, image.grid.height);
        (image.needed_chunks() / chunks_per_run).saturating_mul(rows_per_run)
    }

    /// Appends `rows` to `samples`. Rows of an empty chunk are zero. Each call must ask for later
    /// rows than the one before.
    pub fn add(&mut self, mut rows: Range<u64>, samples: &mut Samples) -> Result<()> {
        let division = Division::of(&self.image, self.image.grid.height);
        let predictor = Predictor::new(&self.image, self.image.predictor);
        while !rows.is_empty() {
            let index = division.chunk_of(rows.start);
            let stored = division.rows_of(index);
            let chunk = self.image.chunk(self.file, index)?;
            let end = rows.end.min(stored.end);
            let skipped = (rows.start - stored.start) * chunk.row_len;
            let len = (end - rows.start) * chunk.row_len;
            let range = samples.grow(len as usize);
            rows.start = end;
            if chunk.is_empty() {
                samples.buffer[range].fill(0);
                continue;
            }
            let row_len = chunk.row_len as usize;
            samples
                .predicted
                .extend(predictor.map(|predictor| (predictor, row_len, range.clone())));
            if chunk.compression == Compression::None {
                samples.has_odd_chunk |= chunk.len != chunk.size;
                samples.read_later(
                    Chunk { offset: chunk.offset + skipped, len, size: len, ..chunk },
                    range,
                );
            } else if len == chunk.size {
                samples.read_later(chunk, range);
            } else {
                let read = self.read_part(&chunk, index, skipped, &mut samples.buffer[range]);
                read.map_err(|error| undecodable(self.file, &chunk, error))?;
            }
        }
        Ok(())
    }

    fn read_part(
        &mut self,
        chunk: &Chunk,
        index: u64,
        from: u64,
        out: &mut [u8],
    ) -> io::Result<()> {
        let mut open = match self.open.take().filter(|open| open.index == index) {
            Some(open) => open,
            None => OpenChunk { index, position: 0, bytes: decode(self.file, chunk)? },
        };
        io::copy(&mut open.bytes.by_ref().take(from - open.position), &mut io::sink())?;
        open.bytes.read_exact(out)?;
        self.open = Some(OpenChunk { position: from + out.len() as u64, ..open });
        Ok(())
    }
}

/// How an image's rows are divided into chunks. A *run* is a tile, or all the strips of one plane.
#[derive(Clone, Copy)]
pub struct Division {
    rows_per_run: u64,
    rows_per_chunk: u64,
    chunks_per_run: u64,
}

impl Division {
    /// Describes `image` with chunks that are `chunk_height` pixels high.
    pub fn of(image: &Image, chunk_height: u64) -> Self {
        let rows_per_chunk = image.row_count(chunk_height).saturating_mul(image.grid.depth);
        if image.grid.is_tiled {
            return Self { rows_per_run: rows_per_chunk, rows_per_chunk, chunks_per_run: 1 };
        }
        let chunks_per_run = image.height.div_ceil(chunk_height);
        let last = image.row_count(image.height - (chunks_per_run - 1) * chunk_height);
        Self {
            rows_per_run: (chunks_per_run - 1) * rows_per_chunk + last,
            rows_per_chunk,
            chunks_per_run,
        }
    }

    pub fn chunk_count(self, image: &Image) -> u64 {
        (Rows::count_in(image) / self.rows_per_run).saturating_mul(self.chunks_per_run)
    }

    pub fn chunk_of(self, row: u64) -> u64 {
        row / self.rows_per_run * self.chunks_per_run
            + row % self.rows_per_run / self.rows_per_chunk
    }

    pub fn rows_of(self, chunk: u64) -> Range<u64> {
        let run_start = chunk / self.chunks_per_run * self.rows_per_run;
        let start = chunk % self.chunks_per_run * self.rows_per_chunk;
        run_start + start..run_start + (start + self.rows_per_chunk).min(self.rows_per_run)
    }
}

/// A buffer of samples, with the work that is still needed to fill it.
#[derive(Default)]
pub struct Samples {
    /// Only the first `len` bytes are in use. The buffer never shrinks, which saves zeroing it.
    buffer: Vec<u8>,
    len: usize,
    unread: Vec<(Chunk, Range<usize>)>,
    /// The parts whose predictor is still to be undone, each with the length of its rows.
    predicted: Vec<(Predictor, usize, Range<usize>)>,
    decoder: ChunkDecoder,
    /// Whether any chunk has held more than its samples, or lacked its end.
    pub has_odd_chunk: bool,
    scratch: Vec<u8>,
}

impl Samples {
    pub fn clear(&mut self) {
        self.len = 0;
        self.has_odd_chunk = false;
        self.unread.clear();
        self.predicted.clear();
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The samples, which are complete only after [`load`](Self::load).
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.buffer[..self.len]
    }

    fn grow(&mut self, len: usize) -> Range<usize> {
        self.len += len;
        self.buffer.resize(self.len.max(self.buffer.len()), 0);
        self.len - len..self.len
    }

    fn read_later(&mut self, chunk: Chunk, range: Range<usize>) {
        let kind = |chunk: &Chunk| (chunk.compression, chunk.is_reversed);
        match self.unread.last_mut() {
            Some((last, last_range))
                if kind(last) == (Compression::None, chunk.is_reversed)
                    && kind(last) == kind(&chunk)
                    && (last.offset + last.len, last_range.end) == (chunk.offset, range.start) =>
            {
                last.len += chunk.len;
                last_range.end = range.end;
            }
            _ => self.unread.push((chunk, range)),
        }
    }

    /// Reads and decodes what has been added.
    pub fn load(&mut self, file: &ImageFile) -> Result<()> {
        let unread = std::mem::take(&mut self.unread);
        self.decoder.forget_bytes();
        for (index, (chunk, range)) in unread.iter().enumerate() {
            let following = unread[index + 1..].iter().map(|(chunk, _)| chunk);
            let decoded =
                self.decoder.decode(file, chunk, following, &mut self.buffer[range.clone()]);
            self.has_odd_chunk |= !decoded.map_err(|error| undecodable(file, chunk, error))?;
        }
        for (predictor, row_len, range) in self.predicted.drain(..) {
            self.buffer[range]
                .chunks_mut(row_len)
                .for_each(|row| predictor.undo(row, &mut self.scratch));
        }
        Ok(())
    }
}

fn undecodable(file: &ImageFile, chunk: &Chunk, error: io::Error) -> anyhow::Error {
    match file.source.verify_unchanged() {
        Err(changed) => changed.into(),
        Ok(()) if error.kind() != io::ErrorKind::UnexpectedEof => error.into(),
        Ok(()) => anyhow!("{}: {}: not all of it could be decoded", file.source.name, chunk.place),
    }
}
