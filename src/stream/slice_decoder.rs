//! Decoding from slices into slices.

use std::fmt;

use super::format::Format;
use super::frame::Frame;
use super::progress::{Progress, Status};
use super::summary::Summary;
use crate::buffered::Stop;
use crate::codes::{CodeReader, View};
use crate::decode::{Decoder, Limits, Pause, Window};
use crate::error::{Error, Result};
use crate::options::Options;

/// How much input is copied behind the bytes left from the call before. It is more than a GIF's
/// sub-block, so that one takes a single pass.
const JOINED: usize = 264;
/// Room for that, for the bytes left, and for the unpacker to read past the end.
const JOINT_LEN: usize = JOINED + 56;

enum Stage {
    /// Too few bytes have come to say how the stream is read.
    Head,
    Codes(Frame),
    Done(Summary),
    Failed(Error),
}

/// Decompresses input that comes in pieces, into room that comes in pieces. It does no I/O, and
/// starts no thread.
///
/// It expands straight into `out`, and may use all of that as scratch. The result is the same
/// however either side is divided. Everything before a fault is handed over first, with
/// [`Status::NeedsRoom`]. After that, every call returns the error.
///
/// ```
/// use lzw::{Format, SliceDecoder, Status};
///
/// let packed = lzw::encode(Format::Tiff, b"to be or not to be")?;
/// let mut decoder = SliceDecoder::new(Format::Tiff)?;
/// let (mut input, mut text) = (&packed[..], Vec::new());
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
    format: Format,
    options: Options,
    limits: Limits,
    stage: Stage,
    /// Outside [`Stage::Codes`] it only keeps its memory for the next stream.
    decoder: Decoder,
    /// The input taken so far.
    offset: u64,
    /// Begins with the last `left` bytes taken, which hold a code or a header that is not whole.
    joint: [u8; JOINT_LEN],
    left: usize,
}

impl SliceDecoder {
    /// A decoder with the default options.
    pub fn new(format: Format) -> Result<Self> {
        Self::with_options(format, &Options::new())
    }

    /// A decoder with an expected size or a size limit.
    pub fn with_options(format: Format, options: &Options) -> Result<Self> {
        Ok(Self {
            format,
            options: options.clone(),
            limits: Limits::of(options),
            stage: Stage::Head,
            decoder: Decoder::new(CodeReader::new(format.dialect()?, 0)),
            offset: 0,
            joint: [0; JOINT_LEN],
            left: 0,
        })
    }

    /// Decodes until the input runs out, `out` is full or the stream ends. Input after the end
    /// code is not taken.
    pub fn decode(&mut self, input: &[u8], out: &mut [u8]) -> Result<Progress> {
        self.advance(input, false, out)
    }

    /// Says that no more input comes, which is how the formats without an end code end. Call it
    /// until the status is [`Status::Done`].
    pub fn finish(&mut self, out: &mut [u8]) -> Result<Progress> {
        self.advance(&[], true, out)
    }

    /// How the stream ended, once it has.
    pub fn summary(&self) -> Option<&Summary> {
        if let Stage::Done(summary) = &self.stage { Some(summary) } else { None }
    }

    /// Begins another stream with the same tables.
    pub fn reset(&mut self) {
        (self.stage, self.offset, self.left) = (Stage::Head, 0, 0);
    }

    pub(super) fn reset_with(&mut self, limits: Limits) {
        self.reset();
        self.limits = limits;
    }

    /// `is_last` says that nothing follows `input`.
    pub(super) fn advance(
        &mut self,
        input: &[u8],
        is_last: bool,
        out: &mut [u8],
    ) -> Result<Progress> {
        let (start, mut written, mut status) = (self.offset, 0, Status::Done);
        while let Stage::Head | Stage::Codes(_) = self.stage {
            let mut window = Window::new(&mut out[written..]);
            let result = self.fill(&input[(self.offset - start) as usize..], is_last, &mut window);
            written += window.end;
            status = *result.as_ref().unwrap_or(&Status::NeedsRoom);
            match (result, &self.stage) {
                (Ok(_), Stage::Codes(_)) => self.decoder.let_go(&window),
                (Ok(_), _) => {}
                (Err(error), Stage::Codes(frame)) => {
                    self.stage = Stage::Failed(frame.explain(error))
                }
                (Err(error), _) => self.stage = Stage::Failed(error),
            }
            // A window may be shorter than `out`.
            if status != Status::NeedsRoom || written == out.len() {
                break;
            }
        }
        match &self.stage {
            Stage::Failed(error) if written == 0 => Err(error.clone()),
            _ => Ok(Progress { read: (self.offset - start) as usize, written, status }),
        }
    }

    fn fill(&mut self, input: &[u8], is_last: bool, window: &mut Window) -> Result<Status> {
        let start = self.offset;
        if self.left > 0 {
            let joined = input.len().min(JOINED);
            let mut joint = self.joint;
            joint[self.left..][..joined].copy_from_slice(&input[..joined]);
            let view = View {
                bytes: &joint,
                offset: start - self.left as u64,
                end_bit: (start + joined as u64) * 8,
            };
            let status = self.run(view, is_last && joined == input.len(), window)?;
            if status != Status::NeedsInput || joined == input.len() {
                return Ok(status);
            }
        }
        self.run(View::whole(input, start), is_last, window)
    }

    /// Decodes from a view that holds the next code's first byte, and notes how far it was taken.
    fn run(&mut self, view: View, is_last: bool, window: &mut Window) -> Result<Status> {
        let end = view.end_bit / 8;
        if let Stage::Head = self.stage
            && (is_last || !Frame::needs_more(self.format, view.from(0)))
        {
            let frame = Frame::open(self.format, &self.options, view.from(0))?;
            self.decoder.restart(frame.reader);
            self.stage = Stage::Codes(frame);
        }
        let Stage::Codes(frame) = &self.stage else {
            self.take(view, 0, end);
            return Ok(Status::NeedsInput);
        };
        let pause = self.decoder.run(view, window, self.limits)?;
        let reader = &self.decoder.reader;
        let is_exhausted = pause == Pause::Starved && is_last;
        let stop = if is_exhausted {
            Some(Stop::exhausted(reader, view))
        } else {
            Stop::at(pause, reader)
        };
        if let Some(stop) = stop {
            let summary = frame.conclude(stop, self.decoder.produced, end, self.limits.size)?;
            self.offset = self.offset.max(summary.input_len);
            self.stage = Stage::Done(summary);
            return Ok(Status::Done);
        }
        let (bit, is_full) = (reader.bit(), pause == Pause::Full);
        self.take(
            view,
            bit / 8,
            if is_full { bit.div_ceil(8).clamp(self.offset, end) } else { end },
        );
        Ok(if is_full { Status::NeedsRoom } else { Status::NeedsInput })
    }

    /// Takes the input up to `end`, and saves what of it lies from `needed` on.
    fn take(&mut self, view: View, needed: u64, end: u64) {
        self.left = end.saturating_sub(needed) as usize;
        self.joint[..self.left].copy_from_slice(&view.from(needed)[..self.left]);
        self.offset = end;
    }
}

impl fmt::Debug for SliceDecoder {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("SliceDecoder").field("format", &self.format).finish_non_exhaustive()
    }
}
