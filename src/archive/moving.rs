//! Gets a [`Reader`] past members without decoding them.

use std::io::{self, Read, Seek};

use super::layout::Layout;
use super::manifest::Record;
use super::reader::Reader;
use crate::buffered::measure_on;
use crate::codes::BATCH;
use crate::decode::{Border, Mark, Measurer, Scanner};
use crate::error::{ErrorKind, Result};

impl<R: Read> Reader<R> {
    /// Moves forward, so that [`next_member`](Self::next_member) gives member number `index`, or
    /// `None` if that is the count of members. It only counts the codes on the way, which is many
    /// times faster than decoding, and checks none of them.
    pub fn skip_to(&mut self, index: usize) -> Result<()> {
        if !(self.begun..=self.names.len()).contains(&index) {
            return Err(ErrorKind::Misuse("there is no such member ahead").into());
        }
        self.skip_rest()?;
        if self.ended < index
            && let Some(scanner) = self.decoding.scanner()
        {
            self.count_codes(scanner, index)?;
        }
        self.decode_up_to(index)
    }

    /// As [`skip_to`](Self::skip_to), in either direction. With a manifest that was read ahead,
    /// it goes straight to the few kilobytes before the member.
    pub fn seek_to(&mut self, index: usize) -> Result<()>
    where
        R: Seek,
    {
        if index > self.names.len() {
            return Err(ErrorKind::Misuse("there is no such member").into());
        }
        let is_ahead = index >= self.begun && self.decoding.is_sound();
        if is_ahead && index == self.ended {
            return Ok(());
        }
        let place = self
            .any_layout()
            .filter(|layout| layout.shift == 0)
            .map(|layout| layout.generation_of(index));
        let border = match place {
            Some(place) => place.border(self.codes_offset),
            // A border within the member itself would be too late.
            None => self.borders.last_within(index.saturating_sub(1) as u64),
        };
        let border =
            if index == 0 { Border { bit: self.codes_offset * 8, passed: 0 } } else { border };
        let is_on_the_way = is_ahead && border.passed <= self.ended as u64;
        if !is_on_the_way || (self.ended < self.begun && border.bit > self.decoding.input.end() * 8)
        {
            self.decoding.input.seek(border.bit / 8, &mut self.source)?;
            self.jump(border, index);
        }
        if place.is_some() { self.decode_up_to(index) } else { self.skip_to(index) }
    }

    /// Finds every member's sizes from the codes alone, and leaves the reader after the last. It
    /// must come at the first member. It finds undefined codes and cuts, but no checksum is compared.
    pub fn measure(
        &mut self,
        mut visit: impl FnMut(usize, &[u8], Record) -> io::Result<()>,
    ) -> Result<()> {
        if self.begun > 0 {
            return Err(ErrorKind::Misuse("measuring must come before any member").into());
        }
        let mut measurer = Measurer::new(self.decoding.reader(), self.ended_at.0);
        while self.ended < self.names.len() {
            self.begun = self.ended + 1;
            let input = &mut self.decoding.input;
            let stop = measure_on(&mut measurer, input, &mut self.source, u64::MAX, self.max_size);
            let visited = self.end_bit(stop).and_then(|end_bit| {
                let Some(end_bit) = end_bit else { return Ok(()) };
                let (index, record) = (self.ended, self.pass_end(end_bit, measurer.produced));
                Ok(visit(index, &self.names[index], record)?)
            });
            if let Err(error) = visited {
                // The decoder has been left behind, so not even a passing error can be retried.
                self.decoding.abandon(ErrorKind::Misuse("measuring has failed").into());
                return self.error.keep(Err(error));
            }
        }
        Ok(())
    }

    pub(super) fn any_layout(&mut self) -> Option<&Layout> {
        if let Some(offset) = self.manifest_offset.take() {
            let len = offset.checked_sub(self.codes_offset);
            self.layout = self
                .checks
                .manifest
                .as_deref()
                .zip(len)
                .and_then(|(records, len)| Layout::of(records, len));
        }
        self.layout.as_ref()
    }

    /// Scans up to member `index`, and goes to the last border before it, if there was one.
    fn count_codes(&mut self, mut scanner: Scanner, index: usize) -> Result<()> {
        let (mut codes, mut member) = ([0; BATCH], self.ended);
        let (mut keep_from, mut last) = (scanner.reader.bit() / 8, None);
        let mut read = Ok(true);
        while member < index && matches!(read, Ok(true)) {
            match scanner.step(self.decoding.input.view(), &mut codes) {
                Mark::Codes(_) => {}
                Mark::End => member += 1,
                Mark::Border => {
                    let border = Border { bit: scanner.reader.bit(), passed: member as u64 };
                    self.borders.note(border);
                    (keep_from, last) = (border.bit / 8, Some(border));
                }
                // Decoding from the last border will say where the input is cut.
                Mark::Starved => read = self.decoding.input.refill(keep_from, &mut self.source),
            }
        }
        if let Some(border) = last {
            self.jump(border, index);
        }
        read.map(drop).inspect_err(|error| {
            if !error.is_retryable() {
                self.decoding.abandon(error.clone());
            }
        })
    }

    /// Goes to a border whose bytes are the next in hand, on the way to member `index`. It lies at
    /// the start of that member, or anywhere in an earlier one.
    fn jump(&mut self, border: Border, index: usize) {
        self.jump_with(border, index, self.decoding.produced());
    }

    /// `produced` is what counts towards the size limit so far.
    pub(super) fn jump_with(&mut self, border: Border, index: usize, produced: u64) {
        let member = border.passed as usize;
        self.decoding.jump(Border { bit: border.bit, passed: produced }, self.names.len() - member);
        self.is_partial = member < index;
        (self.ended, self.begun) = (member, member + usize::from(self.is_partial));
        self.ended_at = (produced, border.bit);
        self.forget_ending();
    }

    pub(super) fn decode_up_to(&mut self, index: usize) -> Result<()> {
        self.skip_rest()?;
        while self.ended < index {
            self.next_member()?;
            self.skip_rest()?;
        }
        Ok(())
    }
}
