//! Decodes on worker threads, while the caller's thread reads, splits and writes. That thread
//! also decodes whenever it would have to wait, so it counts as one of the workers.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::history::{History, Rewound};
use super::pool::{BACKLOG, Pool, Worker};
use super::splitter::{DictionaryState, Feed, Promise, Segment, Splitter};
use crate::codes::{CodeReader, View};
use crate::decode::{Decoder, Limits, Pause, Window};
use crate::dialect::Dialect;
use crate::error::{Error, Result};

/// A worker delivers a block once it holds this many bytes, or `BLOCK_ENDS` member ends.
const BLOCK_BYTES: usize = 512 << 10;
const BLOCK_ENDS: usize = 16 << 10;

/// Used buffers, to be filled again: fresh memory would cost more in page faults than the decoding.
#[derive(Default)]
struct SpareBuffers(Mutex<Vec<Vec<u8>>>);

impl SpareBuffers {
    fn take(&self) -> Vec<u8> {
        self.0.lock().ok().and_then(|mut spares| spares.pop()).unwrap_or_default()
    }

    fn give(&self, buffer: Vec<u8>) {
        if let Ok(mut spares) = self.0.lock()
            && buffer.capacity() > 0
        {
            spares.push(buffer);
        }
    }
}

/// A segment for a worker to decode. `bytes` holds its input, which begins at byte `offset`.
pub(super) struct Job {
    segment: Segment,
    bytes: Arc<Vec<u8>>,
    offset: u64,
    /// The calling thread's decoder, from which the first job continues. Later jobs have `None`.
    predecessor: Option<Decoder>,
    spares: Arc<SpareBuffers>,
    has_begun: bool,
}

impl Job {
    /// Whether any thread can decode the job at once, and the next job on any other.
    fn is_free(&self) -> bool {
        let can_begin = match &self.segment.start {
            DictionaryState::Empty => true,
            DictionaryState::Frozen(dictionary) => dictionary.get().is_some(),
            DictionaryState::Unfinished => false,
        };
        can_begin && !matches!(self.segment.end, DictionaryState::Unfinished)
    }
}

/// A part of one job's output.
#[derive(Default)]
pub(super) struct OutputBlock {
    /// The output is `bytes[..len]`.
    bytes: Vec<u8>,
    len: usize,
    /// For each end code: the position in `bytes`, and the input's bit position after it.
    ends: VecDeque<(usize, u64)>,
    /// The error that follows the output, if decoding failed.
    error: Option<Error>,
    /// The block's bit position in the input, if the block begins at a reset point.
    reset_point: Option<u64>,
}

impl OutputBlock {
    /// Decodes until the block is full. Returns false if the job ended first.
    fn fill(&mut self, decoder: &mut Decoder, view: View) -> bool {
        if self.bytes.is_empty() {
            self.bytes = vec![0; BLOCK_BYTES];
        }
        let mut window = Window::new(&mut self.bytes);
        let has_more = loop {
            match decoder.run(view, &mut window, Limits::NONE) {
                Ok(Pause::EndCode) => self.ends.push_back((window.end, decoder.reader.bit())),
                Ok(Pause::Full) => break true,
                ended => {
                    self.error = ended.err();
                    break false;
                }
            }
            if self.ends.len() == BLOCK_ENDS {
                break true;
            }
        };
        decoder.release_window(&window);
        self.len = window.end;
        has_more
    }
}

/// The state that a worker thread keeps between jobs.
pub(super) struct JobDecoder {
    decoder: Decoder,
    /// The dictionary that the last job left.
    dictionary: DictionaryState,
}

impl JobDecoder {
    /// Sets up the dictionary and the reader for a segment. Returns false if the segment needs a
    /// frozen dictionary, and the job that was to build it failed.
    fn prepare(&mut self, segment: &Segment) -> bool {
        match (&segment.start, &self.dictionary) {
            (DictionaryState::Unfinished, _) => {}
            (DictionaryState::Empty, _) => self.decoder.restart(segment.reader),
            (DictionaryState::Frozen(wanted), DictionaryState::Frozen(held))
                if Arc::ptr_eq(wanted, held) => {}
            (DictionaryState::Frozen(wanted), _) => match wanted.wait() {
                Some(expander) => self.decoder.expander.clone_from(expander),
                None => return false,
            },
        }
        self.decoder.reader = segment.reader;
        self.dictionary = segment.end.clone();
        true
    }

