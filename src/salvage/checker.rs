//! Checks codes ahead of the decoder, and finds where to resume if one is invalid.
//!
//! Damage can cause a fault long afterwards, since any code is valid in a full dictionary. By then
//! the next generation may have begun, and the decoder must not have passed its start. Sound data
//! can look like a start too, so none is looked for until there is a fault. `resync.rs` explains
//! how the checker and the decoder work together.

use std::collections::VecDeque;
use std::ops::Range;

use super::alignment::{
    WIDTH, earlier_starts, find_alignment, is_aligned, is_greedy, relies_on_dictionary,
};
use super::finding::Finding;
use super::headers::{Header, find_header};
use super::joins::Joins;
use super::starts::{Evidence, find_start};
use super::zero_runs::ZeroRuns;
use crate::codes::{CodeReader, View};
use crate::decode::{Mark, Measurer};
use crate::options::Options;

/// A reset point is trusted once this many bits after it have been valid.
const PROOF_BITS: u64 = 600 * 8;
/// A fault within this many bits of the start of an archive's generation may be caused by codes
/// that were lost in the generation before.
const EARLY_BITS: u64 = 512 * WIDTH;
/// Two readings of an archive can be mistaken for each other if their reset points are within this
/// many bits.
const NEAR_BITS: u64 = 256 * WIDTH;

/// A position at which decoding can begin with an empty dictionary.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub reader: CodeReader,
    /// The offset of the `.Z` header before it, if it has one.
    pub header: Option<u64>,
    /// Whether no other start nearby is as likely.
    pub is_certain: bool,
}

impl From<Header> for Start {
    fn from(header: Header) -> Self {
        Self { reader: header.reader, header: Some(header.offset), is_certain: true }
    }
}

/// A place where the output begins or ceases to be in doubt.
#[derive(Clone, Copy)]
pub(super) struct DoubtChange {
    pub bit: u64,
    pub is_doubtful: bool,
}

impl Start {
    /// The bit position of the header if there is one, or else of the first code.
    pub fn bit(&self) -> u64 {
        self.header.map_or(self.reader.bit(), |offset| offset * 8)
    }
}

/// Why the checker has stopped, and at which bit.
#[derive(Clone, Copy)]
pub(super) enum CheckResult {
    /// Every code up to the horizon is valid.
    NoFault(u64),
    /// A code is invalid.
    Fault(u64),
    /// The stream's end code ends at this bit. The end codes in an archive do not stop the checker.
    EndCode(u64),
    /// Another `.Z` begins.
    Header(Start),
}

/// Validates codes without producing their output.
pub(super) struct CodeChecker {
    measurer: Measurer,
    /// The bit positions of the reset points passed, from the last trusted one on. In an archive
    /// they go back as far as the decoder.
    reset_points: VecDeque<u64>,
    joins: Joins,
    zero_runs: ZeroRuns,
    /// Whether the codes checked last give doubtful output.
    is_in_doubt: bool,
}

impl CodeChecker {
    /// `reader` must be at the start of a generation, and `produced` is the size of the output
    /// before it.
    pub fn new(reader: CodeReader, produced: u64) -> Self {
        Self {
            measurer: Measurer::new(reader, produced),
            reset_points: VecDeque::from([reader.bit()]),
            joins: Joins::starting_at(reader.bit() / 8),
            zero_runs: ZeroRuns::default(),
            is_in_doubt: false,
        }
    }

