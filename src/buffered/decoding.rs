//! Decoded bytes on demand from a reader. The result is the same on any number of threads.

use std::io::{Read, Seek};
use std::ops::Range;

use super::{Input, ResetPoints, Stop};
use crate::codes::{CodeReader, View};
use crate::decode::{Decoder, Limits, Mark, Measurer, Pause, ResetPoint, Scanner, Window};
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::parallel::{Feed, Piece, Rewound, ThreadedDecoder};

/// The buffer grows from the first size to the second, so that a small stream touches little.
const FIRST_PIECE: usize = 4 << 10;
const LARGEST_PIECE: usize = 256 << 10;
/// A caller's buffer of this size is decoded into directly.
const DIRECT_FROM: usize = 16 << 10;

/// The input offset at which threads may take over from `reader`. Starting them costs a
/// millisecond or two, which wide codes, being quicker per byte and further between borders, take
/// longer to win back.
fn threads_after(options: &Options, reader: &CodeReader) -> Option<u64> {
    let distance = if reader.dialect().max_width <= 12 { 256 << 10 } else { 1 << 20 };
    // Only one decoder alone knows at which code a size is reached.
    options.size.is_none().then(|| reader.bit() / 8 + distance)
}

struct InputFeed<'a>(&'a mut Input, &'a mut dyn Read);

impl Feed for InputFeed<'_> {
    fn view(&self) -> View<'_> {
        self.0.view()
    }

    fn extend(&mut self, keep_from: u64) -> Result<bool> {
        self.0.refill(keep_from, self.1)
    }
}

/// What works on the input, and knows the place in it.
#[expect(clippy::large_enum_variant, reason = "a small stream is spared an allocation")]
enum Engine {
    /// `threads_at` is the input offset at which to think about threads, unless that is over.
    Inline {
        decoder: Decoder,
        threads_at: Option<u64>,
    },
    Threaded {
        threads: Box<ThreadedDecoder>,
        produced: u64,
    },
    /// There are sizes, and no bytes until the next jump.
    Measuring(Box<Measurer>),
}

/// What comes after the bytes in hand.
enum Next {
    More,
    Stop(Stop),
    Fault(Error),
}

/// What measuring has come to.
pub(crate) enum Measured {
    ResetPoint(ResetPoint),
    /// More bytes than were asked about.
    Enough,
    Stop(Stop),
}

pub(crate) struct Decoding {
    pub input: Input,
    pub reset_points: ResetPoints,
    /// At the first code.
    first: CodeReader,
    options: Options,
    engine: Engine,
    /// The end codes that have not been [passed](Self::pass_end).
    ends_left: usize,
    buffer: Vec<u8>,
    /// The part of the present piece that has not been consumed.
    unread: Range<usize>,
    next: Next,
}

impl Decoding {
    /// `dialect` is only a guess, to size the tables. [`start`](Self::start) settles it.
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

    /// Begins at `first`'s position. Decoding is over after `ends` end codes.
    pub fn start(&mut self, first: CodeReader, ends: usize, options: &Options) {
        self.first = first;
        self.options = options.clone();
        self.reset_points = ResetPoints::beginning_at(first.bit());
        self.jump(ResetPoint { bit: first.bit(), passed: 0 }, ends);
    }

    /// As [`jump`](Self::jump), to any border. After an error nothing has changed.
    pub fn seek(
        &mut self,
        reset_point: ResetPoint,
        ends: usize,
        source: &mut dyn Seek,
    ) -> Result<()> {
        self.input.seek(reset_point.bit / 8, source).map(|()| self.jump(reset_point, ends))
    }

    /// Begins again at another border, whose bytes are in hand or the next to be read.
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

