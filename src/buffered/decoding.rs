//! Decoded bytes on demand, with the size limits applied. The result is the same on any number of
//! threads.

use std::io::Read;
use std::ops::Range;

use crate::buffered::Input;
use crate::codes::{CodeReader, View};
use crate::decode::decoder::{Pause, Serial};
use crate::dialect::Dialect;
use crate::error::{ErrorKind, Result};
use crate::options::Options;
use crate::parallel::decoder::Threaded;
use crate::parallel::pool::Pool;

/// How much input is decoded before threads take over. Starting them costs a few milliseconds,
/// which wide codes, being quicker per byte and further between borders, take longer to win back.
fn threads_from(dialect: &Dialect) -> u64 {
    if dialect.max_width <= 12 { 256 << 10 } else { 6 << 20 }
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
    pub(crate) fn exhausted(reader: &CodeReader, input: &Input) -> Self {
        let (len, value) = reader.leftover(View::of(input));
        Self::Exhausted { len, value }
    }
}

pub(crate) struct Decoding {
    pub input: Input,
    serial: Serial,
    threaded: Option<Box<Threaded>>,
    /// The input offset at which to think about threads, unless that is over.
    threads_at: Option<u64>,
    options: Options,
    ends_left: usize,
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
            threads_at: None,
            options: Options::new(),
            ends_left: 0,
            produced: 0,
            unread: 0..0,
            after: Ok(None),
        }
    }

    /// Begins at `reader`'s position. Decoding is over after `ends` end codes.
    pub fn start(&mut self, reader: CodeReader, ends: usize, options: &Options) {
        self.serial.restart(reader);
        (self.threaded, self.options, self.ends_left) = (None, options.clone(), ends);
        (self.produced, self.unread, self.after) = (0, 0..0, Ok(None));
        // Only the serial decoder knows at which code a size is reached.
        let may_use_threads = options.size.is_none();
        self.threads_at =
            may_use_threads.then(|| reader.bit() / 8 + threads_from(reader.dialect()));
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
        let quota = self.options.size.map_or(u64::MAX, |size| size - self.produced);
        match self.serial.next_piece(View::of(&self.input), quota)? {
            Pause::EndCode => {
                self.ends_left -= 1;
                return Ok(Some(Stop::EndCode { bit: self.serial.bit() }));
            }
            // Output goes out before a read, which may block.
            Pause::Starved if self.piece().is_empty() => {
                if !self.input.refill(self.serial.bit() / 8, source)? {
                    return Ok(Some(Stop::exhausted(&self.serial.reader, &self.input)));
                }
                self.consider_threads();
            }
            Pause::Starved | Pause::Full => {}
        }
        Ok(None)
    }

    fn consider_threads(&mut self) {
        let reader = self.serial.reader;
        if self.threads_at.take_if(|offset| reader.bit() / 8 >= *offset).is_some()
            && let threads @ 2.. = self.options.thread_count()
            && let mut pool = Pool::new(*reader.dialect(), threads)
            && pool.has_worker()
        {
            let serial = std::mem::replace(&mut self.serial, Serial::new(reader));
            self.threaded = Some(Box::new(Threaded::new(serial, self.ends_left, pool)));
        }
    }

    fn apply_limits(&mut self) {
        let mut total = self.produced + self.piece().len() as u64;
        if let Some(size) = self.options.size.filter(|&size| total >= size) {
            total = size;
            self.after = Ok(Some(Stop::SizeReached { bit: self.serial.bit() }));
        }
        if total > self.options.max_size {
            total = self.options.max_size;
            self.after = Err(ErrorKind::TooLarge { limit: total }.into());
        }
        self.unread = 0..(total - self.produced) as usize;
        self.produced = total;
    }
}
