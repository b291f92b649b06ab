//! Decoded bytes on demand from a reader. The result is the same on any number of threads.

use std::io::Read;
use std::ops::Range;

use super::{Borders, Input};
use crate::codes::{CodeReader, View};
use crate::decode::{Border, Decoder, Limits, Pause, Scanner, Window};
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, FirstError, Result};
use crate::options::Options;
use crate::parallel::{Feed, Piece, ThreadedDecoder};

/// The buffer grows from the first size to the second, so that a small stream touches little.
const FIRST_PIECE: usize = 4 << 10;
const LARGEST_PIECE: usize = 256 << 10;
/// A caller's buffer of this size is decoded into directly.
const DIRECT_FROM: usize = 16 << 10;

/// How much input is decoded before threads take over. Starting them costs a millisecond or two,
/// which wide codes, being quicker per byte and further between borders, take longer to win back.
fn threads_from(dialect: &Dialect) -> u64 {
    if dialect.max_width <= 12 { 256 << 10 } else { 1 << 20 }
}

/// Why the output has stopped. `bit` is the input position reached.
#[derive(Clone, Copy)]
pub(crate) enum Stop {
    EndCode {
        bit: u64,
    },
    SizeReached {
        bit: u64,
    },
    /// The input ran out, with `len` bits left that make no code.
    Exhausted {
        len: u32,
        value: u32,
    },
}

impl Stop {
    /// `None` for a pause after which more may come.
    pub fn at(pause: Pause, reader: &CodeReader) -> Option<Self> {
        match pause {
            Pause::EndCode => Some(Self::EndCode { bit: reader.bit() }),
            Pause::SizeReached => Some(Self::SizeReached { bit: reader.bit() }),
            Pause::Full | Pause::Starved => None,
        }
    }

    pub fn exhausted(reader: &CodeReader, view: View) -> Self {
        let (len, value) = reader.leftover(view);
        Self::Exhausted { len, value }
    }
}

struct Reading<'a>(&'a mut Input, &'a mut dyn Read);

impl Feed for Reading<'_> {
    fn view(&self) -> View<'_> {
        self.0.view()
    }

    fn extend(&mut self, keep_from: u64) -> Result<bool> {
        self.0.refill(keep_from, self.1)
    }
}

pub(crate) struct Decoding {
    pub input: Input,
    pub borders: Borders,
    /// Its count of bytes goes on while threads do the work.
    decoder: Decoder,
    threaded: Option<Box<ThreadedDecoder>>,
    /// The input offset at which to think about threads, unless that is over.
    threads_at: Option<u64>,
    options: Options,
    ends_left: usize,
    buffer: Vec<u8>,
    /// The part of the present piece that has not been consumed.
    unread: Range<usize>,
    /// What comes after `unread`, if not more bytes.
    stop: Option<Stop>,
    error: FirstError,
}

impl Decoding {
    /// `dialect` is only a guess, to size the tables. [`start`](Self::start) settles it.
    pub fn new(dialect: Dialect) -> Self {
        Self {
            input: Input::default(),
            borders: Borders::beginning_at(0),
            decoder: Decoder::new(CodeReader::new(dialect, 0)),
            threaded: None,
            threads_at: None,
            options: Options::new(),
            ends_left: 0,
            buffer: Vec::new(),
            unread: 0..0,
            stop: None,
            error: FirstError::default(),
        }
    }

    /// Begins at `reader`'s position. Decoding is over after `ends` end codes.
    pub fn start(&mut self, reader: CodeReader, ends: usize, options: &Options) {
        (self.decoder.reader, self.decoder.limits) = (reader, Limits::of(options));
        (self.options, self.borders) = (options.clone(), Borders::beginning_at(reader.bit()));
        self.jump(Border { bit: reader.bit(), passed: 0 }, ends);
    }

    /// Begins again at another border, whose bytes are the next in hand.
    pub fn jump(&mut self, border: Border, ends: usize) {
        let reader = self.decoder.reader.at_border(border.bit);
        self.decoder.restart(reader);
        (self.decoder.produced, self.threaded, self.ends_left) = (border.passed, None, ends);
        (self.unread, self.stop, self.error) = (0..0, None, FirstError::default());
        // Only one decoder alone knows at which code a size is reached.
        let may_use_threads = self.options.size.is_none();
        self.threads_at = may_use_threads.then(|| border.bit / 8 + threads_from(reader.dialect()));
    }

    /// Makes every call fail until the next jump.
    pub fn abandon(&mut self, error: Error) {
        (self.unread, self.stop) = (0..0, None);
        self.error.hold(error);
    }

    pub fn is_sound(&self) -> bool {
        self.error.is_none()
    }

    pub fn reader(&self) -> CodeReader {
        self.decoder.reader
    }

    /// One that goes on from the end of a member, unless threads have run ahead.
    pub fn scanner(&self) -> Option<Scanner> {
        (self.threaded.is_none() && self.is_sound()).then(|| self.decoder.scanner())
    }

