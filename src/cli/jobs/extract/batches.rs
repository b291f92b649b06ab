//! Writes small files in batches on other threads, because the system takes far longer to create
//! such a file than lzw takes to decode it. The results are handled in the members' order.

use std::collections::VecDeque;
use std::io::{self, BufRead};
use std::path::Path;

use anyhow::Result;

use super::Extractor;
use super::staging::{Output, PendingFile, stage, write_and_commit};
use crate::disk::{Metadata, Target, platform};
use crate::formats::Visitor;
use crate::jobs::pool::Pool;

/// The first members are written directly, so that a small archive starts no threads.
const UNBATCHED_MEMBERS: usize = 32;
/// The size of the largest file that goes into a batch.
const SMALL: usize = 128 << 10;

/// A file whose bytes are in memory, with the place where it is to be written.
type SmallFile = PendingFile<(Target, Vec<u8>)>;
type WrittenBatch = Vec<PendingFile<io::Result<Output>>>;

pub(super) struct Batches {
    pool: Pool<WrittenBatch>,
    /// The batch that is being filled.
    current: Vec<SmallFile>,
    /// The number of files in a full batch. Zero turns batching off.
    batch_len: usize,
    /// Whether every name has been free so far. While that holds, the threads also name the files.
    expects_free_names: bool,
    /// The [`waiting_key`] of each batched file that has not been placed yet, oldest first.
    waiting: VecDeque<Vec<u8>>,
    /// The number of members so far, whether batched or not.
    pub member_count: usize,
}

impl Batches {
    pub fn new(threads: usize) -> Self {
        // Each waiting file holds a descriptor, and its folder may hold another.
        let batch_len = if threads > 1 {
            (platform::spare_descriptors() / (4 * threads + 4)).min(16)
        } else {
            0
        };
        Self {
            pool: Pool::new(threads),
            current: Vec::new(),
            batch_len,
            expects_free_names: true,
            waiting: VecDeque::new(),
            member_count: 0,
        }
    }

    /// Whether small files should go into batches now.
    pub fn is_active(&self) -> bool {
        self.member_count > UNBATCHED_MEMBERS && self.batch_len > 0
    }

    /// Whether a waiting file has `path`, or the path of a folder above it.
    pub fn conflicts_with(&self, path: &Path) -> bool {
        let key = waiting_key(path);
        self.waiting.iter().any(|waiting| key.starts_with(waiting))
    }

    /// Hands the current batch to the pool, unless it is empty.
    fn submit(&mut self) {
        let batch = std::mem::take(&mut self.current);
        if batch.is_empty() {
            return;
        }
        let may_commit = self.expects_free_names;
        let write = move |(target, bytes): (Target, Vec<u8>), metadata: &Metadata| match may_commit
        {
            true => write_and_commit(target, metadata, &bytes),
            false => stage(target, metadata, &bytes, &mut io::empty()),
        };
        self.pool.submit(move || batch.into_iter().map(|pending| pending.map(write)).collect());
    }

    /// Waits for the oldest batch. Returns `None` if the pool has no batch.
    fn take_written(&mut self) -> Option<WrittenBatch> {
        let mut batch = self.pool.take()?;
        let is_unnamed = |pending: &PendingFile<_>| matches!(pending.file, Ok(Output::New(_)));
        if self.expects_free_names && batch.iter().any(is_unnamed) {
            // The name may have been taken by a later member that spells it differently. Collect
            // every batch, so that the destination knows all the files that this run has named.
            self.expects_free_names = false;
            batch.extend(std::iter::from_fn(|| self.pool.take()).flatten());
        }
        Some(batch)
    }
}

impl Extractor<'_> {
    pub(super) fn add_to_batch(&mut self, file: SmallFile) -> Result<()> {
        let batches = &mut self.batches;
        batches.waiting.push_back(waiting_key(&file.path));
        batches.current.push(file);
        if batches.current.len() == batches.batch_len { self.send_batch() } else { Ok(()) }
    }

    /// Places every waiting file, so that messages about earlier members come before later ones.
    pub(super) fn flush_batches(&mut self) -> Result<()> {
        self.send_batch()?;
        while self.place_batch()? {}
        Ok(())
    }

    /// Submits the current batch, and places older ones until the pool has room again.
    fn send_batch(&mut self) -> Result<()> {
        self.batches.submit();
        while self.batches.pool.is_busy() && self.place_batch()? {}
        Ok(())
    }

    /// Places the files of the oldest batch. Returns false if the pool has no batch.
    fn place_batch(&mut self) -> Result<bool> {
        let Some(batch) = self.batches.take_written() else { return Ok(false) };
        for pending in &batch {
            if let Ok(Output::Committed(committed)) = &pending.file {
                self.destination.note_committed(committed);
            }
        }
        for pending in batch {
            self.batches.waiting.pop_front();
            match self.place(pending) {
                Err(error) if self.can_continue_after(&error) => self.add_diagnostic(error.into()),
                placed => placed?,
            }
        }
        Ok(true)
    }
}

/// Returns `path` in lower case, as the file system may ignore case, and with a closing separator,
/// so that a key is a prefix only of the keys at or below its own path.
fn waiting_key(path: &Path) -> Vec<u8> {
    path.as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(u8::to_ascii_lowercase)
        .chain([std::path::MAIN_SEPARATOR as u8])
        .collect()
}

/// Reads `contents` into `bytes`, up to [`SMALL`] bytes. Returns whether that was all of it.
pub(super) fn read_if_small(contents: &mut dyn BufRead, bytes: &mut Vec<u8>) -> io::Result<bool> {
    loop {
        let piece = contents.fill_buf()?;
        let len = piece.len();
        if len == 0 || bytes.len() + len > SMALL {
            return Ok(len == 0);
        }
        bytes.extend_from_slice(piece);
        contents.consume(len);
    }
}
