//! The decoding position in a stream, and the ways to move it. If the reader is not ready, every
//! method keeps its progress, so that the next call continues from there.

use std::io::{Read, Seek};

use super::format::Format;
use super::frame::Frame;
use super::summary::Summary;
use crate::buffered::{Decoding, Measured, Stop};
use crate::decode::ResetPoint;
use crate::error::{Error, Result};
use crate::options::Options;

/// A forward seek of fewer bytes than this is simply decoded, without looking for reset points.
const WORTH_MEASURING: u64 = 1 << 20;

/// How much of the stream has been measured to find its reset points.
#[derive(Clone)]
enum Indexed {
    /// The stream has been measured up to this output position.
    UpTo(u64),
    /// The whole stream has been measured, and its contents have this size.
    Whole(u64),
    /// Measuring stopped at this error.
    Damaged(Error),
}

pub(super) struct StreamCursor {
    pub format: Format,
    options: Options,
    pub decoding: Decoding,
    /// This is `None` until the first bytes have been read.
    frame: Option<Frame>,
    indexed: Indexed,
}

impl StreamCursor {
    pub fn new(format: Format, options: &Options) -> Result<Self> {
        let decoding = Decoding::new(format.dialect()?);
        Ok(Self {
            format,
            options: options.clone(),
            decoding,
            frame: None,
            indexed: Indexed::UpTo(0),
        })
    }

    /// Prepares for another stream, and keeps the memory.
    pub fn reset(&mut self) {
        self.decoding.input.reset();
        self.frame = None;
        self.indexed = Indexed::UpTo(0);
    }

    pub fn position(&self) -> u64 {
        if self.frame.is_some() { self.decoding.position() } else { 0 }
    }

    /// Makes bytes ready, or returns the summary at the end of the stream.
    pub fn fill(&mut self, source: &mut dyn Read) -> Result<Option<Summary>> {
        self.open(source)?;
        match self.decoding.fill(source).transpose() {
            Some(stop) => self.conclude(stop, source).map(Some),
            None => Ok(None),
        }
    }

    /// Decodes straight into `out` if that saves a copy, and returns the number of bytes. If the
    /// result is 0, call [`fill`](Self::fill) to learn what comes next.
    pub fn read_directly(&mut self, source: &mut dyn Read, out: &mut [u8]) -> Result<usize> {
        if self.frame.is_some() { self.decoding.read_directly(source, out) } else { Ok(0) }
    }

    /// Measures a stream that has not been read from.
    pub fn measure(&mut self, source: &mut dyn Read) -> Result<Summary> {
        let bit = self.open(source)?.reader.bit();
        self.decoding.begin_measuring(ResetPoint { bit, passed: 0 });
        loop {
            if let Some(summary) = self.measure_on(u64::MAX, source)? {
                return Ok(summary);
            }
        }
    }

    /// Returns the size of the contents. Finding the size may move the cursor.
    pub fn len(&mut self, source: &mut (impl Read + Seek)) -> Result<u64> {
        loop {
            match (self.options.size, &self.indexed) {
                (Some(len), _) | (_, &Indexed::Whole(len)) => return Ok(len),
                (_, Indexed::Damaged(error)) => return Err(error.clone()),
                (_, Indexed::UpTo(_)) => self.index_to(u64::MAX, source)?,
            }
        }
    }

    /// Moves to the output position `goal`. Returns the summary if the stream ends before it.
    pub fn go_to(&mut self, goal: u64, source: &mut (impl Read + Seek)) -> Result<Option<Summary>> {
        let can_reset = self.open(source)?.reader.dialect().can_reset();
        if !self.decoding.has_error() && self.decoding.step_back_to(goal) {
            return Ok(None);
        }
        let reset_point = self.decoding.reset_points.last_within(goal).passed;
        let from = if self.leads_to(goal) { self.decoding.position() } else { reset_point };
        // Measuring starts back at the reset point, so it pays only if the distance to the goal is
        // longer than that detour.
        let is_far = goal - from > WORTH_MEASURING.max(from - reset_point);
        if is_far && can_reset && self.options.size.is_none() {
            // If measuring meets a fault before the goal, the decoding below reports it.
            self.index_to(goal, source)?;
        }
        if !self.leads_to(goal) {
            self.decoding.seek(self.decoding.reset_points.last_within(goal), 1, source)?;
        }
        while let left @ 1.. = goal - self.decoding.position() {
            if let Some(summary) = self.fill(source)? {
                return Ok(Some(summary));
            }
            self.decoding.consume(left.try_into().unwrap_or(usize::MAX));
        }
        Ok(None)
    }

    /// Whether decoding from the current position is the shortest known way to `goal`.
    fn leads_to(&self, goal: u64) -> bool {
        let Self { decoding, .. } = self;
        (decoding.reset_points.last_within(goal).passed..=goal).contains(&decoding.position())
            && !decoding.is_measuring()
            && !decoding.has_error()
    }

    /// Records the reset points up to `goal`, unless they are known. Only I/O errors are returned;
    /// a fault in the data is stored in `indexed`.
    fn index_to(&mut self, goal: u64, source: &mut (impl Read + Seek)) -> Result<()> {
        self.open(source)?;
        while matches!(self.indexed, Indexed::UpTo(indexed) if indexed <= goal) {
            if !self.decoding.is_measuring() || self.decoding.has_error() {
                let reset_point = self.decoding.reset_points.last_within(goal);
                self.decoding.seek(reset_point, 1, source)?;
                self.decoding.begin_measuring(reset_point);
            }
            self.indexed = match self.measure_on(goal, source) {
                Ok(None) => Indexed::UpTo(self.decoding.produced()),
                Ok(Some(summary)) => Indexed::Whole(summary.output_len),
                Err(error) if error.io_error().is_some() => return Err(error),
                Err(error) => Indexed::Damaged(error),
            };
        }
        Ok(())
    }

    /// Measures up to the next reset point, to the end, or past `enough` bytes. Returns the summary
    /// at the end.
    fn measure_on(&mut self, enough: u64, source: &mut dyn Read) -> Result<Option<Summary>> {
        let stop = match self.decoding.measure(source, enough) {
            Ok(Measured::ResetPoint(reset_point)) => {
                self.decoding.reset_points.note(reset_point);
                return Ok(None);
            }
            Ok(Measured::Enough) => return Ok(None),
            Ok(Measured::Stop(stop)) => Ok(stop),
            Err(error) => Err(error),
        };
        self.conclude(stop, source).map(Some)
    }

    fn conclude(&mut self, stop: Result<Stop>, source: &mut dyn Read) -> Result<Summary> {
        let len = self.decoding.produced();
        let input_end = self.decoding.input.end();
        let size = self.options.size;
        let frame = self.open(source)?;
        let summary = stop.and_then(|stop| frame.conclude(stop, len, input_end, size));
        summary.map_err(|error| frame.explain(error).after_output(len))
    }

    fn open(&mut self, source: &mut dyn Read) -> Result<&Frame> {
        let Self { format, options, decoding, frame, .. } = self;
        if let Some(frame) = frame {
            return Ok(frame);
        }
        let opened = Frame::read(*format, options, &mut decoding.input, source)?;
        decoding.start(opened.reader, 1, options);
        Ok(frame.insert(opened))
    }
}