    /// Bytes consumed.
    pub fn position(&self) -> u64 {
        self.produced() - self.unread.len() as u64
    }

    /// Returns false unless the bytes from `position` on are still in the present piece.
    pub fn step_back_to(&mut self, position: u64) -> bool {
        let back =
            self.position().checked_sub(position).filter(|&back| back <= self.unread.start as u64);
        back.filter(|_| self.is_sound()).map(|back| self.unread.start -= back as usize).is_some()
    }

    /// Bytes decoded, among them those that have not been consumed.
    pub fn produced(&self) -> u64 {
        self.decoder.produced
    }

    /// Decodes until there are [bytes](Self::bytes) or a stop. A stop stays until
    /// [`resume`](Self::resume), and an error for good unless it is a passing one.
    pub fn fill(&mut self, source: &mut dyn Read) -> Result<Option<Stop>> {
        while self.unread.is_empty() {
            self.error.check()?;
            if self.stop.is_some() {
                return Ok(self.stop);
            }
            if self.threaded.is_some() {
                self.next_threaded_piece(source);
                continue;
            }
            if self.unread.end == self.buffer.len() && self.buffer.len() < LARGEST_PIECE {
                self.buffer = vec![0; (self.buffer.len() * 8).clamp(FIRST_PIECE, LARGEST_PIECE)];
            }
            let mut buffer = std::mem::take(&mut self.buffer);
            self.unread = 0..self.next_piece(source, &mut buffer);
            self.buffer = buffer;
        }
        Ok(None)
    }

    /// Decodes straight into `out` where that saves a copy, and returns how much. After 0,
    /// [`fill`](Self::fill) tells what comes next.
    pub fn read_directly(&mut self, source: &mut dyn Read, out: &mut [u8]) -> usize {
        let mut len = 0;
        let is_free =
            |this: &Self| this.threaded.is_none() && this.stop.is_none() && this.error.is_none();
        while len == 0 && out.len() >= DIRECT_FROM && self.unread.is_empty() && is_free(self) {
            len = self.next_piece(source, out);
            self.unread = 0..0;
        }
        len
    }

    pub fn bytes(&self) -> &[u8] {
        &self.threaded.as_ref().map_or(&self.buffer[..], |threaded| threaded.output())
            [self.unread.clone()]
    }

    pub fn consume(&mut self, count: usize) {
        self.unread.start += count.min(self.unread.len());
    }

    /// Goes on after an end code.
    pub fn resume(&mut self) {
        self.stop = None;
    }

    fn next_piece(&mut self, source: &mut dyn Read, out: &mut [u8]) -> usize {
        let mut window = Window::new(out);
        let pause = self.decoder.run(self.input.view(), &mut window);
        self.decoder.let_go(&window);
        if let Some(border) = self.decoder.border.take() {
            self.borders.note(border);
        }
        let stop = pause.and_then(|pause| match pause {
            // Output goes out before a read, which may block.
            Pause::Starved if window.end == 0 => self.read_more(source),
            _ => Ok(Stop::at(pause, &self.decoder.reader)),
        });
        self.note(stop);
        window.end
    }

    fn read_more(&mut self, source: &mut dyn Read) -> Result<Option<Stop>> {
        let offset = self.decoder.reader.bit() / 8;
        if !self.input.refill(offset, source)? {
            return Ok(Some(Stop::exhausted(&self.decoder.reader, self.input.view())));
        }
        if self.threads_at.take_if(|from| offset >= *from).is_some()
            && let threads @ 2.. = self.options.thread_count()
        {
            let produced = self.decoder.produced;
            self.threaded = ThreadedDecoder::take_over(&mut self.decoder, self.ends_left, threads)
                .map(Box::new);
            (self.decoder.produced, self.unread) = (produced, 0..0);
        }
        Ok(None)
    }

    fn next_threaded_piece(&mut self, source: &mut dyn Read) {
        let Some(threaded) = &mut self.threaded else { return };
        let piece = threaded.next_piece(&mut Reading(&mut self.input, source));
        let mut stop = piece.map(|piece| match piece {
            Piece::More => None,
            Piece::Border(bit) => {
                self.borders.note(Border { bit, passed: self.decoder.produced });
                None
            }
            Piece::EndCode(bit) => Some(Stop::EndCode { bit }),
            Piece::Exhausted(reader) => Some(Stop::exhausted(&reader, self.input.view())),
        });
        let (len, limit) = (threaded.output().len() as u64, self.options.max_size);
        let allowed = len.min(limit - self.decoder.produced);
        if allowed < len {
            stop = Err(ErrorKind::TooLarge { limit }.into());
        }
        self.decoder.produced += allowed;
        self.unread = 0..allowed as usize;
        self.note(stop);
    }

    fn note(&mut self, stop: Result<Option<Stop>>) {
        self.ends_left -= usize::from(matches!(stop, Ok(Some(Stop::EndCode { .. }))));
        match stop {
            Ok(stop) => self.stop = stop,
            Err(error) => self.error.hold(error),
        }
    }
}
