//! Checks codes ahead of the decoder, and finds where to go on if one is bad.
//!
//! Damage can show long after it, since in a full dictionary any code is valid. By then the next
//! generation may have begun, and the decoder must not have passed it. And sound data can pass for
//! a start, so none is looked for until a fault has shown.

use std::collections::VecDeque;
use std::ops::Range;

use super::alignment::{WIDTH, earlier_starts, find_alignment, is_aligned, is_greedy, is_telling};
use super::headers::find_z;
use super::starts::find_start;
use crate::codes::{CodeReader, View};
use crate::decode::{Mark, Measurer};
use crate::options::Options;

/// A border is known to be true once so many bits after it have made sense.
const PROOF: u64 = 600 * 8;
/// A fault so early in an archive's generation may come of codes lost in the one before.
const EARLY: u64 = 512 * WIDTH;
/// Two readings of an archive whose borders are so near can be mistaken for each other.
const NEAR: u64 = 256 * WIDTH;

/// Where decoding can begin.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub reader: CodeReader,
    /// The offset of the `.Z` header before it, if it has one.
    pub header: Option<u64>,
    /// Whether it is the only likely one.
    pub is_certain: bool,
}

impl Start {
    /// The bit at which it begins, with any header.
    pub fn bit(&self) -> u64 {
        self.header.map_or(self.reader.bit(), |offset| offset * 8)
    }
}

/// Why the scout has stopped, and at which bit.
#[derive(Clone, Copy)]
pub(super) enum Sighting {
    /// It has come to the end of the view.
    Nothing(u64),
    Fault(u64),
    /// One that ends a stream.
    EndCode(u64),
    /// Another `.Z`.
    Header(Start),
}

pub(super) struct Scout {
    measurer: Measurer,
    /// Those that it has passed, from the last that is known to be true. In an archive they go back
    /// as far as the decoder.
    borders: VecDeque<u64>,
    /// The offset up to which headers have been looked for.
    searched: u64,
}

impl Scout {
    pub fn new(reader: CodeReader) -> Self {
        let (borders, searched) = (VecDeque::from([reader.bit()]), reader.bit() / 8);
        Self { measurer: Measurer::new(reader, 0), borders, searched }
    }

    /// Goes on up to bit `horizon` at most. The decoder is at bit `decoded`.
    pub fn advance(
        &mut self,
        view: View,
        horizon: u64,
        decoded: u64,
        options: &Options,
    ) -> Sighting {
        let dialect = *self.measurer.scanner.reader.dialect();
        let sighting = loop {
            let reached = self.measurer.scanner.reader.bit();
            let proven = if dialect.has_members() {
                decoded.saturating_sub(EARLY)
            } else {
                reached.saturating_sub(PROOF)
            };
            while self.borders.get(1).is_some_and(|&next| next <= proven) {
                self.borders.pop_front();
            }
            let mark = self.measurer.step(view.up_to(horizon));
            let bit = self.measurer.scanner.reader.bit();
            match mark {
                Ok(Mark::Border) => self.borders.push_back(bit),
                Ok(Mark::End) if !dialect.has_members() => break Sighting::EndCode(bit),
                Ok(Mark::Starved) => break Sighting::Nothing(bit.min(horizon)),
                Ok(Mark::Codes(_) | Mark::End) => {}
                Err(error) => break Sighting::Fault(error.offset().map_or(bit, |at| at * 8)),
            }
        };
        if !dialect.padded_groups {
            return sighting;
        }
        // A header is itself read as codes, so the fault that it causes may lie a little before it.
        let until = if let Sighting::Fault(bit) = sighting { bit / 8 + 3 } else { horizon / 8 };
        let from = std::mem::replace(&mut self.searched, until);
        find_header(view, from..until, options).map_or(sighting, Sighting::Header)
    }

