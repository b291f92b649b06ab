//! Finds a member again after damage, with the manifest as a map and its checksum as the proof.

use std::io::{Read, Seek};

use super::layout::Place;
use super::reader::Reader;
use crate::decode::Border;
use crate::error::{ErrorKind, Result};

/// How far beyond the known shifts a member is looked for, and how far at most.
const REACH: i64 = 64 << 10;
const FURTHEST: i64 = 4 << 20;
/// Each place that is tried costs a decoding of the member.
const MOST_TRIES: usize = 32;

/// What has been learnt about bytes that were lost or added.
#[derive(Default)]
pub(super) struct Drift {
    /// How far the last member that was found had moved, in bytes.
    present: i64,
    /// The generation that was last searched for in vain.
    missing: Option<u64>,
}

impl<R: Read + Seek> Reader<R> {
    /// Whether the manifest that was read ahead shows that bytes have been lost or added.
    pub fn has_moved_members(&mut self) -> bool {
        self.any_layout().is_some_and(|layout| layout.shift != 0)
    }

    /// As [`seek_to`](Self::seek_to), in a damaged archive whose manifest was read ahead. It
    /// succeeds only at a place where the member passes its check, wherever that has moved to.
    /// The error says what is wrong with the member where it should be.
    pub fn recover_to(&mut self, index: usize) -> Result<()> {
        let count = self.names.len();
        let layout = self.any_layout().filter(|_| index < count);
        let layout =
            layout.ok_or(ErrorKind::Misuse("recovery needs a manifest, and a member of it"))?;
        let (place, last_shift) = (layout.generation_of(index), layout.shift);
        let end_codes = [index.max(1), index + 1].map(|next| layout.first_code(next) - 1);
        let Err(error) = self.try_shift(place, index, self.drift.present) else { return Ok(()) };
        if error.io_error().is_some() || matches!(error.kind(), ErrorKind::TooLarge { .. }) {
            return Err(error);
        }
        let mut shifts =
            Vec::from_iter(Some(last_shift).filter(|&shift| shift != self.drift.present));
        if self.drift.missing.replace(place.code) != Some(place.code) {
            shifts.extend(self.shifts_that_fit(end_codes, last_shift)?);
        }
        match shifts.into_iter().find(|&shift| self.try_shift(place, index, shift).is_ok()) {
            Some(shift) => self.drift = Drift { present: shift, missing: None },
            None => return Err(error.in_member(&self.names[index])),
        }
        Ok(())
    }

    /// Decodes the member to check it, and comes back to its start.
    fn try_shift(&mut self, place: Place, index: usize, shift: i64) -> Result<()> {
        let border = place.border(self.codes_offset);
        let bit = border
            .bit
            .checked_add_signed(shift * 8)
            .filter(|&bit| bit >= self.codes_offset * 8)
            .ok_or(ErrorKind::Mismatch { what: "size" })?;
        let produced = self.decoding.produced();
        for is_trial in [true, false] {
            self.decoding.input.seek(bit / 8, &mut self.source)?;
            self.jump_with(Border { bit, ..border }, index, produced);
            self.decode_up_to(index)?;
            if is_trial {
                self.next_member()?;
                self.end_member()?;
            }
        }
        Ok(())
    }

    /// The shifts under which these codes are both end codes, nearest first.
    fn shifts_that_fit(&mut self, end_codes: [u64; 2], last_shift: i64) -> Result<Vec<i64>> {
        let present = self.drift.present;
        let towards = last_shift.clamp(present - FURTHEST, present + FURTHEST);
        let mut shifts: Vec<i64> =
            (present.min(towards) - REACH..present.max(towards) + REACH).collect();
        self.decoding.abandon(ErrorKind::Misuse("recovery has failed; move to a member").into());
        for code in end_codes {
            let bit = self.codes_offset * 8 + code * 12;
            shifts.retain(|&shift| (bit / 8).checked_add_signed(shift).is_some());
            let (Some(&first), Some(&last)) = (shifts.first(), shifts.last()) else { break };
            let (input, offset) =
                (&mut self.decoding.input, (bit / 8).saturating_add_signed(first));
            input.seek(offset, &mut self.source)?;
            let bytes = input.peek(offset, (last - first) as usize + 2, &mut self.source)?;
            let pair_at = |shift: i64| {
                bytes
                    .get((shift - first) as usize..)?
                    .first_chunk()
                    .map(|&pair| u16::from_be_bytes(pair))
            };
            shifts
                .retain(|&shift| pair_at(shift).is_some_and(|pair| pair << (bit % 8) >> 4 == 4095));
        }
        shifts.retain(|shift| ![present, last_shift].contains(shift));
        shifts.sort_by_key(|shift| shift.abs_diff(present));
        shifts.truncate(MOST_TRIES);
        Ok(shifts)
    }
}
