//! Finds a mistake in how the learner's encoder maintains its dictionary, from its codes around the
//! first difference.

use std::io::{self, Read};

use lzw::Format;

use super::super::trace::early_stop;
use super::difference::{Dictionary, Difference};
use super::{LearnerOutput, Originals, Place, Rules};

/// How many codes lie between two resets of a 12-bit dictionary that restarts when full.
const GENERATION: u64 = 3840;
/// How many codes beyond the difference must confirm a guess, if the file has that many.
const PROOF_CODES: usize = 300;
/// How much of an original is read: more than two generations can stand for.
const TEXT_LEN: usize = 32 << 20;

/// A mistake that the codes show. `MISTAKES` in `mistakes.rs` describes each.
#[derive(Clone, Copy, PartialEq)]
pub enum DictionaryMistake {
    EntryAcrossEnd,
    NeverEmptied,
    NeverCleared,
    EmptiedBetweenFiles,
    EmptiedEarly,
    EmptiedLate,
    NotFrozen,
}

/// Returns the mistake, with a phrase that says where it happens. The phrase is empty if the place
/// is obvious.
pub fn find(
    difference: &Difference,
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> io::Result<Option<(DictionaryMistake, String)>> {
    let Difference { at, expected, found, dictionary, .. } = difference;
    let shifted = expected.and_then(|code| Some(code + dictionary.files_before(code)?));
    if shifted.is_some() && shifted == *found {
        return Ok(Some((DictionaryMistake::EntryAcrossEnd, String::new())));
    } else if let Rules { clear: clear @ Some(_), format, end, .. } = originals.rules {
        // lzw writes CLEAR a few codes before TIFF and PDF require it. GIF and `.Z` never require
        // it.
        let must_clear = matches!(format, Some(Format::Tiff | Format::Pdf { .. })) && at.number > 0;
        let next = learner.codes(at.bit, at.width, 8)?;
        let continues =
            next.len() == 8 && next.iter().all(|&code| ![clear, end].contains(&Some(code)));
        let is_missing = must_clear
            && *expected == clear
            && continues
            && learner.decodes_correctly(originals)?;
        return Ok(is_missing.then(|| (DictionaryMistake::NeverCleared, String::new())));
    }
    let recent = difference.recent.iter().rev();
    let mut places: Vec<Place> =
        recent.take_while(|place| place.member == at.member).copied().collect();
    let reset = (difference.last_reset.as_ref())
        .filter(|(reset, _)| reset.member == at.member && at.number - reset.number < 1024);
    if let Some((reset, full)) = reset
        && keeps_full_dictionary(full, *reset, &mut places, originals, learner)?
    {
        return Ok(Some((DictionaryMistake::NeverEmptied, String::new())));
    }
    // The number of the code before which a correct encoder next empties the dictionary, or has
    // just done so.
    let due = originals.rules.restarts.then(|| {
        reset.map_or(at.number + GENERATION - dictionary.len() as u64, |(reset, _)| reset.number)
    });
    places.retain(|place| Some(place.number) != due && place.number > 0);
    places
        .sort_by_key(|place| (place.position > 0, place.number.abs_diff(due.unwrap_or(at.number))));
    let Some(place) = fresh_start(&places, *at, originals, learner)? else { return Ok(None) };
    let before = format!("just before code {}", place.number + 1);
    Ok(Some(match due {
        None => (DictionaryMistake::NotFrozen, format!(", {before}")),
        Some(_) if place.position == 0 => (DictionaryMistake::EmptiedBetweenFiles, String::new()),
        Some(due) => (
            if place.number < due {
                DictionaryMistake::EmptiedEarly
            } else {
                DictionaryMistake::EmptiedLate
            },
            format!(", by {}: {before}", place.number.abs_diff(due)),
        ),
    }))
}

/// Returns whether the learner's encoder keeps using the `full` dictionary after `reset`, to the
/// end of the file or for two generations. The places of the codes that do so are added to
/// `places`.
fn keeps_full_dictionary(
    full: &Dictionary,
    reset: Place,
    places: &mut Vec<Place>,
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> io::Result<bool> {
    const FAR: u64 = 2 * GENERATION;
    let text = originals.text(reset.member, reset.position, TEXT_LEN)?;
    let mut place = reset;
    let mut codes = learner.codes(reset.bit, reset.width, FAR as usize)?.into_iter();
    loop {
        let code = codes.next();
        let rest = &text[(place.position - reset.position) as usize..];
        if (code == originals.rules.end && rest.is_empty()) || place.number == reset.number + FAR {
            return Ok(true);
        }
        let string = code.and_then(|code| full.string(code));
        let Some(string) = string.filter(|string| rest.starts_with(string)) else {
            return Ok(false);
        };
        place.number += 1;
        place.bit += u64::from(place.width);
        place.position += string.len() as u64;
        places.push(place);
    }
}

/// The first of `places` at which the learner's encoder seems to have emptied its dictionary: its
/// codes from there until well after `at` are those that an empty dictionary gives.
fn fresh_start(
    places: &[Place],
    at: Place,
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> io::Result<Option<Place>> {
    let from = places.iter().map(|place| place.position).min().unwrap_or(0);
    let text = originals.text(at.member, from, TEXT_LEN)?;
    let rules = originals.rules;
    for &place in places {
        let count = at.number.saturating_sub(place.number) as usize + PROOF_CODES;
        let found = learner.codes(place.bit, place.width, count)?;
        let rest = text.get((place.position - from) as usize..).unwrap_or_default();
        let confirmed = |count: usize| {
            Some(fresh_codes(rules, rest, count)).filter(|codes| found.starts_with(codes))
        };
        if confirmed(2).is_some()
            && let Some(codes) = confirmed(count)
            && place.number + codes.len() as u64 > at.number
        {
            // Without a learned code, any place inside a file would do.
            let has_learned = codes.iter().any(|&code| code >= 256 && Some(code) != rules.end);
            return Ok((has_learned || place.position == 0).then_some(place));
        }
    }
    Ok(None)
}

/// The first codes for `text` from an empty dictionary.
pub fn fresh_codes(rules: Rules, text: impl Read, count: usize) -> Vec<u32> {
    let mut codes = Vec::new();
    // The codes before the early stop, or before any other error, are all that is needed.
    let _ = rules.trace().encode(text, |step| {
        codes.push(step.code);
        if codes.len() < count { Ok(()) } else { Err(early_stop()) }
    });
    codes
}
