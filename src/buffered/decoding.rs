//! Decodes from a reader on demand, one piece of output at a time. The result is the same on any
//! number of threads.

use std::io::{Read, Seek};
use std::ops::Range;

use super::{Input, ResetPoints, Stop};
use crate::codes::{CodeReader, View};
use crate::decode::{Decoder, Limits, Mark, Measurer, Pause, ResetPoint, Scanner, Window};
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::parallel::{Feed, Piece, Rewound, ThreadedDecoder};

/// The output buffer grows from `FIRST_PIECE` to `LARGEST_PIECE` bytes, so that a small stream
/// touches little memory.
const FIRST_PIECE: usize = 4 << 10;
const LARGEST_PIECE: usize = 256 << 10;
/// Output goes directly into the caller's buffer if that has at least this many bytes.
const DIRECT_FROM: usize = 16 << 10;

/// Returns the input offset from which threads may take over from `reader`, or `None` if they never
/// may. Starting threads costs a millisecond or two.
fn threads_after(options: &Options, reader: &CodeReader) -> Option<u64> {
    const DISTANCE: u64 = 256 << 10;
    // Only a single-threaded decoder can find the code at which an exact size is reached.
    options.size.is_none().then(|| reader.bit() / 8 + DISTANCE)
}

/// Supplies the threaded decoder with input from a buffer and the reader that refills it.
struct InputFeed<'a>(&'a mut Input, &'a mut dyn Read);

impl Feed for InputFeed<'_> {
    fn view(&self) -> View<'_> {
        self.0.view()
    }

    fn extend(&mut self, keep_from: u64) -> Result<bool> {
        self.0.refill(keep_from, self.1)
    }
}

/// The decoder that is currently in use, which also holds the position in the input.
#[expect(clippy::large_enum_variant, reason = "a small stream is spared an allocation")]
enum Engine {
    /// Decodes on the calling thread. `threads_at` is the input offset at which to try starting
    /// threads, or `None` if they are ruled out or have been tried.
    Inline { decoder: Decoder, threads_at: Option<u64> },
    /// Decodes on worker threads. `produced` counts the bytes of output so far.
    Threaded { threads: Box<ThreadedDecoder>, produced: u64 },
    /// Computes only sizes. No bytes can be read until the next jump.
    Measuring(Box<Measurer>),
}

/// What follows the current piece of output.
enum Next {
    More,
    Stop(Stop),
    Fault(Error),
}

/// The reason why [`Decoding::measure`] returned.
pub(crate) enum Measured {
    ResetPoint(ResetPoint),
    /// More than `enough` bytes have been measured.
    Enough,
    Stop(Stop),
}

/// The state of decoding one stream or archive: its buffered input, its decoder and the current
/// piece of output. The source of the input is passed to each call that needs it.
pub(crate) struct Decoding {
    pub input: Input,
    pub reset_points: ResetPoints,
    /// A reader positioned at the stream's first code.
    first: CodeReader,
    options: Options,
    engine: Engine,
    /// The number of end codes that have not been [passed](Self::pass_end) yet.
    ends_left: usize,
    buffer: Vec<u8>,
    /// The part of the current piece that has not been consumed.
    unread: Range<usize>,
    next: Next,
}

impl Decoding {
    /// `dialect` is only used to size the tables. [`start`](Self::start) sets the real dialect.
    pub fn new(dialect: Dialect) -> Self {
        let first = CodeReader::new(dialect, 0);
        Self {
            input: Input::default(),
            reset_points: ResetPoints::beginning_at(0),
            first,
            options: Options::new(),
            engine: Engine::Inline { decoder: Decoder::new(first), threads_at: None },
            ends_left: 0,
            buffer: Vec::new(),
            unread: 0..0,
            next: Next::More,
        }
    }

    /// Starts decoding at `first`'s position. Decoding is complete after `ends` end codes.
    pub fn start(&mut self, first: CodeReader, ends: usize, options: &Options) {
        self.first = first;
        self.options = options.clone();
        self.reset_points = ResetPoints::beginning_at(first.bit());
        self.jump(ResetPoint { bit: first.bit(), passed: 0 }, ends);
    }

    /// Works like [`jump`](Self::jump) for any reset point, by seeking in `source` if necessary.
    /// After an error nothing has changed.
    pub fn seek(
        &mut self,
        reset_point: ResetPoint,
        ends: usize,
        source: &mut dyn Seek,
    ) -> Result<()> {
        self.input.seek(reset_point.bit / 8, source).map(|()| self.jump(reset_point, ends))
    }

    /// Restarts decoding at `reset_point`, with `ends` end codes still to come. The input there
    /// must be in the buffer, or be the next to be read.
    pub fn jump(&mut self, reset_point: ResetPoint, ends: usize) {
        let reader = self.first.at_reset_point(reset_point.bit);
        match &mut self.engine {
            Engine::Inline { decoder, threads_at } => {
                decoder.restart(reader);
                decoder.produced = reset_point.passed;
                *threads_at = threads_after(&self.options, &reader);
                self.ends_left = ends;
                self.unread = 0..0;
                self.next = Next::More;
            }
            _ => self.resume_with(Decoder::after(reader, reset_point.passed), ends),
        }
    }

