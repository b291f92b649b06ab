//! Decodes input that arrives in pieces, and carries incomplete codes over from one piece to the
//! next. `SliceDecoder` is built on this.

use super::format::Format;
use super::frame::Frame;
use super::progress::Status;
use super::summary::Summary;
use crate::buffered::Stop;
use crate::codes::{CodeReader, View};
use crate::decode::{Decoder, Limits, Pause, Window};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::sniff::{self, Head};

/// How much new input is appended to the bytes carried over from the previous call. This exceeds a
/// GIF sub-block, so that a sub-block is decoded in a single pass.
const JOINED: usize = 264;
/// Room for the carried bytes, for `JOINED` new bytes, and for the unpacker to read past the end.
const CARRY_LEN: usize = JOINED + 56;

pub(super) enum Stage {
    /// Too few bytes have arrived to decide how the stream must be read.
    Head,
    Codes(Frame),
    /// Decoding has failed, but the error is held back while more bytes could still show that the
    /// data is in another format.
    Failing(Frame, Error),
    Done(Summary),
    Failed(Error),
}

pub(super) struct Piecewise {
    pub format: Format,
    pub options: Options,
    pub limits: Limits,
    pub stage: Stage,
    /// Outside [`Stage::Codes`], the decoder is kept only so that the next stream reuses its
    /// memory.
    decoder: Decoder,
    /// The number of input bytes taken so far.
    pub offset: u64,
    head: Head,
    /// The first `carried` bytes here are the last bytes taken. They hold an incomplete code or
    /// header.
    carry: [u8; CARRY_LEN],
    carried: usize,
}

impl Piecewise {
    pub fn new(format: Format, options: &Options) -> Result<Self> {
        Ok(Self {
            format,
            options: options.clone(),
            limits: Limits::of(options),
            stage: Stage::Head,
            decoder: Decoder::new(CodeReader::new(format.dialect()?, 0)),
            offset: 0,
            head: Head::default(),
            carry: [0; CARRY_LEN],
            carried: 0,
        })
    }

    pub fn reset(&mut self) {
        self.stage = Stage::Head;
        self.offset = 0;
        self.head = Head::default();
        self.carried = 0;
    }

    pub fn is_over(&self) -> bool {
        matches!(self.stage, Stage::Done(_) | Stage::Failed(_))
    }

    /// Releases a window. This must be called before a different window is filled.
    pub fn release_window(&mut self, window: &Window) {
        if let Stage::Codes(_) = self.stage {
            self.decoder.release_window(window);
        }
    }

    /// Decodes `input` into the window. `input` begins at `offset`, and `is_last` says that nothing
    /// follows it. After a fault the status is [`Status::NeedsRoom`], and `stage` holds the error.
    pub fn fill(&mut self, input: &[u8], is_last: bool, window: &mut Window) -> Status {
        let start = self.offset;
        self.head.extend(start, input);
        if !matches!(self.stage, Stage::Failing(..)) {
            self.stage = match self.join_and_run(input, is_last, window) {
                Ok(status) => return status,
                Err(error) => match &self.stage {
                    Stage::Codes(frame) => Stage::Failing(frame.clone(), error),
                    _ => Stage::Failed(error),
                },
            };
        }
        if let Stage::Failing(frame, error) = &mut self.stage {
            if !is_last && sniff::needs_more(&self.head) {
                self.offset = start + input.len() as u64;
                return Status::NeedsInput;
            }
            frame.head = self.head;
            self.stage = Stage::Failed(frame.explain(error.clone()));
        }
        Status::NeedsRoom
    }

    /// Decodes any carried bytes together with the start of `input`, and then the rest of `input`.
    fn join_and_run(&mut self, input: &[u8], is_last: bool, window: &mut Window) -> Result<Status> {
        let start = self.offset;
        if self.carried > 0 {
            let joined = input.len().min(JOINED);
            let mut carry = self.carry;
            carry[self.carried..][..joined].copy_from_slice(&input[..joined]);
            let view = View {
                bytes: &carry,
                offset: start - self.carried as u64,
                end_bit: (start + joined as u64) * 8,
            };
            let status = self.run(view, is_last && joined == input.len(), window)?;
            if status != Status::NeedsInput || joined == input.len() {
                return Ok(status);
            }
        }
        self.run(View::whole(input, start), is_last, window)
    }

    /// Decodes from a view that holds the next code's first byte, and records how much was taken.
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
        let is_exhausted = pause == Pause::NeedsInput && is_last;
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
        let bit = reader.bit();
        let is_full = pause == Pause::Full;
        self.take(
            view,
            bit / 8,
            if is_full { bit.div_ceil(8).clamp(self.offset, end) } else { end },
        );
        Ok(if is_full { Status::NeedsRoom } else { Status::NeedsInput })
    }

    /// Marks the input up to `end` as taken, and carries over the bytes from `needed` to `end`.
    fn take(&mut self, view: View, needed: u64, end: u64) {
        self.carried = end.saturating_sub(needed) as usize;
        self.carry[..self.carried].copy_from_slice(&view.from(needed)[..self.carried]);
        self.offset = end;
    }
}
