//! Decodes on worker threads, while the caller's thread reads, splits and writes.

use std::collections::VecDeque;
use std::io::Read;
use std::ops::Range;

use super::Stop;
use super::pool::{Pool, Worker};
use super::serial::{Pause, Serial};
use super::splitter::{Cut, Splitter};
use crate::codes::{CodeReader, View};
use crate::dialect::Dialect;
use crate::error::{Error, Result};
use crate::input::Input;

/// A worker delivers once it has this many bytes, or this many members' ends.
const PARCEL_BYTES: usize = 512 << 10;
const PARCEL_ENDS: usize = 16 << 10;

struct Job {
    cut: Cut,
    bytes: Vec<u8>,
    offset: u64,
    /// Used parcels, to be filled again: fresh memory would cost a page fault per 4 KiB.
    spare: Vec<Vec<u8>>,
}

#[derive(Default)]
struct Parcel {
    bytes: Vec<u8>,
    /// For each end code: the position in `bytes`, and the input's bit position after it.
    ends: VecDeque<(usize, u64)>,
    error: Option<Error>,
}

struct Expanding {
    serial: Serial,
    spare: Vec<Vec<u8>>,
}

impl Expanding {
    fn empty_parcel(&mut self) -> Parcel {
        let mut bytes = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(2 * PARCEL_BYTES));
        bytes.clear();
        Parcel { bytes, ..Parcel::default() }
    }
}

impl Worker for Expanding {
    type Job = Job;
    type Output = Parcel;

    fn new(dialect: Dialect) -> Self {
        Self { serial: Serial::new(CodeReader::new(dialect, 0)), spare: Vec::new() }
    }

    fn run(&mut self, job: Job, deliver: &mut dyn FnMut(Parcel) -> bool) {
        const MOST_SPARE: usize = 8;
        self.spare.extend(job.spare);
        self.spare.truncate(MOST_SPARE);
        if job.cut.starts_fresh {
            self.serial.restart(job.cut.reader);
        }
        let view = View { bytes: &job.bytes, offset: job.offset, end_bit: job.cut.end_bit };
        let mut parcel = self.empty_parcel();
        loop {
            let pause = self.serial.next_piece(view, u64::MAX);
            parcel.bytes.extend_from_slice(self.serial.expander.output());
            match pause {
                Ok(Pause::Full) => {}
                Ok(Pause::EndCode) => {
                    parcel.ends.push_back((parcel.bytes.len(), self.serial.bit()))
                }
                Ok(Pause::Starved) | Err(_) => {
                    parcel.error = pause.err();
                    deliver(parcel);
                    return;
                }
            }
            if parcel.bytes.len() >= PARCEL_BYTES || parcel.ends.len() >= PARCEL_ENDS {
                let next = self.empty_parcel();
                if !deliver(std::mem::replace(&mut parcel, next)) {
                    return;
                }
            }
        }
    }
}

pub(super) struct Threaded {
    splitter: Splitter,
    pool: Pool<Expanding>,
    parcel: Parcel,
    /// The present piece of output, in `parcel.bytes`.
    piece: Range<usize>,
    spare: Vec<Vec<u8>>,
}

impl Threaded {
    pub fn new(reader: CodeReader, ends: usize, threads: usize) -> Self {
        Self {
            splitter: Splitter::new(reader, ends),
            pool: Pool::new(*reader.dialect(), threads),
            parcel: Parcel::default(),
            piece: 0..0,
            spare: Vec::new(),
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
        self.submit_jobs(input, source)?;
        if let Some(finished) = self.splitter.finished.as_ref().filter(|_| self.pool.is_idle()) {
            return finished.clone().map(|()| Some(Stop::exhausted(&self.splitter.reader, input)));
        }
        if let Some(parcel) = self.pool.next()? {
            let used = std::mem::replace(&mut self.parcel, parcel).bytes;
            if used.capacity() > 0 && self.spare.len() < 4 {
                self.spare.push(used);
            }
            self.piece = 0..0;
        }
        Ok(None)
    }

    fn submit_jobs(&mut self, input: &mut Input, source: &mut dyn Read) -> Result<()> {
        while self.splitter.finished.is_none() && !self.pool.is_full() {
            let cut = self.splitter.cut(input, source);
            let offset = cut.reader.bit() / 8;
            let len = cut.end_bit.div_ceil(8).saturating_sub(offset);
            let bytes = input.from(offset)[..len as usize].to_vec();
            let stay = !cut.ends_fresh;
            self.pool
                .submit(Job { cut, bytes, offset, spare: std::mem::take(&mut self.spare) }, stay)?;
        }
        Ok(())
    }
}