    /// Stops any threads that are decoding an archive, and rewinds to a position at or before the
    /// current piece. The input that the threads had read ahead is put back into the buffer.
    pub fn stop_threads(&mut self) {
        if let Engine::Threaded { threads, .. } = &mut self.engine
            && let Some(Rewound { decoder, ends_left, offset, bytes }) = threads.rewind()
        {
            self.input.put_back(offset, bytes);
            self.resume_with(decoder, ends_left);
        }
    }

    /// Continues on the calling thread with `decoder`, and discards the current piece.
    fn resume_with(&mut self, decoder: Decoder, ends: usize) {
        let threads_at = threads_after(&self.options, &decoder.reader);
        self.engine = Engine::Inline { decoder, threads_at };
        self.ends_left = ends;
        self.unread = 0..0;
        self.next = Next::More;
    }

    /// Whether worker threads have already been given all the input that precedes the last `ends`
    /// end codes.
    pub fn has_threads_up_to(&self, ends: usize) -> bool {
        matches!(&self.engine, Engine::Threaded { threads, .. } if threads.ends_beyond() <= ends)
    }

    /// Returns a scanner that continues after the last decoded code, and the number of end codes
    /// that it has still to meet. Returns `None` while threads are running or sizes are being
    /// measured.
    pub fn scanner(&self) -> Option<(Scanner, usize)> {
        let Engine::Inline { decoder, .. } = &self.engine else { return None };
        let is_past_end = matches!(self.next, Next::Stop(Stop::EndCode { .. }));
        Some((decoder.scanner(), self.ends_left - usize::from(is_past_end)))
    }

    pub fn ends_left(&self) -> usize {
        self.ends_left
    }

    pub fn is_measuring(&self) -> bool {
        matches!(self.engine, Engine::Measuring(_))
    }

    /// Whether an error has already been found, which further reading will run into.
    pub fn has_error(&self) -> bool {
        matches!(self.next, Next::Fault(_)) || self.input.has_failed()
    }

    /// The number of output bytes consumed so far.
    pub fn position(&self) -> u64 {
        self.produced() - self.unread.len() as u64
    }

    /// Moves back to output offset `position` if that lies in the consumed part of the current
    /// piece. Returns whether it does.
    pub fn step_back_to(&mut self, position: u64) -> bool {
        let back = self.position().checked_sub(position);
        let back = back.filter(|&back| back <= self.unread.start as u64 && !self.is_measuring());
        back.map(|back| self.unread.start -= back as usize).is_some()
    }

    /// The number of bytes decoded or measured so far, including those not yet consumed.
    pub fn produced(&self) -> u64 {
        match &self.engine {
            Engine::Inline { decoder, .. } => decoder.produced,
            Engine::Threaded { produced, .. } => *produced,
            Engine::Measuring(measurer) => measurer.produced,
        }
    }

    /// Decodes until [bytes](Self::bytes) are available, and returns `None`, or until a stop is
    /// reached. Later calls return the same stop until it is [passed](Self::pass_end). They return
    /// the same error until the next jump, unless that error is retryable.
    pub fn fill(&mut self, source: &mut dyn Read) -> Result<Option<Stop>> {
        while self.unread.is_empty() {
            match &self.next {
                Next::More => {}
                Next::Stop(stop) => return Ok(Some(*stop)),
                Next::Fault(error) => return Err(error.duplicate()),
            }
            if let Engine::Threaded { .. } = self.engine {
                self.next_threaded_piece(source)?;
                continue;
            }
            let longer = (self.buffer.len() * 8).clamp(FIRST_PIECE, LARGEST_PIECE);
            let is_worth_growing = longer < LARGEST_PIECE || self.produced() >= 2 * longer as u64;
            if self.unread.end == self.buffer.len()
                && longer > self.buffer.len()
                && is_worth_growing
            {
                self.buffer = vec![0; longer];
            }
            let mut buffer = std::mem::take(&mut self.buffer);
            let len = self.next_piece(source, &mut buffer);
            self.buffer = buffer;
            self.unread = 0..len?;
        }
        Ok(None)
    }

    /// Decodes directly into `out` if that saves a copy, and returns the number of bytes written.
    /// If that is 0, call [`fill`](Self::fill) to find out what comes next.
    pub fn read_directly(&mut self, source: &mut dyn Read, out: &mut [u8]) -> Result<usize> {
        let mut len = 0;
        while len == 0
            && out.len() >= DIRECT_FROM
            && self.unread.is_empty()
            && let (Engine::Inline { .. }, Next::More) = (&self.engine, &self.next)
        {
            len = self.next_piece(source, out)?;
        }
        Ok(len)
    }

    /// The decoded bytes that are ready and have not been consumed.
    pub fn bytes(&self) -> &[u8] {
        let piece = match &self.engine {
            Engine::Threaded { threads, .. } => threads.output(),
            _ => &self.buffer,
        };
        &piece[self.unread.clone()]
    }

