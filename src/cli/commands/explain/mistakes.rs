//! Names a mistake only if the codes at and after the difference are what that mistake gives.

use std::io;

use lzw::Options;
use lzw::trace::Trace;

use super::super::trace::enough;
use super::Theirs;
use super::difference::{Difference, END, Place, string_in};

const GENERATION: u64 = 3840;
/// How many codes beyond the difference must bear a guess out, if the file has that many.
const PROOF: usize = 300;

pub fn name(difference: &Difference, theirs: &mut Theirs) -> io::Result<Option<String>> {
    let Place { number, code: expected, .. } = difference.at;
    let codes = theirs.codes(number, 4)?;
    // The archive stops inside this code, or the file's last string was never written.
    let own_bits = theirs
        .bytes(number, 1)?
        .first()
        .map_or(0, |byte| if number % 2 == 1 { byte & 15 } else { *byte });
    let is_last_string = expected != END && difference.next_code == Some(END);
    let is_unflushed = match codes.first() {
        None => is_last_string || (expected == END && own_bits != 0),
        Some(&code) => is_last_string && code == END,
    };
    let files_before = (expected as usize)
        .checked_sub(256)
        .and_then(|entry| difference.dictionary.get(entry))
        .map(|entry| entry.1);
    let mistake = if number < 2 && has_other_bit_order(theirs)? {
        "the bits are in the wrong order. A code's most significant bit comes first".to_owned()
    } else if let Some(how) = text_mode(difference, &codes, theirs)? {
        format!("the file was read in text mode, {how}. Open it as binary")
    } else if is_unflushed {
        "the last code was not flushed. Write the string in hand at a file's end, and the last bits at the archive's".to_owned()
    } else if expected == END && codes.first().copied() == difference.next_code {
        "the 4095 after a file is missing".to_owned()
    } else if files_before
        .is_some_and(|files| files > 0 && codes.first() == Some(&(expected + files)))
    {
        "an entry was made across a file's end. A file's last code adds none".to_owned()
    } else if let Some(mistake) = wrong_reset(difference, theirs)? {
        mistake
    } else {
        let verdict = "Yours is a valid parse, and extracts rightly. It only does not take the longest match here.";
        return Ok((!codes.is_empty() && theirs.decodes_rightly()?).then(|| verdict.to_owned()));
    };
    Ok(Some(format!("Likely mistake: {mistake}.")))
}

/// The first codes for `text` from an empty dictionary.
fn fresh_codes(text: &[u8], count: usize) -> Vec<u32> {
    let mut codes = Vec::new();
    // The only failure is the wish to stop.
    let _ = Trace::archive(&Options::new()).encode(text, |step| {
        codes.push(step.code);
        if codes.len() < count { Ok(()) } else { Err(enough()) }
    });
    codes
}

fn has_other_bit_order(theirs: &mut Theirs) -> io::Result<bool> {
    let expected = fresh_codes(&theirs.text(0, 0, 999)?, 8);
    let bytes = theirs.bytes(0, 12)?;
    let bit = |at: usize| bytes.get(at / 8).map_or(0, |byte| u32::from(byte >> (at % 8) & 1));
    let low_first: Vec<u32> = (0..expected.len())
        .map(|code| (0..12).map(|place| bit(code * 12 + place) << place).sum())
        .collect();
    let reversed = |codes: &[u32]| {
        codes.iter().map(|code| code.reverse_bits() >> 20).eq(expected.iter().copied())
    };
    Ok(low_first == expected || reversed(&low_first) || reversed(&theirs.codes(0, expected.len())?))
}

fn text_mode(
    difference: &Difference,
    codes: &[u32],
    theirs: &Theirs,
) -> io::Result<Option<&'static str>> {
    let text = theirs.text(difference.at.member, difference.at.position, 16 << 10)?;
    let strings: Vec<Vec<u8>> = codes.iter().map_while(|&code| difference.string(code)).collect();
    let found = strings.concat();
    let without_cr: Vec<u8> =
        (0..text.len()).filter(|&at| !text[at..].starts_with(b"\r\n")).map(|at| text[at]).collect();
    let with_cr = text.split(|&byte| byte == b'\n').collect::<Vec<_>>().join(&b"\r\n"[..]);
    Ok(if text.starts_with(&found) {
        (codes.get(strings.len()) == Some(&END) && text.get(found.len()) == Some(&0x1A))
            .then_some("which ends it at the byte 0x1A")
    } else {
        (without_cr.starts_with(&found) || with_cr.starts_with(&found))
            .then_some("which changes its line endings")
    })
}

fn wrong_reset(difference: &Difference, theirs: &mut Theirs) -> io::Result<Option<String>> {
    let at = difference.at;
    let mut places: Vec<Place> = difference
        .recent
        .iter()
        .rev()
        .take_while(|place| place.member == at.member)
        .copied()
        .collect();
    let reset = difference
        .last_reset
        .as_ref()
        .filter(|(reset, _)| reset.member == at.member && at.number - reset.number < 1024);
    if let Some((reset, full)) = reset {
        // Follows their codes for as long as they go on with the full dictionary.
        const FAR: usize = 2 * GENERATION as usize;
        let (text, mut place) = (theirs.text(at.member, reset.position, 32 << 20)?, *reset);
        for code in theirs.codes(reset.number, FAR)? {
            let rest = &text[(place.position - reset.position) as usize..];
            if (code == END && rest.is_empty()) || place.number == reset.number + FAR as u64 - 1 {
                return Ok(Some(
                    "the dictionary is never emptied. Empty it at the first miss after it is full"
                        .to_owned(),
                ));
            }
            let Some(string) = string_in(full, code).filter(|string| rest.starts_with(string))
            else {
                break;
            };
            (place.number, place.position) =
                (place.number + 1, place.position + string.len() as u64);
            places.push(place);
        }
    }
    // The number of the code before which a right encoder empties it next, or has just done so.
    let due = reset
        .map_or(at.number + GENERATION - difference.dictionary.len() as u64, |(reset, _)| {
            reset.number
        });
    places.sort_by_key(|place| (place.position > 0, place.number.abs_diff(due)));
    let from = places.iter().map(|place| place.position).min().unwrap_or(0);
    let text = theirs.text(at.member, from, 32 << 20)?;
    for place in places.into_iter().filter(|place| place.number != due && place.number > 0) {
        let count = at.number.saturating_sub(place.number) as usize + PROOF;
        let found = theirs.codes(place.number, count)?;
        let rest = text.get((place.position - from) as usize..).unwrap_or_default();
        let borne_out =
            |count: usize| Some(fresh_codes(rest, count)).filter(|codes| found.starts_with(codes));
        if borne_out(2).is_some()
            && let Some(codes) = borne_out(count)
        {
            // Without a learned code, any place would do.
            let has_learned = codes.iter().any(|code| (256..END).contains(code));
            let (number, off) = (place.number + 1, place.number.abs_diff(due));
            let when = if place.number < due { "early" } else { "late" };
            return Ok(if place.position == 0 {
                Some("the dictionary was emptied between files. It carries over".to_owned())
            } else {
                has_learned.then(|| format!("the dictionary was emptied too {when}, by {off}: just before code {number}. Entries 256 to 4094 are all made, and the miss after that empties it"))
            });
        }
    }
    Ok(None)
}