    /// Decodes the next block of the job in `slot`. The last block empties the slot, and so
    /// releases the job's input before anyone sees that block.
    fn next_block(&mut self, slot: &mut Option<Job>) -> Option<OutputBlock> {
        let job = slot.as_mut()?;
        let mut block = OutputBlock::default();
        if !std::mem::replace(&mut job.has_begun, true) {
            if let Some(predecessor) = job.predecessor.take() {
                self.decoder = predecessor;
            }
            if !self.prepare(&job.segment) {
                *slot = None;
                return Some(block);
            }
            block.reset_point = matches!(job.segment.start, DictionaryState::Empty)
                .then(|| job.segment.reader.bit());
        }
        block.bytes = job.spares.take();
        let view = View { bytes: &job.bytes, offset: job.offset, end_bit: job.segment.end_bit };
        let has_more = block.fill(&mut self.decoder, view);
        let Decoder { reader, expander, .. } = &self.decoder;
        if let Some(Promise { dictionary, from_bit }) = &job.segment.promise
            && (!has_more || (reader.bit() >= *from_bit && !expander.has_spill()))
            && block.error.is_none()
        {
            dictionary.get_or_init(|| Some(expander.clone()));
        }
        slot.take_if(|_| !has_more);
        Some(block)
    }
}

impl Worker for JobDecoder {
    type Job = Job;
    type Output = OutputBlock;

    fn for_dialect(dialect: Dialect) -> Self {
        Self {
            decoder: Decoder::new(CodeReader::new(dialect, 0)),
            dictionary: DictionaryState::Empty,
        }
    }

    fn run(&mut self, job: Job, deliver: &mut dyn FnMut(OutputBlock, bool) -> bool) {
        let mut job = Some(job);
        while let Some(block) = self.next_block(&mut job)
            && deliver(block, job.is_some())
        {}
    }
}

/// A job that the calling thread decodes whenever it would otherwise wait for a worker.
struct OwnJob {
    /// This is `None` once the last block has been decoded.
    job: Option<Job>,
    blocks: VecDeque<OutputBlock>,
    /// The number of the workers' jobs whose output comes first.
    jobs_before: usize,
}

/// What comes after a piece of output.
pub(crate) enum Piece {
    More,
    /// A reset point, at this bit of the input.
    ResetPoint(u64),
    /// An end code, which ends at this bit of the input.
    EndCode(u64),
    /// The end of the input, with the reader positioned there.
    Exhausted(CodeReader),
}

pub(crate) struct ThreadedDecoder {
    splitter: Splitter,
    pool: Pool<JobDecoder>,
    /// The next job, which is cut before it is needed so that the calling thread can take it.
    waiting: Option<Job>,
    own_job: Option<OwnJob>,
    own_decoder: JobDecoder,
    predecessor: Option<Decoder>,
    block: OutputBlock,
    /// The current piece of output, as a range of `block.bytes`.
    piece: Range<usize>,
    spares: Arc<SpareBuffers>,
    history: History,
}

impl Drop for ThreadedDecoder {
    /// The pool waits for its workers, and they may be waiting for a dictionary that the calling
    /// thread's job has promised.
    fn drop(&mut self) {
        self.own_job = None;
    }
}

impl ThreadedDecoder {
    /// Continues on threads from where `decoder` ran out of input, for `ends` more end codes. If no
    /// thread can be started, this returns `None` and leaves `decoder` unchanged.
    pub fn take_over(decoder: &mut Decoder, ends: usize, threads: usize) -> Option<Self> {
        let mut pool = Pool::new(*decoder.reader.dialect(), threads - 1);
        pool.has_worker().then(|| Self {
            splitter: Splitter::new(decoder.scanner(), ends),
            pool,
            waiting: None,
            own_job: None,
            own_decoder: JobDecoder::for_dialect(*decoder.reader.dialect()),
            history: History::new(decoder, ends),
            predecessor: Some(std::mem::replace(decoder, Decoder::new(decoder.reader))),
            block: OutputBlock::default(),
            piece: 0..0,
            spares: Arc::default(),
        })
    }

