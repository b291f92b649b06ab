//! Joins a code reader to an expander. All decoding goes through this file, on any thread.

use super::{BadCode, Expander, ResetPoint, Scanner, Window};
use crate::codes::{BATCH, Batch, CodeReader, View};
use crate::error::{ErrorKind, Result};
use crate::options::Options;

/// Why [`Decoder::run`] returned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pause {
    /// There is more output than room.
    Full,
    /// The view does not hold the next code.
    NeedsInput,
    EndCode,
    SizeReached,
}

/// Limits on what a decoder writes.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The output size at which decoding stops successfully, whatever input follows.
    pub size: Option<u64>,
    /// Output beyond this size is an error.
    pub max_size: u64,
    /// Whether the bytes of a window beyond the output must stay as they are.
    pub preserves_rest: bool,
}

impl Limits {
    pub const NONE: Self = Self { size: None, max_size: u64::MAX, preserves_rest: false };

    pub fn of(options: &Options) -> Self {
        Self { size: options.size, max_size: options.max_size, ..Self::NONE }
    }
}

#[derive(Clone)]
pub(crate) struct Decoder {
    pub reader: CodeReader,
    /// The bytes written so far.
    pub produced: u64,
    /// The reset point after the most recent CLEAR.
    pub reset_point: Option<ResetPoint>,
    pub expander: Expander,
    codes: Vec<u32>,
}

impl Decoder {
    pub fn new(reader: CodeReader) -> Self {
        let expander = Expander::new(*reader.dialect());
        Self { reader, produced: 0, reset_point: None, expander, codes: Vec::new() }
    }

    /// Creates a decoder at the start of a generation that follows `produced` bytes of output.
    pub fn after(reader: CodeReader, produced: u64) -> Self {
        Self { produced, ..Self::new(reader) }
    }

    /// Moves to the start of a generation, and keeps the tables.
    pub fn restart(&mut self, reader: CodeReader) {
        self.expander.restart(reader.dialect());
        self.reader = reader;
        self.produced = 0;
        self.reset_point = None;
    }

    /// Returns a scanner that continues from the decoder's position.
    pub fn scanner(&self) -> Scanner {
        let (entries, is_open) = self.expander.entries_begun();
        Scanner::within(self.reader, entries, is_open)
    }

    /// Appends decoded bytes to the window. After an error, the window holds the bytes before the
    /// fault. [Release](Self::release_window) this window before continuing in another.
    pub fn run(&mut self, view: View, window: &mut Window, limits: Limits) -> Result<Pause> {
        let Limits { size, max_size, preserves_rest } = limits;
        let allowed = size.unwrap_or(u64::MAX).min(max_size).saturating_sub(self.produced);
        let is_last_window = allowed <= window.room() as u64;
        let len = window.end + allowed.min(window.room() as u64) as usize;
        let mut limited = Window { bytes: &mut window.bytes[..len], end: window.end };
        let reaches_size = is_last_window && size.is_some_and(|size| size <= max_size);
        let pause = self.fill(view, &mut limited, reaches_size, preserves_rest);
        self.produced += (limited.end - window.end) as u64;
        window.end = limited.end;
        match pause? {
            Pause::Full if is_last_window => Err(ErrorKind::TooLarge { limit: max_size }.into()),
            pause => Ok(pause),
        }
    }

    pub fn release_window(&mut self, window: &Window) {
        self.expander.release_window(window);
    }

    fn fill(
        &mut self,
        view: View,
        window: &mut Window,
        reaches_size: bool,
        preserves_rest: bool,
    ) -> Result<Pause> {
        let start = window.end;
        if self.expander.has_spill() {
            self.expander.drain(window);
        }
        loop {
            if reaches_size && window.room() == 0 {
                return Ok(Pause::SizeReached);
            } else if self.expander.has_spill() {
                return Ok(Pause::Full);
            }
            // Every code yields at least one byte of output, and takes at least two bits of input.
            let wanted = BATCH.min(window.room() + 1).min(view.bytes.len() * 4 + 1);
            if self.codes.len() < wanted {
                self.codes.resize(wanted, 0);
            }
            let batch = self.reader.peek(view, &mut self.codes[..wanted]);
            match batch {
                Batch::Codes(count) => self.expand(view, count, window, preserves_rest)?,
                Batch::Clear => {
                    self.reader.pass(batch);
                    self.expander.clear();
                    let passed = self.produced + (window.end - start) as u64;
                    self.reset_point = Some(ResetPoint { bit: self.reader.bit(), passed });
                }
                Batch::End => {
                    self.reader.pass(batch);
                    self.expander.end_member();
                    return Ok(Pause::EndCode);
                }
                Batch::NeedsInput => return Ok(Pause::NeedsInput),
            }
        }
    }

    fn expand(
        &mut self,
        view: View,
        count: usize,
        window: &mut Window,
        preserves_rest: bool,
    ) -> Result<()> {
        let overrun = self.expander.overrun();
        let is_at_end = preserves_rest && !self.has_codes_after(view, count, overrun);
        let exact = if is_at_end { overrun } else { 0 };
        let (used, bad) = self.expander.expand(&self.codes[..count], exact, window);
        self.reader.pass(Batch::Codes(used));
        bad.map_or(Ok(()), |BadCode { code, highest }| {
            Err(ErrorKind::UndefinedCode { code, highest }.at(self.reader.bit() / 8))
        })
    }

    /// Whether at least `wanted` codes follow the next `count`. If so, their strings will overwrite
    /// any excess bytes that the hot loop leaves behind.
    fn has_codes_after(&self, view: View, count: usize, wanted: usize) -> bool {
        let mut reader = self.reader;
        let mut codes = [0; 32];
        reader.pass(Batch::Codes(count));
        let mut batch = reader.read(view, &mut codes[..wanted]);
        if batch == Batch::Clear {
            batch = reader.read(view, &mut codes[..wanted]);
        }
        batch == Batch::Codes(wanted)
    }
}
