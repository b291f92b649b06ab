//! Decoding from slices into slices.

use std::fmt;

use super::ahead::{DecodeAhead, SMALL_ROOM};
use super::format::Format;
use super::piecewise::{Piecewise, Stage};
use super::progress::{Progress, Status};
use super::summary::Summary;
use crate::decode::{Limits, Window};
use crate::error::Result;
use crate::options::Options;

/// A `Vec` is zeroed this far ahead at most, so that the bytes are still in cache when overwritten.
const LONGEST_STEP: usize = 256 << 10;

/// Decompresses input that comes in pieces, into buffers that the caller supplies. It does no I/O,
/// and starts no thread.
///
/// The decoder writes straight into `out`, and may use all of `out` as scratch. If `out` is short,
/// like a row of an image, the decoder works ahead in its own buffer and copies from there. The
/// result is the same however the input and the output are divided. Everything before a fault is
/// delivered first, with [`Status::NeedsRoom`]. After that, every call returns the error.
///
/// ```
/// use lzw::{Format, SliceDecoder, Status};
///
/// let packed = lzw::encode(Format::Tiff, b"to be or not to be")?;
/// let mut decoder = SliceDecoder::new(Format::Tiff)?;
/// let mut input = &packed[..];
/// let mut text = Vec::new();
/// loop {
///     let mut room = [0; 4];
///     let progress = match input {
///         [] => decoder.finish(&mut room)?,
///         _ => decoder.decode(input, &mut room)?,
///     };
///     input = &input[progress.read..];
///     text.extend_from_slice(&room[..progress.written]);
///     if progress.status == Status::Done {
///         break;
///     }
/// }
/// assert_eq!(text, b"to be or not to be");
/// # Ok::<(), lzw::Error>(())
/// ```
pub struct SliceDecoder {
    stream: Piecewise,
    ahead: DecodeAhead,
    /// The number of input bytes reported to the caller as read. While output waits for room, the
    /// last input byte is reported as unread, so that a caller who loops until the input is used up
    /// loses no output.
    taken: u64,
    /// Whether a call has ended for lack of room.
    has_been_full: bool,
}

impl SliceDecoder {
    /// A decoder with the default options.
    pub fn new(format: Format) -> Result<Self> {
        Self::with_options(format, &Options::new())
    }

    /// A decoder with an expected size or a size limit.
    pub fn with_options(format: Format, options: &Options) -> Result<Self> {
        let stream = Piecewise::new(format, options)?;
        Ok(Self { stream, ahead: DecodeAhead::default(), taken: 0, has_been_full: false })
    }

    /// Decodes until the input runs out, `out` is full or the stream ends. Input after the end code
    /// is not taken. With [`Status::NeedsRoom`] the last byte of `input` is never taken, so if all
    /// the input was taken, no output is waiting.
    #[inline]
    pub fn decode(&mut self, input: &[u8], out: &mut [u8]) -> Result<Progress> {
        if self.ahead.len() > out.len() {
            return Ok(Progress {
                read: 0,
                written: self.ahead.take(out),
                status: Status::NeedsRoom,
            });
        }
        self.advance(input, false, out)
    }

    /// Says that no more input comes, which is how the formats without an end code end. Call it
    /// until the status is [`Status::Done`].
    pub fn finish(&mut self, out: &mut [u8]) -> Result<Progress> {
        self.advance(&[], true, out)
    }

