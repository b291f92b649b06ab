//! Decodes on worker threads, while the caller's thread reads, splits and writes.

use std::collections::VecDeque;
use std::io::Read;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::splitter::{Cut, Splitter};
use crate::buffered::Input;
use crate::buffered::decoding::Stop;
use crate::codes::{CodeReader, View};
use crate::decode::decoder::{Pause, Serial};
use crate::dialect::Dialect;
use crate::error::{Error, Result};
use crate::parallel::pool::{Pool, Worker};

/// A worker delivers once it has this many bytes, or this many members' ends.
const PARCEL_BYTES: usize = 1536 << 10;
const PARCEL_ENDS: usize = 16 << 10;
/// Room for that, and for the piece that passes it.
const PARCEL_CAPACITY: usize = 2 << 20;

/// Used buffers, to be filled again: fresh memory would cost more in page faults than the decoding.
#[derive(Default)]
struct Spares(Mutex<Vec<Vec<u8>>>);

impl Spares {
    fn take(&self) -> Vec<u8> {
        self.0.lock().ok().and_then(|mut spares| spares.pop()).unwrap_or_default()
    }

    fn give(&self, mut buffer: Vec<u8>) {
        buffer.clear();
        if let Ok(mut spares) = self.0.lock()
            && buffer.capacity() > 0
        {
            spares.push(buffer);
        }
    }
}

#[derive(Default)]
struct Buffers {
    input: Spares,
    output: Spares,
}

pub(crate) struct Job {
    cut: Cut,
    bytes: Vec<u8>,
    offset: u64,
    /// For the first job: the decoder that has come this far.
    predecessor: Option<Serial>,
    buffers: Arc<Buffers>,
}

#[derive(Default)]
pub(crate) struct Parcel {
    bytes: Vec<u8>,
    /// For each end code: the position in `bytes`, and the input's bit position after it.
    ends: VecDeque<(usize, u64)>,
    error: Option<Error>,
}

impl Parcel {
    /// Decodes until the parcel is full. Returns false if the job ended first.
    fn fill(&mut self, serial: &mut Serial, view: View) -> bool {
        self.bytes.reserve_exact(PARCEL_CAPACITY);
        while self.bytes.len() < PARCEL_BYTES && self.ends.len() < PARCEL_ENDS {
            let pause = serial.next_piece(view, u64::MAX);
            self.bytes.extend_from_slice(serial.expander.output());
            match pause {
                Ok(Pause::Full) => {}
                Ok(Pause::EndCode) => self.ends.push_back((self.bytes.len(), serial.bit())),
                Ok(Pause::Starved) | Err(_) => {
                    self.error = pause.err();
                    return false;
                }
            }
        }
        true
    }
}

impl Worker for Serial {
    type Job = Job;
    type Output = Parcel;

    fn for_dialect(dialect: Dialect) -> Self {
        Self::new(CodeReader::new(dialect, 0))
    }

    fn run(&mut self, job: Job, deliver: &mut dyn FnMut(Parcel, bool) -> bool) {
        if let Some(predecessor) = job.predecessor {
            *self = predecessor;
        } else if job.cut.starts_fresh {
            self.restart(job.cut.reader);
        }
        let view = View { bytes: &job.bytes, offset: job.offset, end_bit: job.cut.end_bit };
        loop {
            let mut parcel = Parcel { bytes: job.buffers.output.take(), ..Parcel::default() };
            let has_more = parcel.fill(self, view);
            if !deliver(parcel, has_more) || !has_more {
                return job.buffers.input.give(job.bytes);
            }
        }
    }
}

pub(crate) struct Threaded {
    splitter: Splitter,
    pool: Pool<Serial>,
    predecessor: Option<Serial>,
    parcel: Parcel,
    /// The present piece of output, in `parcel.bytes`.
    piece: Range<usize>,
    buffers: Arc<Buffers>,
}

impl Threaded {
    /// Carries on from where `serial` has run out of input.
    pub fn new(serial: Serial, ends: usize, pool: Pool<Serial>) -> Self {
        Self {
            splitter: Splitter::new(&serial, ends),
            pool,
            predecessor: Some(serial),
            parcel: Parcel::default(),
            piece: 0..0,
            buffers: Arc::default(),
        }
    }

    pub fn output(&self) -> &[u8] {
        &self.parcel.bytes[self.piece.clone()]
    }

    /// Moves to the next piece of output, and says what comes after it.
    pub fn next_piece(&mut self, input: &mut Input, source: &mut dyn Read) -> Result<Option<Stop>> {
        self.piece.start = self.piece.end;
        if let Some((position, bit)) = self.parcel.ends.pop_front() {
            self.piece.end = position;
            return Ok(Some(Stop::EndCode { bit }));
        }
        if self.piece.end < self.parcel.bytes.len() {
            self.piece.end = self.parcel.bytes.len();
            return Ok(None);
        }
        if let Some(error) = self.parcel.error.take() {
            return Err(error);
        }
        self.buffers.output.give(std::mem::take(&mut self.parcel.bytes));
        self.piece = 0..0;
        self.submit_jobs(input, source)?;
        match self.pool.next()? {
            Some(parcel) => self.parcel = parcel,
            None => {
                self.splitter.finished.clone().transpose()?;
                return Ok(Some(Stop::exhausted(&self.splitter.reader, input)));
            }
        }
        Ok(None)
    }

    fn submit_jobs(&mut self, input: &mut Input, source: &mut dyn Read) -> Result<()> {
        // Jobs are short, so each worker has a second one waiting.
        while self.splitter.finished.is_none() && self.pool.len() < 2 * self.pool.threads() {
            let cut = self.splitter.cut(input, source);
            let offset = cut.reader.bit() / 8;
            let len = cut.end_bit.div_ceil(8).saturating_sub(offset);
            let mut bytes = self.buffers.input.take();
            bytes.extend_from_slice(&input.from(offset)[..len as usize]);
            let stay = !cut.ends_fresh;
            self.pool.submit(
                Job {
                    cut,
                    bytes,
                    offset,
                    predecessor: self.predecessor.take(),
                    buffers: self.buffers.clone(),
                },
                stay,
            )?;
        }
        Ok(())
    }
}
