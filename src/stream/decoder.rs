//! Decodes a stream through the `Read`, `BufRead` and `Seek` traits.

use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::cursor::StreamCursor;
use super::format::Format;
use super::summary::Summary;
use crate::buffered::read_buffered;
use crate::error::{Error, Result};
use crate::options::Options;

/// Finds how a stream ends and how long its contents are, several times faster than decoding it.
/// Measuring finds the same faults as decoding. Of the options, only `max_size` and `narrow_9_bit`
/// apply. The call cannot be repeated after the reader returns `WouldBlock`.
///
/// ```
/// let packed = lzw::encode(lzw::Format::Z16, &[7; 5000])?;
/// assert_eq!(lzw::measure(&packed[..], lzw::Format::Z16, &lzw::Options::new())?.output_len, 5000);
/// # Ok::<(), lzw::Error>(())
/// ```
pub fn measure(mut reader: impl Read, format: Format, options: &Options) -> Result<Summary> {
    let mut options = options.clone();
    options.size = None;
    StreamCursor::new(format, &options)?.measure(&mut reader).map_err(Error::into_final)
}

/// A reader's `seek`, saved so that a later read can complete a move.
type SeekFn<R> = fn(&mut R, SeekFrom) -> io::Result<u64>;

/// Where the caller is in the contents.
enum ReadState<R> {
    /// The caller is at the cursor's position.
    Reading,
    /// The stream has ended, and the caller is `beyond` bytes past its end.
    Ended { summary: Summary, beyond: u64 },
    /// The caller is at `position`, and the cursor must move there before the next read.
    SeekPending { position: u64, seek: SeekFn<R> },
}

/// Decompresses what it reads from another reader.
///
/// The decoder has its own buffer, and [`BufRead`] lends out the decoded bytes without a copy.
/// Everything before a fault is delivered first. After that, every call returns the error. The
/// exceptions are the reader's `WouldBlock` and `TimedOut`, after which the call can be made again.
///
/// ```
/// use std::io::Read;
///
/// let packed = lzw::encode(lzw::Format::Tiff, b"to be or not to be")?;
/// let mut decoder = lzw::Decoder::new(&packed[..], lzw::Format::Tiff)?;
/// let mut text = String::new();
/// decoder.read_to_string(&mut text)?;
/// assert_eq!(text, "to be or not to be");
/// assert_eq!(decoder.finish()?.ending, lzw::Ending::EndCode);
/// # Ok::<(), lzw::Error>(())
/// ```
pub struct Decoder<R> {
    reader: R,
    cursor: StreamCursor,
    state: ReadState<R>,
}

impl<R: Read> Decoder<R> {
    /// A decoder with the default options.
    pub fn new(reader: R, format: Format) -> Result<Self> {
        Self::with_options(reader, format, &Options::new())
    }

    /// A decoder with an expected size, a size limit or threads.
    pub fn with_options(reader: R, format: Format, options: &Options) -> Result<Self> {
        Ok(Self { reader, cursor: StreamCursor::new(format, options)?, state: ReadState::Reading })
    }

    /// Skips whatever has not been read, and says how the stream ended.
    pub fn finish(&mut self) -> Result<Summary> {
        loop {
            if let Some(summary) = self.fill()? {
                return Ok(summary.clone());
            }
            self.consume(usize::MAX);
        }
    }

    /// Returns the bytes after the stream's end that were already taken from the reader. The result
    /// is empty until the stream has ended.
    pub fn unused_input(&self) -> &[u8] {
        match &self.state {
            ReadState::Ended { summary, .. } => self.cursor.decoding.input.from(summary.input_len),
            _ => &[],
        }
    }

    /// Begins another stream with the same tables, and returns the old reader.
    pub fn reset(&mut self, reader: R) -> R {
        self.cursor.reset();
        self.state = ReadState::Reading;
        std::mem::replace(&mut self.reader, reader)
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

    /// Makes bytes ready, or returns the summary at the end of the stream.
    fn fill(&mut self) -> Result<Option<&Summary>> {
        if let ReadState::SeekPending { position, seek } = self.state {
            self.go_to(position, seek)?;
        }
        if let ReadState::Reading = self.state
            && let Some(summary) = self.cursor.fill(&mut self.reader)?
        {
            self.state = ReadState::Ended { summary, beyond: 0 };
        }
        Ok(if let ReadState::Ended { summary, .. } = &self.state { Some(summary) } else { None })
    }

    fn position(&self) -> u64 {
        match &self.state {
            ReadState::Reading => self.cursor.position(),
            ReadState::Ended { summary, beyond } => summary.output_len + beyond,
            ReadState::SeekPending { position, .. } => *position,
        }
    }

    /// Moves the cursor to `goal`. The state must be `SeekPending`, and stays so after an error.
    fn go_to(&mut self, goal: u64, seek: SeekFn<R>) -> Result<()> {
        let reader = &mut self.reader;
        self.state = match self.cursor.go_to(goal, &mut WithSeek { reader, seek })? {
            Some(summary) => ReadState::Ended { beyond: goal - summary.output_len, summary },
            None => ReadState::Reading,
        };
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(if self.fill()?.is_some() { &[] } else { self.cursor.decoding.bytes() })
    }

    fn consume(&mut self, count: usize) {
        if let ReadState::Reading = self.state {
            self.cursor.decoding.consume(count);
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if let ReadState::Reading = self.state
            && let len @ 1.. = self.cursor.read_directly(&mut self.reader, out)?
        {
            return Ok(len);
        }
        read_buffered(self, out)
    }
}

/// Positions count decoded bytes. A seek decodes from the last CLEAR before its goal. CLEARs that
/// have been passed are remembered, and later ones are found without decoding. To go back in a
/// stream that has no CLEARs, the decoder starts again from the beginning.
///
/// A seek that fails leaves the position as it was. If the reader is merely not ready and the goal
/// is known, the seek succeeds, and the next read completes it. [`Options::max_size`] limits the
/// position, so reading a part twice does not count twice.
impl<R: Read + Seek> Seek for Decoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = self.position();
        let seek = R::seek as SeekFn<R>;
        let goal = match to {
            SeekFrom::Start(goal) => Some(goal),
            SeekFrom::Current(by) => position.checked_add_signed(by),
            SeekFrom::End(by) => {
                self.state = ReadState::SeekPending { position, seek };
                self.cursor.len(&mut self.reader)?.checked_add_signed(by)
            }
        };
        let goal =
            goal.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "no such position"))?;
        if goal != position {
            self.state = ReadState::SeekPending { position, seek };
            match self.go_to(goal, seek) {
                Err(error) if error.is_retryable() => {
                    self.state = ReadState::SeekPending { position: goal, seek };
                }
                moved => moved?,
            }
        }
        Ok(goal)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Decoder").field("format", &self.cursor.format).finish_non_exhaustive()
    }
}

/// Pairs a reader with its saved `seek`, for code that has no `R: Seek` bound.
struct WithSeek<'a, R> {
    reader: &'a mut R,
    seek: SeekFn<R>,
}

impl<R: Read> Read for WithSeek<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out)
    }
}

impl<R> Seek for WithSeek<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        (self.seek)(self.reader, to)
    }
}
