//! The `Read` side of LZ77.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::Method;
use super::reference::{FAR, LONGEST, MARK, Reference};
use crate::buffered::Input;
use crate::error::{ErrorKind, FirstError, Result, Warning, refuse_if_strict};
use crate::options::Options;
use crate::sniff::{self, Head};

/// Once the window holds this many bytes, all but the last `FAR` are dropped.
const WINDOW: usize = FAR + (192 << 10);
/// References are copied in pieces of this many bytes.
const MOVE: usize = 16;

/// Decompresses what it reads from another reader.
///
/// The stream ends at its zero byte, or at the end of the input if that falls between tokens.
/// Everything before a fault is delivered first. After that, every call returns the error, unless
/// it is the reader's `WouldBlock` or `TimedOut`: then the call can be made again.
pub struct Decoder<R> {
    reader: R,
    method: Method,
    max_size: u64,
    is_strict: bool,
    input: Input,
    /// The first bytes of the input, kept so that an error can name the format that they belong to.
    head: Option<Head>,
    /// The offset of the next token.
    offset: u64,
    window: Vec<u8>,
    /// The text not yet consumed is `window[unread..end]`.
    unread: usize,
    end: usize,
    /// How many bytes of text have been dropped from the window.
    dropped: u64,
    /// Whether the stream ends after the unread text.
    is_over: bool,
    error: FirstError,
}

impl<R: Read> Decoder<R> {
    /// A decoder that accepts only the references of `method`.
    pub fn new(reader: R, method: Method) -> Self {
        Self::with_options(reader, method, &Options::new())
    }

    /// A decoder that heeds [`Options::max_size`] and [`Options::strict`].
    pub fn with_options(reader: R, method: Method, options: &Options) -> Self {
        Self {
            reader,
            method,
            max_size: options.max_size,
            is_strict: options.strict,
            input: Input::default(),
            head: None,
            offset: 0,
            window: vec![0; WINDOW + LONGEST + MOVE],
            unread: 0,
            end: 0,
            dropped: 0,
            is_over: false,
            error: FirstError::default(),
        }
    }

    /// The reader underneath.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// The reader underneath. Reading from it would spoil the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader
    }

    /// The reader underneath.
    pub fn into_inner(self) -> R {
        self.reader
    }

    /// Skips whatever has not been read, and then the rest of the input. Warns if that is not all
    /// zero bytes.
    pub fn finish(mut self) -> Result<Vec<Warning>> {
        while self.fill()? {
            self.unread = self.end;
        }
        loop {
            if let Some(index) = self.input.from(self.offset).iter().position(|&byte| byte != 0) {
                let warnings = vec![Warning::TrailingData { offset: self.offset + index as u64 }];
                return refuse_if_strict(self.is_strict, &warnings).map(|()| warnings);
            }
            self.offset = self.input.end();
            if !self.input.refill(self.offset, &mut self.reader)? {
                return Ok(Vec::new());
            }
        }
    }

    /// Makes text ready, or returns false at the end.
    fn fill(&mut self) -> Result<bool> {
        while self.unread == self.end {
            self.error.check()?;
            if self.is_over {
                return Ok(false);
            }
            let head = match self.head {
                Some(head) => head,
                None => {
                    let head = self.input.head(&mut self.reader, sniff::needs_more).map(Head::of);
                    *self.head.insert(self.error.keep(head)?)
                }
            };
            if self.end >= WINDOW {
                self.window.copy_within(self.end - FAR..self.end, 0);
                self.dropped += (self.end - FAR) as u64;
                self.unread = FAR;
                self.end = FAR;
            }
            let mut outcome = self.expand();
            if outcome.is_none() && self.unread == self.end {
                outcome = self.read_more();
            }
            if self.dropped + self.end as u64 > self.max_size {
                self.end = (self.max_size - self.dropped) as usize;
                outcome = Some(Err(ErrorKind::TooLarge { limit: self.max_size }.into()));
            }
            match outcome {
                Some(Err(error)) => self.error.hold(sniff::explain(error, &head)),
                outcome => self.is_over = outcome.is_some(),
            }
        }
        Ok(true)
    }

    /// Reads more input. Returns `None` if there is more, and otherwise how the stream ends.
    fn read_more(&mut self) -> Option<Result<()>> {
        match self.input.refill(self.offset, &mut self.reader) {
            Ok(true) => None,
            Ok(false) if self.offset < self.input.end() => {
                Some(Err(ErrorKind::Truncated { within: "a reference" }.at(self.offset)))
            }
            ended => Some(ended.map(drop)),
        }
    }

    /// Expands tokens. Returns `None` if the buffered input runs out or the window is full, and
    /// otherwise how the stream ends.
    fn expand(&mut self) -> Option<Result<()>> {
        let mut rest = self.input.from(self.offset);
        let window = self.window.as_mut_slice();
        let mut end = self.end;
        let outcome = loop {
            let Some(&first) = rest.first().filter(|_| end < WINDOW) else { break None };
            if first == 0 {
                break Some(Ok(()));
            }
            if first < MARK {
                let count = copy_literals(rest, &mut window[end..]);
                rest = &rest[count..];
                end += count;
                continue;
            }
            if first != MARK && self.method == Method::Simple {
                break Some(Err(ErrorKind::NotSimple { byte: first }));
            }
            let Some((reference, size)) = Reference::read(rest) else { break None };
            let length = reference.length.into();
            let distance = reference.distance.into();
            if distance == 0 || distance > end {
                let written = self.dropped + end as u64;
                break Some(Err(ErrorKind::BadDistance { length, distance, written }));
            }
            copy_reference(window, end, length, distance);
            rest = &rest[size..];
            end += length;
        };
        self.offset = self.input.end() - rest.len() as u64;
        self.end = end;
        outcome.map(|outcome| outcome.map_err(|kind| kind.at(self.offset)))
    }
}

/// Copies up to eight of the literals that `input` begins with, and returns how many.
#[inline(always)]
fn copy_literals(input: &[u8], out: &mut [u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let Some(bytes) = input.first_chunk::<8>() else {
        out[0] = input[0];
        return 1;
    };
    out[..8].copy_from_slice(bytes);
    let word = u64::from_le_bytes(*bytes);
    let zero_or_high = (word | word.wrapping_sub(ONES)) & (ONES * 0x80);
    zero_or_high.trailing_zeros() as usize / 8
}

/// Copies `length` bytes from `distance` bytes before `to`. Up to `MOVE` bytes after them may be
/// overwritten.
#[inline(always)]
fn copy_reference(window: &mut [u8], to: usize, length: usize, distance: usize) {
    let from = to - distance;
    // Where the copy overlaps itself, only the first `distance` bytes of each move are correct.
    let step = distance.min(MOVE);
    let mut done = 0;
    while done < length {
        window.copy_within(from + done..from + done + MOVE, to + done);
        done += step;
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill()?;
        Ok(&self.window[self.unread..self.end])
    }

    fn consume(&mut self, count: usize) {
        self.unread += count.min(self.end - self.unread);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        crate::buffered::read_buffered(self, out)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Decoder").field("method", &self.method).finish_non_exhaustive()
    }
}