    /// Checks codes up to bit `horizon` at most. The decoder is at bit `decoded`. The places where
    /// doubtful output begins and ends are added to `changes`.
    pub fn advance(
        &mut self,
        view: View,
        horizon: u64,
        decoded: u64,
        options: &Options,
        changes: &mut VecDeque<DoubtChange>,
    ) -> CheckResult {
        if !self.measurer.scanner.reader.dialect().padded_groups {
            return self.check_codes(view.up_to(horizon), decoded, changes);
        }
        let result = loop {
            let stop = self.joins.next_stop(view, horizon / 8);
            let until = stop.map_or(horizon, |offset| offset * 8);
            let result = self.check_codes(view.up_to(until), decoded, changes);
            let (CheckResult::NoFault(_), Some(offset)) = (result, stop) else { break result };
            self.joins.judge(view, offset, &self.measurer.scanner, options);
            if let Some(header) = self.joins.proven {
                return CheckResult::Header(header.into());
            }
        };
        let is_at_end = horizon >= view.end_bit;
        let fault = match result {
            CheckResult::Fault(bit) => Some(bit),
            CheckResult::NoFault(bit) if is_at_end && view.end_bit - bit >= 8 => Some(bit),
            _ => None,
        };
        if let Some(header) = fault.and_then(|bit| self.joins.explaining(bit / 8)) {
            return CheckResult::Header(header.into());
        }
        let tail = self.zero_runs.at_end(&self.measurer.scanner, Some(self.measurer.produced));
        if let Some(Finding::ZeroTail { offset, may_be_data, .. }) = tail
            && (is_at_end || !may_be_data)
        {
            self.set_doubt(offset * 8, true, changes);
        }
        result
    }

    /// The worst run of zero codes. Call this only once the checker has stopped for good.
    pub fn zero_run(&self) -> Option<Finding> {
        self.zero_runs.finding(&self.measurer.scanner, Some(self.measurer.produced))
    }

    /// A second `.Z` that is too short to be proven. The checker must have reached the end of
    /// `view`.
    pub fn possible_join(&self, view: View) -> Option<Finding> {
        self.joins.possible(view, &self.measurer.scanner)
    }

    /// Checks codes up to the end of the view, a fault or the stream's end code.
    fn check_codes(
        &mut self,
        view: View,
        decoded: u64,
        changes: &mut VecDeque<DoubtChange>,
    ) -> CheckResult {
        let dialect = *self.measurer.scanner.reader.dialect();
        loop {
            let before = self.measurer.scanner;
            let proven = if dialect.has_members() {
                decoded.saturating_sub(EARLY_BITS)
            } else {
                before.reader.bit().saturating_sub(PROOF_BITS)
            };
            while self.reset_points.get(1).is_some_and(|&next| next <= proven) {
                self.reset_points.pop_front();
            }
            let mark = self.measurer.step(view);
            let bit = self.measurer.scanner.reader.bit();
            match mark {
                Ok(Mark::ResetPoint) => {
                    self.reset_points.push_back(bit);
                    self.zero_runs.end_generation();
                    self.set_doubt(bit, false, changes);
                }
                Ok(Mark::Codes(count)) if dialect.padded_groups => {
                    self.zero_runs.take(self.measurer.last_codes(count), &before);
                    if let Some(offset) = self.zero_runs.spoiled_from {
                        self.set_doubt(offset * 8, true, changes);
                    }
                }
                Ok(Mark::End) if !dialect.has_members() => return CheckResult::EndCode(bit),
                Ok(Mark::NeedsInput) => return CheckResult::NoFault(bit.min(view.end_bit)),
                Ok(Mark::Codes(_) | Mark::End) => {}
                Err(error) => return CheckResult::Fault(error.offset().map_or(bit, |at| at * 8)),
            }
        }
    }

    fn set_doubt(&mut self, bit: u64, is_doubtful: bool, changes: &mut VecDeque<DoubtChange>) {
        if std::mem::replace(&mut self.is_in_doubt, is_doubtful) != is_doubtful {
            changes.push_back(DoubtChange { bit, is_doubtful });
        }
    }