    /// Returns how many end codes lie beyond the input that has gone to the workers.
    pub fn ends_beyond(&self) -> usize {
        self.splitter.ends_left
    }

    /// In an archive, returns a position at or before the current output, from which a single
    /// decoder can resume. The threaded decoder must not be used afterwards.
    pub fn rewind(&mut self) -> Option<Rewound> {
        self.history.rewind()
    }

    pub fn output(&self) -> &[u8] {
        &self.block.bytes[self.piece.clone()]
    }

    /// Moves to the next piece of output. After a read error, it can be called again.
    pub fn next_piece(&mut self, feed: &mut dyn Feed) -> Result<Piece> {
        self.piece.start = self.piece.end;
        if let Some((position, bit)) = self.block.ends.pop_front() {
            self.piece.end = position;
            return Ok(Piece::EndCode(bit));
        }
        if self.piece.end < self.block.len {
            self.piece.end = self.block.len;
            return Ok(Piece::More);
        }
        if let Some(error) = self.block.error.take() {
            return Err(error);
        }
        self.spares.give(std::mem::take(&mut self.block).bytes);
        self.piece = 0..0;
        self.history.trim(
            self.pool.len()
                + usize::from(self.waiting.is_some())
                + usize::from(self.own_job.is_some()),
        );
        self.submit_jobs(feed)?;
        let Some(block) = self.next_block()? else {
            self.splitter.halted.take_if(|reason| reason.is_err()).transpose()?;
            return Ok(Piece::Exhausted(self.splitter.scanner.reader));
        };
        self.block = block;
        Ok(self.block.reset_point.map_or(Piece::More, Piece::ResetPoint))
    }

    fn next_block(&mut self) -> Result<Option<OutputBlock>> {
        let Self { pool, waiting, own_job, own_decoder, .. } = self;
        if let Some(own) = own_job.as_mut().filter(|own| own.jobs_before == 0) {
            let block = own.blocks.pop_front().or_else(|| own_decoder.next_block(&mut own.job));
            own_job.take_if(|own| own.job.is_none() && own.blocks.is_empty());
            return Ok(block);
        }
        let jobs_before = pool.len();
        let block = pool.next_with(|| {
            if own_job.is_none()
                && let job @ Some(_) = waiting.take_if(|job| job.is_free())
            {
                *own_job = Some(OwnJob { job, blocks: VecDeque::new(), jobs_before });
            }
            let own = own_job.as_mut().filter(|own| own.blocks.len() < BACKLOG);
            own.and_then(|own| {
                own_decoder.next_block(&mut own.job).map(|block| own.blocks.push_back(block))
            })
            .is_some()
        })?;
        own_job.iter_mut().for_each(|own| own.jobs_before -= jobs_before - pool.len());
        Ok(block)
    }

    fn submit_jobs(&mut self, feed: &mut dyn Feed) -> Result<()> {
        loop {
            // Jobs are short, so each worker has a second one waiting.
            let has_room = self.pool.len() < 2 * self.pool.threads();
            if let Some(job) = self.waiting.take_if(|_| has_room) {
                let keep_worker = matches!(job.segment.end, DictionaryState::Unfinished);
                self.pool.submit(job, keep_worker)?;
            } else if self.waiting.is_none() && self.splitter.halted.is_none() {
                self.waiting = Some(self.cut_job(feed));
            } else {
                return Ok(());
            }
        }
    }

    fn cut_job(&mut self, feed: &mut dyn Feed) -> Job {
        let restart = self.splitter.restart;
        let segment = self.splitter.next_segment(feed);
        let offset = segment.reader.bit() / 8;
        let len = segment.end_bit.div_ceil(8).saturating_sub(offset);
        let bytes = self.history.add(offset, &feed.view().from(offset)[..len as usize], restart);
        let (predecessor, spares) = (self.predecessor.take(), self.spares.clone());
        Job { segment, bytes, offset, predecessor, spares, has_begun: false }
    }
}