    /// After a fault at bit `fault`: the first start from `floor` on that lies before `horizon`,
    /// and the bit from which on an archive's codes may have been damaged.
    pub fn look_around(
        &self,
        view: View,
        floor: u64,
        fault: u64,
        horizon: u64,
        options: &Options,
    ) -> (Option<Start>, u64) {
        let reader = &self.measurer.scanner.reader;
        if !reader.dialect().has_members() {
            // Any group among a `.Z` generation's 9-bit codes may pass for its start.
            let narrow = if reader.dialect().padded_groups { 256 * 9 } else { 1 };
            let from = floor.max(self.borders.front().map_or(0, |border| border + narrow));
            return (search(reader, view, from..horizon, fault, options), 0);
        }
        let start_at = |bit: u64, is_certain| Start {
            reader: reader.at_border(bit),
            header: None,
            is_certain,
        };
        // Codes that were lost early in a generation can leave a start that makes sense, a little
        // before the true one. Only damage in the generation before rules that out.
        let may_be_luck = |bit: u64| {
            let is_near =
                |&border: &u64| border.abs_diff(bit) < NEAR && border.abs_diff(bit) % WIDTH == 0;
            let near = self.borders.iter().position(is_near).filter(|_| bit < fault);
            near.is_some_and(|at| {
                !is_telling(view, bit) || at == 0 || self.is_proven(view, at - 1, fault)
            })
        };
        let floor = floor.max(self.borders.front().copied().unwrap_or(0));
        // The last generation may have begun before the fault.
        let from = self.border_before(fault).saturating_sub(EARLY).max(floor + 1);
        let found = find_alignment(view, fault..horizon, fault)
            .or_else(|| find_alignment(view, from..fault, fault));
        let (mut start, mut earliest) = (None, fault);
        if let Some(found) = found {
            let mut earlier = earlier_starts(view, found.bit, floor);
            earliest = fault.min(*earlier.last().unwrap_or(&found.bit));
            if may_be_luck(earliest) {
                let is_trusted = is_greedy(view, found.bit) || is_telling(view, earliest);
                earlier.truncate(if is_trusted { earlier.len().saturating_sub(1) } else { 0 });
            }
            let bit = *earlier.last().unwrap_or(&found.bit);
            start = Some(start_at(bit, found.is_certain && !(bit == earliest && may_be_luck(bit))));
        }
        // A reading that is off by whole codes can pass many borders without a fault.
        let doubtful =
            self.borders.partition_point(|&border| border <= earliest.saturating_sub(EARLY));
        let proven = (0..doubtful).rfind(|&at| self.is_proven(view, at, fault));
        (start, self.borders[proven.unwrap_or(0)])
    }

    /// Whether the generation at border number `at` shows that it truly begins there.
    fn is_proven(&self, view: View, at: usize, fault: u64) -> bool {
        let end = self.borders.get(at + 1).map_or(fault, |&next| next.min(fault));
        is_aligned(view.up_to(end), self.borders[at])
    }

    fn border_before(&self, bit: u64) -> u64 {
        self.borders[self.borders.partition_point(|&border| border <= bit).saturating_sub(1)]
    }
}

/// The first start among `bits` that leads beyond the fault, with a header or without.
pub(super) fn search(
    reader: &CodeReader,
    view: View,
    bits: Range<u64>,
    fault: u64,
    options: &Options,
) -> Option<Start> {
    let start_at =
        |bit: u64, is_certain| Start { reader: reader.at_border(bit), header: None, is_certain };
    if reader.dialect().has_members() {
        return find_alignment(view, bits, fault)
            .map(|found| start_at(found.bit, found.is_certain));
    }
    let found = find_start(reader, view, bits.clone(), fault);
    // The codes after a header pass for a start without it.
    let until = found.map_or(bits.end, |bit| bit + 256).min(view.end_bit);
    let offsets = bits.start.max(fault).div_ceil(8)..until / 8;
    let header = reader.dialect().padded_groups.then(|| find_header(view, offsets, options));
    header.flatten().or(found.map(|bit| start_at(bit, true)))
}

fn find_header(view: View, offsets: Range<u64>, options: &Options) -> Option<Start> {
    let (offset, reader) = find_z(view, offsets, options)?;
    Some(Start { reader, header: Some(offset), is_certain: true })
}
