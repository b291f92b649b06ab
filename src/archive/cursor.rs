//! A position in an archive's codes, and the ways to move it. The cursor knows members only by
//! their indexes.
//!
//! If the source is not ready, each method keeps its progress, so that the next call resumes.

use std::io::{Read, Seek};

use super::layout::GenerationStart;
use super::stored_size;
use crate::buffered::{Decoding, Input, Measured, ResetPoints, Stop};
use crate::codes::{BATCH, CodeReader};
use crate::decode::{Mark, ResetPoint};
use crate::dialect::Dialect;
use crate::error::{ErrorKind, Result};
use crate::options::Options;

/// Where a member's codes end.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub bit: u64,
    /// Whether this is the last end code, and lacks its last four bits.
    pub is_cut: bool,
}

pub(super) struct Cursor<R> {
    pub source: R,
    pub decoding: Decoding,
    pub codes_offset: u64,
    member_count: usize,
    /// The reset points found by counting codes. In each, `passed` is the number of members before
    /// it.
    reset_points: ResetPoints,
    /// The bit at which decoding entered the current member: either its start or a reset point
    /// inside it.
    entered_at: u64,
}

impl<R> Cursor<R> {
    /// `input` has been read up to the first code, at `codes_offset`, or further.
    pub fn new(
        source: R,
        input: Input,
        codes_offset: u64,
        member_count: usize,
        options: &Options,
    ) -> Self {
        let mut decoding = Decoding::new(Dialect::ARCHIVE);
        decoding.input = input;
        // Bytes that are decoded only to reach a member must not count against the size limit, so
        // the `Reader` enforces the limit instead.
        let mut options = options.clone().max_size(u64::MAX);
        options.size = None;
        decoding.start(CodeReader::new(Dialect::ARCHIVE, codes_offset), member_count, &options);
        let entered_at = codes_offset * 8;
        let reset_points = ResetPoints::beginning_at(entered_at);
        Self { source, decoding, codes_offset, member_count, reset_points, entered_at }
    }

    /// The index of the member that the next code belongs to. After the last member, this is the
    /// member count.
    pub fn member(&self) -> usize {
        self.member_count - self.decoding.ends_left()
    }

    pub fn entered_at(&self) -> u64 {
        self.entered_at
    }

    pub fn reset_point_at(&self, generation: GenerationStart) -> ResetPoint {
        generation.reset_point(self.codes_offset)
    }

    /// The last known reset point from which decoding reaches the start of member `index`.
    pub fn reset_point_before(&self, index: usize) -> ResetPoint {
        match index.checked_sub(1) {
            Some(earlier) => self.reset_points.last_within(earlier as u64),
            None => ResetPoint { bit: self.codes_offset * 8, passed: 0 },
        }
    }

    /// Whether worker threads have already been given all the codes before member `index`.
    pub fn has_threads_up_to(&self, index: usize) -> bool {
        self.decoding.has_threads_up_to(self.member_count - index)
    }

    /// Moves past `end` to the next member. Returns the stored size of the member that has ended.
    pub fn pass(&mut self, end: End) -> u64 {
        let stored_up_to = |bit: u64| stored_size((bit - self.codes_offset * 8) / 12);
        let stored_size = stored_up_to(end.bit) - stored_up_to(self.entered_at.min(end.bit));
        self.decoding.pass_end();
        self.entered_at = end.bit;
        stored_size
    }

    /// Switches from decoding to measuring. The cursor must be at the first member's start.
    pub fn begin_measuring(&mut self) {
        self.decoding.begin_measuring(ResetPoint { bit: self.entered_at, passed: 0 });
    }

    /// Converts a stop to a member's end, or to an error if the archive is truncated.
    fn end_at(&self, stop: Stop) -> Result<End> {
        let input_end = self.decoding.input.end();
        match stop {
            Stop::EndCode { bit } => Ok(End { bit, is_cut: false }),
            Stop::Exhausted { len: 8, value: 0xFF } if self.decoding.ends_left() == 1 => {
                Ok(End { bit: input_end * 8, is_cut: true })
            }
            _ => Err(ErrorKind::Truncated { within: "this member" }.at(input_end)),
        }
    }

    /// Moves to a reset point whose input is buffered or is the next to be read.
    pub fn jump(&mut self, reset_point: ResetPoint) {
        let ends = self.member_count - reset_point.passed as usize;
        self.decoding.jump(ResetPoint { passed: 0, ..reset_point }, ends);
        self.entered_at = reset_point.bit;
    }

    /// Moves to any reset point, by seeking if necessary. After an error nothing has changed.
    pub fn seek(&mut self, reset_point: ResetPoint) -> Result<()>
    where
        R: Seek,
    {
        self.decoding
            .input
            .seek(reset_point.bit / 8, &mut self.source)
            .map(|()| self.jump(reset_point))
    }
}

impl<R: Read> Cursor<R> {
    /// Makes bytes of the current member available, or returns the member's end.
    pub fn fill(&mut self) -> Result<Option<End>> {
        self.decoding.fill(&mut self.source)?.map(|stop| self.end_at(stop)).transpose()
    }

    /// Measures some more of the current member, and returns its end if that was reached.
    pub fn measure(&mut self, enough: u64) -> Result<Option<End>> {
        match self.decoding.measure(&mut self.source, enough)? {
            Measured::Stop(stop) => self.end_at(stop).map(Some),
            Measured::ResetPoint(_) | Measured::Enough => Ok(None),
        }
    }

    /// Decodes and discards everything up to the start of member `index`. Returns the last member
    /// end that was passed.
    pub fn decode_up_to(&mut self, index: usize) -> Result<Option<End>> {
        let mut last = None;
        while self.member() < index {
            last = self.fill()?;
            match last {
                Some(end) => _ = self.pass(end),
                None => self.decoding.consume(usize::MAX),
            }
        }
        Ok(last)
    }

    /// Works like [`decode_up_to`](Self::decode_up_to), but only counts the codes up to the last
    /// reset point on the way. Damage before that reset point is ignored, on any number of threads.
    pub fn skip_to(&mut self, index: usize) -> Result<Option<End>> {
        if self.has_threads_up_to(index) {
            match self.decode_up_to(index) {
                Err(error) if error.is_damage() => {}
                arrived => return arrived,
            }
        }
        self.decoding.stop_threads();
        self.count_codes(index)?;
        self.decode_up_to(index)
    }

    /// Scans up to member `index`, then moves to the last reset point that the scan found, if any.
    fn count_codes(&mut self, index: usize) -> Result<()> {
        let Some((mut scanner, ends_left)) = self.decoding.scanner() else { return Ok(()) };
        let mut codes = [0; BATCH];
        let mut member = self.member_count - ends_left;
        let mut keep_from = scanner.reader.bit() / 8;
        let mut last = None;
        let mut read = Ok(true);
        while member < index && matches!(read, Ok(true)) {
            match scanner.step(self.decoding.input.view(), &mut codes) {
                Mark::Codes(_) => {}
                Mark::End => member += 1,
                Mark::ResetPoint => {
                    let reset_point =
                        ResetPoint { bit: scanner.reader.bit(), passed: member as u64 };
                    self.reset_points.note(reset_point);
                    keep_from = reset_point.bit / 8;
                    last = Some(reset_point);
                }
                // If the input ends here, decoding from the last reset point will report that.
                Mark::NeedsInput => read = self.decoding.input.refill(keep_from, &mut self.source),
            }
        }
        if let Some(reset_point) = last {
            self.jump(reset_point);
        }
        read.map(drop)
    }
}
