//! Finds a member in a damaged archive. The manifest says where the member should be, and its
//! checksum confirms a candidate position.
//!
//! Lost or added bytes move all the later members. The distance in bytes is called a shift. Known
//! shifts are tried first, and then those that put end codes where the manifest expects them.

use std::io::{Read, Seek};
use std::ops::Range;

use super::checks::Tally;
use super::cursor::Cursor;
use super::layout::{GenerationStart, Layout};
use super::manifest::Record;
use crate::decode::ResetPoint;
use crate::error::{Error, ErrorKind, Result};

/// How many bytes beyond the known shifts the search extends.
const SEARCH_MARGIN: i64 = 64 << 10;
/// Before the margin is added, the search stays within this many bytes of the latest shift.
const MAX_SEARCH_DISTANCE: i64 = 4 << 20;
/// The most shifts from one search that are tried, since each costs a decoding of the member.
const MAX_TRIES: usize = 32;

/// What earlier recoveries have learnt about lost or added bytes. Later recoveries try these shifts
/// first, and extend their search to cover the latest one.
#[derive(Default)]
pub(super) struct Drift {
    /// The shift of the member that was found most recently.
    latest_shift: i64,
    /// The first code number of the generation last searched for, and the candidate shifts found.
    searched: Option<(u64, Vec<i64>)>,
}

/// What the manifest and the list of names say about the member to find.
pub(super) struct SoughtMember<'a> {
    pub layout: &'a Layout,
    pub record: &'a Record,
    pub name: &'a [u8],
}

/// The next thing that a [`Recovery`] will do.
enum Step {
    /// Choose a shift that has not been tried.
    Choose,
    /// Search for shifts that put two end codes where the layout expects them. `shifts` holds the
    /// candidates that fit the first `matched` of those two.
    Search { matched: usize, shifts: Vec<i64> },
    /// Seek to the start of the member's generation. This happens once to check the member, and
    /// again with `is_verified` set to leave the cursor there for the caller.
    Seek { shift: i64, is_verified: bool },
    /// Decode from the start of the generation to the start of the member.
    Approach { shift: i64, is_verified: bool },
    /// Decode the member, and compare it with its record.
    Check { shift: i64, tally: Tally },
}

/// The search for one member. This is a state machine, so that it can resume after a retryable
/// error.
pub(super) struct Recovery {
    pub index: usize,
    step: Step,
    tried: Vec<i64>,
    /// The error from the first shift that was tried, which is reported if all of them fail.
    fault: Option<Error>,
}

impl Recovery {
    pub fn of(index: usize) -> Self {
        Self { index, step: Step::Choose, tried: Vec::new(), fault: None }
    }

    /// Runs the search. On success, the cursor is at the member's start.
    pub fn run<R: Read + Seek>(
        &mut self,
        cursor: &mut Cursor<R>,
        sought: &SoughtMember,
        drift: &mut Drift,
    ) -> Result<()> {
        let generation = sought.layout.generation_of(self.index);
        loop {
            let next = match &mut self.step {
                Step::Choose => Ok(self.choose(generation, sought.layout, drift)?),
                Step::Search { matched: 2, shifts } => {
                    shifts.sort_by_key(|shift| shift.abs_diff(drift.latest_shift));
                    shifts.truncate(MAX_TRIES);
                    drift.searched = Some((generation.code, std::mem::take(shifts)));
                    Ok(Step::Choose)
                }
                Step::Search { matched, shifts } => {
                    let code = sought.layout.first_end_codes(generation)[*matched];
                    let shifts = match (*matched, &shifts[..]) {
                        (0, _) => {
                            let range = search_range(drift.latest_shift, sought.layout.shift);
                            with_end_code(cursor, code, range.clone(), range)?
                        }
                        (_, &[first, .., last] | &[first @ last]) => {
                            with_end_code(cursor, code, first..last + 1, shifts.iter().copied())?
                        }
                        _ => Vec::new(),
                    };
                    Ok(Step::Search { matched: *matched + 1, shifts })
                }
                &mut Step::Seek { shift, is_verified } => {
                    seek(cursor, generation, shift).map(|()| Step::Approach { shift, is_verified })
                }
                &mut Step::Approach { shift, is_verified } => match cursor.decode_up_to(self.index)
                {
                    Ok(_) if is_verified => {
                        drift.latest_shift = shift;
                        return Ok(());
                    }
                    approached => {
                        approached.map(|_| Step::Check { shift, tally: Tally::default() })
                    }
                },
                Step::Check { shift, tally } => check(cursor, tally, sought)
                    .map(|()| Step::Seek { shift: *shift, is_verified: true }),
            };
            self.step = match next {
                Err(error) if error.is_damage() => {
                    self.fault.get_or_insert(error);
                    Step::Choose
                }
                next => next?,
            };
        }
    }

