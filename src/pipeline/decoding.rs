//! Decoded bytes on demand, with the size limits applied. The result is the same on any number of
//! threads.

use std::io::Read;
use std::ops::Range;

use super::serial::{Pause, Serial};
use super::threaded::Threaded;
use crate::codes::{CodeReader, View};
use crate::dialect::Dialect;
use crate::error::{ErrorKind, Result};
use crate::input::Input;
use crate::options::Options;

/// Input shorter than this is not worth a thread.
const THREADS_FROM: usize = 384 << 10;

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
    pub(super) fn exhausted(reader: &CodeReader, input: &Input) -> Self {
        let (len, value) = reader.leftover(View::of(input));
        Self::Exhausted { len, value }
    }
}

pub(crate) struct Decoding {
    pub input: Input,
    serial: Serial,
    threaded: Option<Box<Threaded>>,
    size: u64,
    max_size: u64,
    /// Bytes decoded, up to the end of `unread`.
    produced: u64,
    /// The part of the present piece that has not been consumed.
    unread: Range<usize>,
    /// What comes after `unread`, if not more bytes.
    after: Result<Option<Stop>>,
}

impl Decoding {
    /// `dialect` is only a guess, to size the tables. [`start`](Self::start) settles it.
    pub fn new(dialect: Dialect) -> Self {
        Self {
            input: Input::default(),
            serial: Serial::new(CodeReader::new(dialect, 0)),
            threaded: None,
            size: u64::MAX,
            max_size: u64::MAX,
            produced: 0,
            unread: 0..0,
            after: Ok(None),
        }
    }

    /// Begins at `reader`'s position. Decoding is over after `ends` end codes.
    pub fn start(
        &mut self,
        reader: CodeReader,
        ends: usize,
        options: &Options,
        source: &mut dyn Read,
    ) {
        self.serial.restart(reader);
        (self.size, self.max_size) = (options.size.unwrap_or(u64::MAX), options.max_size);
        (self.produced, self.unread, self.after) = (0, 0..0, Ok(None));
        self.threaded = None;
        let threads = options.thread_count();
        if threads > 1 && options.size.is_none() {
            // A read error comes up again when decoding gets that far.
            let ahead = self.input.peek(reader.bit() / 8, THREADS_FROM, source);
            if ahead.is_ok_and(|bytes| bytes.len() >= THREADS_FROM) {
                self.threaded = Some(Box::new(Threaded::new(reader, ends, threads)));
            }
        }
    }

    pub fn produced(&self) -> u64 {
        self.produced
    }

    /// Decodes until there are [bytes](Self::bytes) or a stop. A stop stays until
    /// [`resume`](Self::resume), and an error for good.
    pub fn fill(&mut self, source: &mut dyn Read) -> Result<Option<Stop>> {
        while self.unread.is_empty() {
            if !matches!(self.after, Ok(None)) {
                return self.after.clone();
            }
            self.after = match &mut self.threaded {
                Some(threaded) => threaded.next_piece(&mut self.input, source),
                None => self.next_serial_piece(source),
            };
            self.apply_limits();
        }
        Ok(None)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.piece()[self.unread.clone()]
    }

    pub fn consume(&mut self, count: usize) {
        self.unread.start += count.min(self.unread.len());
    }

    /// Goes on after an end code.
    pub fn resume(&mut self) {
        self.after = Ok(None);
    }

    fn piece(&self) -> &[u8] {
        match &self.threaded {
            Some(threaded) => threaded.output(),
            None => self.serial.expander.output(),
        }
    }

    fn next_serial_piece(&mut self, source: &mut dyn Read) -> Result<Option<Stop>> {
        loop {
            match self.serial.next_piece(View::of(&self.input), self.size - self.produced)? {
                Pause::EndCode => return Ok(Some(Stop::EndCode { bit: self.serial.bit() })),
                // Output goes out before a read, which may block.
                Pause::Starved if self.piece().is_empty() => {
                    if !self.input.refill(self.serial.bit() / 8, source)? {
                        return Ok(Some(Stop::exhausted(&self.serial.reader, &self.input)));
                    }
                }
                Pause::Starved | Pause::Full => return Ok(None),
            }
        }
    }

    fn apply_limits(&mut self) {
        let mut total = self.produced + self.piece().len() as u64;
        if total >= self.size {
            total = self.size;
            self.after = Ok(Some(Stop::SizeReached { bit: self.serial.bit() }));
        }
        if total > self.max_size {
            total = self.max_size;
            self.after = Err(ErrorKind::TooLarge { limit: self.max_size }.into());
        }
        self.unread = 0..(total - self.produced) as usize;
        self.produced = total;
    }
}