    /// Looks for a start between bits `floor` and `horizon`, after a fault at bit `fault`. Also
    /// returns the bit from which an archive's codes may have been misread, or 0 for a stream.
    pub fn find_start_near(
        &self,
        view: View,
        floor: u64,
        fault: u64,
        horizon: u64,
        evidence: Evidence,
        options: &Options,
    ) -> (Option<Start>, u64) {
        let reader = &self.measurer.scanner.reader;
        if !reader.dialect().has_members() {
            // Skip the 9-bit codes at the beginning of a `.Z` generation, because any group of them
            // can look like a start.
            let narrow = if reader.dialect().padded_groups { 256 * 9 } else { 1 };
            let from =
                floor.max(self.reset_points.front().map_or(0, |reset_point| reset_point + narrow));
            return (search(reader, view, from..horizon, fault, evidence, options), 0);
        }
        let start_at = |bit: u64, is_certain| Start {
            reader: reader.at_reset_point(bit),
            header: None,
            is_certain,
        };
        // Codes that were lost early in a generation can leave a start that makes sense, a little
        // before the true one. Only damage in the generation before rules that out.
        let may_be_chance = |bit: u64| {
            let is_near = |&reset_point: &u64| {
                reset_point.abs_diff(bit) < NEAR_BITS && reset_point.abs_diff(bit) % WIDTH == 0
            };
            let near = self.reset_points.iter().position(is_near).filter(|_| bit < fault);
            near.is_some_and(|at| {
                !relies_on_dictionary(view, bit) || at == 0 || self.is_proven(view, at - 1, fault)
            })
        };
        let floor = floor.max(self.reset_points.front().copied().unwrap_or(0));
        // The last generation may have begun before the fault.
        let from = self.reset_point_before(fault).saturating_sub(EARLY_BITS).max(floor + 1);
        let found = find_alignment(view, fault..horizon, fault)
            .or_else(|| find_alignment(view, from..fault, fault));
        let mut start = None;
        let mut earliest = fault;
        if let Some(found) = found {
            let mut earlier = earlier_starts(view, found.bit, floor);
            earliest = fault.min(*earlier.last().unwrap_or(&found.bit));
            if may_be_chance(earliest) {
                let is_trusted = is_greedy(view, found.bit) || relies_on_dictionary(view, earliest);
                earlier.truncate(if is_trusted { earlier.len().saturating_sub(1) } else { 0 });
            }
            let bit = *earlier.last().unwrap_or(&found.bit);
            start =
                Some(start_at(bit, found.is_certain && !(bit == earliest && may_be_chance(bit))));
        }
        // A reading that is off by whole codes can pass many reset points without a fault, so the
        // doubt reaches back to the last generation that is proven.
        let doubtful = self
            .reset_points
            .partition_point(|&reset_point| reset_point <= earliest.saturating_sub(EARLY_BITS));
        let proven = (0..doubtful).rfind(|&at| self.is_proven(view, at, fault));
        (start, self.reset_points[proven.unwrap_or(0)])
    }

    /// Whether the codes at `reset_points[at]` prove that a generation really begins there.
    fn is_proven(&self, view: View, at: usize, fault: u64) -> bool {
        let end = self.reset_points.get(at + 1).map_or(fault, |&next| next.min(fault));
        is_aligned(view.up_to(end), self.reset_points[at])
    }

    fn reset_point_before(&self, bit: u64) -> u64 {
        self.reset_points
            [self.reset_points.partition_point(|&reset_point| reset_point <= bit).saturating_sub(1)]
    }
}

/// The first start among `bits` whose codes are valid beyond bit `fault`. In a `.Z`, it may be a
/// new header.
pub(super) fn search(
    reader: &CodeReader,
    view: View,
    bits: Range<u64>,
    fault: u64,
    evidence: Evidence,
    options: &Options,
) -> Option<Start> {
    let start_at = |bit: u64, is_certain| Start {
        reader: reader.at_reset_point(bit),
        header: None,
        is_certain,
    };
    if reader.dialect().has_members() {
        return find_alignment(view, bits, fault)
            .map(|found| start_at(found.bit, found.is_certain));
    }
    let found = find_start(reader, view, bits.clone(), fault, evidence);
    // The codes after a header also look like a start without one, so check for a header too.
    let until = found.map_or(bits.end, |bit| bit + 256).min(view.end_bit);
    let offsets = bits.start.max(fault).div_ceil(8)..until / 8;
    let header = reader.dialect().padded_groups.then(|| find_header(view, offsets, options));
    // A header after the start may just be that start's own codes, so it wins only if it is
    // plausible.
    let is_better =
        |header: &Header| header.is_plausible() || found.is_none_or(|bit| header.offset * 8 < bit);
    header.flatten().filter(is_better).map(Start::from).or(found.map(|bit| start_at(bit, true)))
}