    /// In an archive: stops any threads, and goes back to a place at or before the bytes in hand.
    /// The input that they had read ahead is in hand again.
    pub fn stop_threads(&mut self) {
        if let Engine::Threaded { threads, .. } = &mut self.engine
            && let Some(Rewound { decoder, ends_left, offset, bytes }) = threads.rewind()
        {
            self.input.put_back(offset, bytes);
            self.resume_with(decoder, ends_left);
        }
    }

    fn resume_with(&mut self, decoder: Decoder, ends: usize) {
        let threads_at = threads_after(&self.options, &decoder.reader);
        self.engine = Engine::Inline { decoder, threads_at };
        self.ends_left = ends;
        self.unread = 0..0;
        self.next = Next::More;
    }

    /// Whether threads are already at work on all that comes before the last `ends` end codes.
    pub fn has_threads_up_to(&self, ends: usize) -> bool {
        matches!(&self.engine, Engine::Threaded { threads, .. } if threads.ends_beyond() <= ends)
    }

    /// One that goes on from the last code decoded, and how many end codes follow there.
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

    /// Whether going on from here will meet an error that has been found already.
    pub fn has_fault(&self) -> bool {
        matches!(self.next, Next::Fault(_)) || self.input.has_failed()
    }

    /// Bytes consumed.
    pub fn position(&self) -> u64 {
        self.produced() - self.unread.len() as u64
    }

    /// Returns false unless the bytes from `position` on are still in the present piece.
    pub fn step_back_to(&mut self, position: u64) -> bool {
        let back = self.position().checked_sub(position);
        let back = back.filter(|&back| back <= self.unread.start as u64 && !self.is_measuring());
        back.map(|back| self.unread.start -= back as usize).is_some()
    }

    /// Bytes decoded or measured, among them those that have not been consumed.
    pub fn produced(&self) -> u64 {
        match &self.engine {
            Engine::Inline { decoder, .. } => decoder.produced,
            Engine::Threaded { produced, .. } => *produced,
            Engine::Measuring(measurer) => measurer.produced,
        }
    }

    /// Decodes until there are [bytes](Self::bytes) or a stop. A stop stays until it is
    /// [passed](Self::pass_end), and an error until the next jump, unless it can be retried.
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

    /// Decodes straight into `out` where that saves a copy, and returns how much. After 0,
    /// [`fill`](Self::fill) tells what comes next.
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

    /// Goes on after the stop at a member's end.
    pub fn pass_end(&mut self) {
        self.ends_left -= 1;
        self.next = Next::More;
    }

    /// Turns from bytes to sizes. It must come straight after a jump to `reset_point`.
    pub fn begin_measuring(&mut self, reset_point: ResetPoint) {
        let measurer =
            Measurer::new(self.first.at_reset_point(reset_point.bit), reset_point.passed);
        self.engine = Engine::Measuring(Box::new(measurer));
    }

    /// Goes on to a border, a stop or past `enough` bytes. Stops and errors stay, as in
    /// [`fill`](Self::fill).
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
                Ok(Mark::Starved) if self.input.refill(bit / 8, source)? => Next::More,
                Ok(Mark::Starved) => Next::Stop(Stop::exhausted(&reader, self.input.view())),
            };
        }
    }

    /// Only a read can fail here. A fault in the data waits behind the bytes before it.
    fn next_piece(&mut self, source: &mut dyn Read, out: &mut [u8]) -> Result<usize> {
        let Engine::Inline { decoder, threads_at } = &mut self.engine else {
            return Err(ErrorKind::Misuse("measuring is under way").into());
        };
        self.unread = 0..0;
        let mut window = Window::new(out);
        let pause = decoder.run(self.input.view(), &mut window, Limits::of(&self.options));
        decoder.let_go(&window);
        if let Some(reset_point) = decoder.reset_point.take() {
            self.reset_points.note(reset_point);
        }
        let offset = decoder.reader.bit() / 8;
        match pause {
            Err(error) => self.next = Next::Fault(error),
            // Output goes out before a read, which may block.
            Ok(pause) if pause != Pause::Starved || window.end > 0 => {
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