    /// Returns the step that tries the next shift or searches for more. Fails when every candidate
    /// has been tried.
    fn choose(
        &mut self,
        generation: GenerationStart,
        layout: &Layout,
        drift: &Drift,
    ) -> Result<Step> {
        let fitting = drift.searched.as_ref().filter(|(code, _)| *code == generation.code);
        let mut shifts = [drift.latest_shift, layout.shift, 0]
            .into_iter()
            .chain(fitting.into_iter().flat_map(|(_, shifts)| shifts).copied());
        match shifts.find(|shift| !self.tried.contains(shift)) {
            Some(shift) => {
                self.tried.push(shift);
                Ok(Step::Seek { shift, is_verified: false })
            }
            None if fitting.is_none() => Ok(Step::Search { matched: 0, shifts: Vec::new() }),
            None => Err(self.fault.take().unwrap_or_else(wrong_size)),
        }
    }
}

fn wrong_size() -> Error {
    ErrorKind::Mismatch { what: "size", affects_all: false }.into()
}

fn seek<R: Seek>(cursor: &mut Cursor<R>, generation: GenerationStart, shift: i64) -> Result<()> {
    let reset_point = cursor.reset_point_at(generation);
    let bit = reset_point.bit.checked_add_signed(shift * 8);
    let bit = bit.filter(|&bit| bit >= cursor.codes_offset * 8).ok_or_else(wrong_size)?;
    cursor.seek(ResetPoint { bit, ..reset_point })
}

fn check<R: Read>(cursor: &mut Cursor<R>, tally: &mut Tally, sought: &SoughtMember) -> Result<()> {
    while tally.size <= sought.record.size && cursor.fill()?.is_none() {
        tally.add(cursor.decoding.bytes());
        cursor.decoding.consume(usize::MAX);
    }
    sought.record.mismatch(&tally.record(sought.name)).map_or(Ok(()), |kind| Err(kind.into()))
}

/// Returns the shifts to search. The range covers 0, `latest_shift` and `total_shift`, which is the
/// shift at the end of the codes, as far as `MAX_SEARCH_DISTANCE` allows.
fn search_range(latest_shift: i64, total_shift: i64) -> Range<i64> {
    let least = latest_shift.min(total_shift).min(0).max(latest_shift - MAX_SEARCH_DISTANCE);
    let most = latest_shift.max(total_shift).max(0).min(latest_shift + MAX_SEARCH_DISTANCE);
    least - SEARCH_MARGIN..most + SEARCH_MARGIN
}

/// Returns the `shifts` at which code number `code` reads as an end code. All of `shifts` must lie
/// in `range`.
fn with_end_code<R: Read + Seek>(
    cursor: &mut Cursor<R>,
    code: u64,
    range: Range<i64>,
    shifts: impl Iterator<Item = i64>,
) -> Result<Vec<i64>> {
    let bit = cursor.codes_offset * 8 + code * 12;
    let offset_at = |shift: i64| (bit / 8).checked_add_signed(shift);
    let [from, to] = [range.start, range.end].map(|shift| offset_at(shift).unwrap_or(0));
    let Cursor { decoding, source, .. } = cursor;
    decoding.input.seek(from, source)?;
    let bytes = decoding.input.peek(from, (to - from) as usize + 1, source)?;
    let pair_at = |shift: i64| bytes.get((offset_at(shift)? - from) as usize..)?.first_chunk();
    let is_end = |&pair: &[u8; 2]| u16::from_be_bytes(pair) << (bit % 8) >> 4 == 4095;
    Ok(shifts.filter(|&shift| pair_at(shift).is_some_and(is_end)).collect())
}