    /// Works like [`decode`](Self::decode), but appends to `out`, and so never needs room. After an
    /// error, `out` holds the bytes before the fault.
    ///
    /// ```
    /// use lzw::{Format, SliceDecoder};
    ///
    /// let packed = lzw::encode(Format::Fixed12, b"to be or not to be")?;
    /// let mut decoder = SliceDecoder::new(Format::Fixed12)?;
    /// let mut text = Vec::new();
    /// for piece in packed.chunks(5) {
    ///     assert_eq!(decoder.decode_to_vec(piece, &mut text)?.read, piece.len());
    /// }
    /// assert!(decoder.finish_to_vec(&mut text)?.warnings.is_empty());
    /// assert_eq!(text, b"to be or not to be");
    /// # Ok::<(), lzw::Error>(())
    /// ```
    pub fn decode_to_vec(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<Progress> {
        self.append(input, false, out)
    }

    /// Works like [`finish`](Self::finish), but appends to `out`, and so needs only one call.
    pub fn finish_to_vec(&mut self, out: &mut Vec<u8>) -> Result<Summary> {
        self.append_last(&[], out)
    }

    /// Returns how the stream ended, or `None` if it has not ended yet.
    pub fn summary(&self) -> Option<&Summary> {
        let Stage::Done(summary) = &self.stream.stage else { return None };
        (self.ahead.len() == 0 && self.taken >= self.stream.offset).then_some(summary)
    }

    /// Begins another stream with the same tables.
    pub fn reset(&mut self) {
        self.stream.reset();
        self.ahead.clear();
        self.taken = 0;
        self.has_been_full = false;
    }

    /// Works like [`reset`](Self::reset), for a stream with another code size, format or expected
    /// size. If the call fails, the decoder is unchanged.
    pub fn reset_with(&mut self, format: Format, options: &Options) -> Result<()> {
        format.dialect()?;
        self.stream.format = format;
        self.stream.options = options.clone();
        self.reset_with_limits(Limits::of(options));
        Ok(())
    }

    pub(super) fn reset_with_limits(&mut self, limits: Limits) {
        self.reset();
        self.stream.limits = limits;
    }

    pub(super) fn append_last(&mut self, mut input: &[u8], out: &mut Vec<u8>) -> Result<Summary> {
        loop {
            input = &input[self.append(input, true, out)?.read..];
            if let Some(summary) = self.summary() {
                return Ok(summary.clone());
            }
        }
    }

    fn append(&mut self, input: &[u8], is_last: bool, out: &mut Vec<u8>) -> Result<Progress> {
        let first = out.len();
        let mut read = 0;
        let mut step = input.len().saturating_mul(3) + 128;
        // The size is only a guess, so a failure to reserve it does no harm.
        let _ = out.try_reserve(step.min(self.stream.limits.max_size.try_into().unwrap_or(step)));
        loop {
            let start = out.len();
            step = step.min(LONGEST_STEP);
            out.resize(start + step, 0);
            // The vector grows as needed, so a short step must not be treated as an image row.
            self.has_been_full = false;
            let progress = self.advance(&input[read..], is_last, &mut out[start..]);
            out.truncate(start + progress.as_ref().map_or(0, |progress| progress.written));
            let Progress { read: more, status, .. } = progress?;
            read += more;
            step *= 8;
            if status != Status::NeedsRoom {
                return Ok(Progress { read, written: out.len() - first, status });
            }
        }
    }

    /// Does the work of both `decode` and `finish`. `is_last` says that nothing follows `input`.
    pub(crate) fn advance(
        &mut self,
        input: &[u8],
        is_last: bool,
        out: &mut [u8],
    ) -> Result<Progress> {
        let start = self.taken;
        let end = self.taken + input.len() as u64;
        // A short buffer that is unlikely to hold all the output is served from `ahead`.
        let is_row = out.len() < SMALL_ROOM
            && (self.has_been_full || (!is_last && input.len() > out.len() + 8));
        let mut written = self.ahead.take(out);
        let mut status = Status::NeedsRoom;
        while self.ahead.len() == 0 && !self.stream.is_over() && status == Status::NeedsRoom {
            let input = input.get((self.stream.offset - start) as usize..).unwrap_or_default();
            if is_row {
                status = self.decode_ahead(input, is_last);
                written += self.ahead.take(&mut out[written..]);
            } else {
                // A window may be shorter than `out`.
                let mut window = Window::new(&mut out[written..]);
                status = self.decode_into(input, is_last, &mut window);
                written += window.end;
                if written == out.len() {
                    break;
                }
            }
        }
        let offset = self.stream.offset;
        let is_waiting = self.ahead.len() > 0;
        let is_full = status == Status::NeedsRoom && !matches!(self.stream.stage, Stage::Done(_));
        // Report the last input byte as unread if output may be waiting, as `taken` explains.
        let holds_back = is_waiting || (is_full && offset >= end && !is_last);
        self.taken = offset.saturating_sub(holds_back.into()).clamp(start, end);
        let status = match &self.stream.stage {
            _ if is_waiting => Status::NeedsRoom,
            Stage::Failed(error) if written == 0 => return Err(error.clone()),
            Stage::Done(_) if is_last || self.taken >= offset => Status::Done,
            Stage::Done(_) => Status::NeedsInput,
            _ => status,
        };
        self.has_been_full |= status == Status::NeedsRoom;
        let read = (self.taken - start) as usize;
        if status == Status::Done {
            self.taken = self.taken.max(offset);
        }
        Ok(Progress { read, written, status })
    }

    fn decode_ahead(&mut self, input: &[u8], is_last: bool) -> Status {
        if self.ahead.is_full() {
            self.ahead.used_window().inspect(|window| self.stream.release_window(window));
            self.ahead.grow(input.len());
        }
        self.ahead.fill(|window| self.stream.fill(input, is_last, window))
    }

    fn decode_into(&mut self, input: &[u8], is_last: bool, window: &mut Window) -> Status {
        self.ahead.used_window().inspect(|window| self.stream.release_window(window));
        self.ahead.clear();
        let status = self.stream.fill(input, is_last, window);
        self.stream.release_window(window);
        status
    }
}

impl fmt::Debug for SliceDecoder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SliceDecoder")
            .field("format", &self.stream.format)
            .finish_non_exhaustive()
    }
}
