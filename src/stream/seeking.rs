//! `Seek` for a [`Decoder`], and sizes without decoding.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::decoder::Decoder;
use super::format::Format;
use super::frame::Frame;
use super::summary::Summary;
use crate::buffered::{Input, measure_on};
use crate::decode::{Border, Measurer};
use crate::error::{ErrorKind, FirstError, Result};
use crate::options::Options;

/// A shorter way forward is simply decoded.
const WORTH_MEASURING: u64 = 1 << 20;

/// Says how a stream ends and how long its contents are, several times faster than decoding it.
/// It finds the same faults. Of the options, only `max_size` and `narrow_9_bit` apply.
///
/// ```
/// let packed = lzw::encode(lzw::Format::Z16, &[7; 5000])?;
/// assert_eq!(lzw::measure(&packed[..], lzw::Format::Z16, &lzw::Options::new())?.output_len, 5000);
/// # Ok::<(), lzw::Error>(())
/// ```
pub fn measure(mut reader: impl Read, format: Format, options: &Options) -> Result<Summary> {
    let mut input = Input::default();
    let frame = Frame::read(format, options, &mut input, &mut reader)?;
    let mut measurer = Measurer::new(frame.reader, 0);
    let mut to_the_end = || loop {
        if let Some(stop) =
            measure_on(&mut measurer, &mut input, &mut reader, u64::MAX, options.max_size)?
        {
            return frame.conclude(stop, measurer.produced, input.end(), None);
        }
    };
    to_the_end().map_err(|error| frame.explain(error))
}

/// Positions count decoded bytes. A seek decodes from the last CLEAR before its goal. Those that
/// have been passed are remembered, and later ones are found without decoding. A stream that has
/// no CLEARs is decoded from its start to go back.
impl<R: Read + Seek> Seek for Decoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let goal = match to {
            SeekFrom::Start(goal) => Some(goal),
            SeekFrom::Current(by) => self.position().checked_add_signed(by),
            SeekFrom::End(by) => self.len()?.checked_add_signed(by),
        };
        let goal =
            goal.ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, "no such position"))?;
        if goal != self.position() {
            self.go_to(goal)?;
        }
        Ok(goal)
    }
}

impl<R: Read + Seek> Decoder<R> {
    fn position(&self) -> u64 {
        if self.frame.is_none() { 0 } else { self.decoding.position() + self.beyond_end }
    }

    fn len(&mut self) -> Result<u64> {
        if let Some(len) = self.known_len.or(self.options.size) {
            return Ok(len);
        }
        let position = self.position();
        let measured = self.measure_to(u64::MAX);
        self.go_to(position)?;
        Ok(measured?.passed)
    }

    fn go_to(&mut self, goal: u64) -> Result<()> {
        let can_reset = self.open()?.reader.dialect().can_reset();
        self.beyond_end = 0;
        if self.error.is_none() && self.decoding.step_back_to(goal) {
            self.summary = None;
            return Ok(());
        }
        let (here, border) = (self.decoding.position(), self.decoding.borders.last_within(goal));
        let goes_on = self.error.is_none()
            && self.decoding.is_sound()
            && (border.passed..=goal).contains(&here);
        let from = if goes_on { here } else { border.passed };
        let is_far = goal - from > WORTH_MEASURING.max(from - border.passed);
        if is_far && can_reset && self.options.size.is_none() {
            // A fault on the way comes up again below, after the bytes before it.
            if let Err(error) = self.measure_to(goal)
                && error.io_error().is_some()
            {
                return Err(error);
            }
        } else if !goes_on {
            self.jump(border)?;
        }
        while self.decoding.position() < goal && self.fill()?.is_none() {
            self.consume((goal - self.decoding.position()).try_into().unwrap_or(usize::MAX));
        }
        self.beyond_end = goal - self.decoding.position();
        Ok(())
    }

    /// Notes the borders up to `goal`, and moves to the last of them. Returns how far it came.
    fn measure_to(&mut self, goal: u64) -> Result<Border> {
        let frame = self.open()?.clone();
        let start = self.decoding.borders.last_within(goal);
        self.decoding.input.seek(start.bit / 8, &mut self.reader)?;
        self.decoding.abandon(ErrorKind::Misuse("a seek has failed; seek again").into());
        let mut measurer = Measurer::new(frame.reader.at_border(start.bit), start.passed);
        let reached = loop {
            let input = &mut self.decoding.input;
            let stop =
                measure_on(&mut measurer, input, &mut self.reader, goal, self.options.max_size);
            let here = Border { bit: measurer.scanner.reader.bit(), passed: measurer.produced };
            match stop {
                Ok(None) if here.passed <= goal => self.decoding.borders.note(here),
                Ok(Some(stop)) => {
                    let summary = frame.conclude(stop, here.passed, input.end(), None);
                    break summary
                        .map(|summary| self.known_len = Some(summary.output_len))
                        .map(|()| here);
                }
                other => break other.map(|_| here),
            }
        };
        self.jump(self.decoding.borders.last_within(goal))?;
        reached.map_err(|error| frame.explain(error))
    }

    fn jump(&mut self, border: Border) -> Result<()> {
        self.decoding.input.seek(border.bit / 8, &mut self.reader)?;
        self.decoding.jump(border, 1);
        (self.summary, self.error) = (None, FirstError::default());
        Ok(())
    }
}