    pub fn consume(&mut self, count: usize) {
        self.unread.start += count.min(self.unread.len());
    }

    /// Moves past the end code at which decoding has stopped, into the next member.
    pub fn pass_end(&mut self) {
        self.ends_left -= 1;
        self.next = Next::More;
    }

    /// Switches from decoding to measuring. Call this directly after a jump to `reset_point`.
    pub fn begin_measuring(&mut self, reset_point: ResetPoint) {
        let measurer =
            Measurer::new(self.first.at_reset_point(reset_point.bit), reset_point.passed);
        self.engine = Engine::Measuring(Box::new(measurer));
    }

    /// Measures up to the next reset point or stop, or until the total exceeds `enough` bytes.
    /// Stops and errors are repeated by later calls, as in [`fill`](Self::fill).
    pub fn measure(&mut self, source: &mut dyn Read, enough: u64) -> Result<Measured> {
        let Engine::Measuring(measurer) = &mut self.engine else {
            return Err(ErrorKind::Misuse("measuring has not begun").into());
        };
        loop {
            match &self.next {
                Next::More => {}
                Next::Stop(stop) => return Ok(Measured::Stop(*stop)),
                Next::Fault(error) => return Err(error.duplicate()),
            }
            let mark = measurer.step(self.input.view());
            let reader = measurer.scanner.reader;
            let passed = measurer.produced;
            let bit = reader.bit();
            let limit = self.options.max_size;
            self.next = match mark {
                _ if passed > limit => Next::Fault(ErrorKind::TooLarge { limit }.into()),
                Err(error) => Next::Fault(error),
                Ok(Mark::Codes(_)) if passed > enough => return Ok(Measured::Enough),
                Ok(Mark::Codes(_)) => Next::More,
                Ok(Mark::ResetPoint) => {
                    return Ok(Measured::ResetPoint(ResetPoint { bit, passed }));
                }
                Ok(Mark::End) => Next::Stop(Stop::EndCode { bit }),
                Ok(Mark::NeedsInput) if self.input.refill(bit / 8, source)? => Next::More,
                Ok(Mark::NeedsInput) => Next::Stop(Stop::exhausted(&reader, self.input.view())),
            };
        }
    }

    /// Decodes one piece into `out` on the calling thread, and returns its length. A read error is
    /// returned at once. An error in the data is saved, so that the bytes before it are delivered
    /// first.
    fn next_piece(&mut self, source: &mut dyn Read, out: &mut [u8]) -> Result<usize> {
        let Engine::Inline { decoder, threads_at } = &mut self.engine else {
            return Err(ErrorKind::Misuse("measuring is under way").into());
        };
        self.unread = 0..0;
        let mut window = Window::new(out);
        let pause = decoder.run(self.input.view(), &mut window, Limits::of(&self.options));
        decoder.release_window(&window);
        if let Some(reset_point) = decoder.reset_point.take() {
            self.reset_points.note(reset_point);
        }
        let offset = decoder.reader.bit() / 8;
        match pause {
            Err(error) => self.next = Next::Fault(error),
            // Deliver any output before reading more input, because the read may block.
            Ok(pause) if pause != Pause::NeedsInput || window.end > 0 => {
                self.next = Stop::at(pause, &decoder.reader).map_or(Next::More, Next::Stop);
            }
            Ok(_) if !self.input.refill(offset, source)? => {
                self.next = Next::Stop(Stop::exhausted(&decoder.reader, self.input.view()));
            }
            Ok(_) => {
                let produced = decoder.produced;
                if threads_at.take_if(|from| offset >= *from).is_some()
                    && let count @ 2.. = self.options.thread_count()
                    && let Some(threads) =
                        ThreadedDecoder::take_over(decoder, self.ends_left, count)
                {
                    self.engine = Engine::Threaded { threads: Box::new(threads), produced };
                }
            }
        }
        Ok(window.end)
    }

    fn next_threaded_piece(&mut self, source: &mut dyn Read) -> Result<()> {
        let Engine::Threaded { threads, produced } = &mut self.engine else { return Ok(()) };
        self.unread = 0..0;
        self.next = match threads.next_piece(&mut InputFeed(&mut self.input, source)) {
            Ok(Piece::More) => Next::More,
            Ok(Piece::ResetPoint(bit)) => {
                self.reset_points.note(ResetPoint { bit, passed: *produced });
                Next::More
            }
            Ok(Piece::EndCode(bit)) => Next::Stop(Stop::EndCode { bit }),
            Ok(Piece::Exhausted(reader)) => Next::Stop(Stop::exhausted(&reader, self.input.view())),
            Err(error) => {
                if !error.is_retryable() {
                    self.next = Next::Fault(error.duplicate());
                }
                return Err(error);
            }
        };
        let len = threads.output().len() as u64;
        let limit = self.options.max_size;
        let allowed = len.min(limit.saturating_sub(*produced));
        if allowed < len {
            self.next = Next::Fault(ErrorKind::TooLarge { limit }.into());
        }
        *produced += allowed;
        self.unread = 0..allowed as usize;
        Ok(())
    }
}
