//! The mistakes that are known, and the evidence on which each is named.

use std::io;

use lzw::Format;

use super::dictionary_mistakes::{self, DictionaryMistake};
use super::difference::Difference;
use super::first_codes::{self, EarlyMistake};
use super::imitation::{Flaw, agreement};
use super::misreading::Misreading;
use super::reading::Reading;
use super::{LearnerOutput, Originals};

/// How many bytes beyond a difference must confirm a guess, if the file has that many.
const PROOF_BYTES: u64 = 450;
const MAX_FLAWS: usize = 3;
/// In shorter output, some combination of flaws would fit by chance, so only single flaws are
/// tried.
const MIN_LEN_FOR_SEVERAL_FLAWS: usize = 48;
const LOST_CRS_IN: [Flaw; 2] =
    [Flaw::LostCrs { in_later_files: false }, Flaw::LostCrs { in_later_files: true }];

enum Evidence {
    /// With one of these flaws, the real encoder writes the learner's bytes.
    Imitation(&'static [Flaw]),
    /// The learner's codes around the difference are what this mistake gives.
    Codes(DictionaryMistake),
    FirstCodes(EarlyMistake),
}
use Evidence::{Codes, FirstCodes, Imitation};

/// Each known mistake: its evidence, a description of it, and advice on correcting it.
const MISTAKES: &[(Evidence, &str, &str)] = &[
    (
        Imitation(&[Flaw::Reads(Misreading::TextMode)]),
        "the file was read in text mode, which drops the CR of each CR LF and stops at the byte 0x1A",
        "Open it as binary. If you do, then the original has gained CRs since, as after a git checkout",
    ),
    (
        Imitation(&[Flaw::WritesText]),
        "the output was written in text mode, which puts a CR before each byte 0x0A",
        "Open it as binary",
    ),
    (
        Imitation(&[Flaw::BytesAsUtf8, Flaw::CodesAsUtf8]),
        "the output was encoded as UTF-8, which turns each value from 0x80 up into several bytes",
        "Pack the codes into bytes, not into a string, and open the output as binary",
    ),
    (
        FirstCodes(EarlyMistake::Replaced),
        "the output was encoded as UTF-8, which has put EF BF BD in place of many bytes",
        "Keep the packed codes as bytes, and never make a string of them",
    ),
    (
        FirstCodes(EarlyMistake::DecimalText),
        "the codes were written as decimal text",
        PACK_THE_TEXT,
    ),
    (
        FirstCodes(EarlyMistake::BinaryText),
        "the codes were written as binary text, a character for each bit",
        PACK_THE_TEXT,
    ),
    (
        FirstCodes(EarlyMistake::ByteAfterMissDropped),
        "the byte after each miss was dropped",
        "When a string plus a byte is not in the dictionary, the next string begins with that byte",
    ),
    (
        Imitation(&[Flaw::ClearForEnd]),
        "CLEAR was written in place of END",
        "The end code is CLEAR plus one",
    ),
    (
        Imitation(&[Flaw::Reads(Misreading::ExtraFf)]),
        "an extra byte FF was encoded after the file's end, as `while (!feof(f))` does",
        "Compare what fgetc returns with EOF before you use it",
    ),
    (
        Imitation(&[Flaw::Reads(Misreading::LastByteTwice)]),
        "the file's last byte was encoded twice, as `while (!feof(f))` does with fread",
        "Check what each read returns before you use the byte",
    ),
    (
        Imitation(&[Flaw::Reads(Misreading::StopAt(0xFF))]),
        "reading stopped at a byte FF, which equals EOF in a char",
        "Keep what fgetc returns in an int",
    ),
    (
        Imitation(&[Flaw::Reads(Misreading::StopAt(0))]),
        "reading stopped at a zero byte, as C's string functions do",
        "Keep each string's length beside it",
    ),
    (
        Imitation(&[Flaw::SignedBytes { is_masked: true }, Flaw::SignedBytes { is_masked: false }]),
        "a byte from 0x80 up went through a signed char, and became a negative code",
        "Use unsigned char",
    ),
    (
        Imitation(&[Flaw::EntriesShifted(1)]),
        "the first entry's number is one too high, as 257 is for 256",
        "The steps above show the right numbers",
    ),
    (
        Imitation(&[Flaw::EntriesShifted(-1), Flaw::EntriesShifted(-2)]),
        "the first entry's number is too low",
        "It comes after every single byte, and after CLEAR and the end code where they follow those",
    ),
    (
        Imitation(&[
            Flaw::Unpacked { len: 2, is_little_endian: true },
            Flaw::Unpacked { len: 2, is_little_endian: false },
        ]),
        "each code was written as 16 bits",
        "Pack the codes at the format's width, with no bits between them",
    ),
    (
        Imitation(&[
            Flaw::Unpacked { len: 4, is_little_endian: true },
            Flaw::Unpacked { len: 4, is_little_endian: false },
        ]),
        "each code was written as 32 bits",
        "Pack the codes at the format's width, with no bits between them",
    ),
    (
        Imitation(&[
            Flaw::BitOrder { flips_bytes: true, flips_codes: true },
            Flaw::BitOrder { flips_bytes: true, flips_codes: false },
            Flaw::BitOrder { flips_bytes: false, flips_codes: true },
        ]),
        "the bits are in the wrong order",
        "A code's most significant bit comes first, except in z and gif",
    ),
    (
        Imitation(&[Flaw::WidensEarly]),
        "the codes grow wider one code too soon",
        "`lzw trace` notes where the width changes",
    ),
    (
        Imitation(&[Flaw::WidensLate]),
        "the codes stay narrow for one code too long",
        "`lzw trace` notes where the width changes",
    ),
    (
        Imitation(&[Flaw::PadsFiles, Flaw::ZeroCodeAfterFiles]),
        "there is padding after each file",
        "The next file's first code follows the 4095 at once, even in the middle of a byte",
    ),
    (
        Imitation(&[Flaw::NoEnd { except_last: false }, Flaw::NoEnd { except_last: true }]),
        "the end code after a file is missing",
        "The steps above show it",
    ),
    (
        Imitation(&[Flaw::NoLastString, Flaw::NoLastBits]),
        "the last code was not flushed",
        "Write the current string at a file's end, and the last bits before you close the output",
    ),
    (
        Imitation(&[Flaw::Reads(Misreading::WithoutLastByte)]),
        "the loop over the input stopped one short of its end",
        "Check its bounds",
    ),
    (Imitation(&[Flaw::NoFirstClear]), "the first CLEAR is missing", "Many readers need it"),
    (
        Codes(DictionaryMistake::EntryAcrossEnd),
        "an entry was made across a file's end",
        "A file's last code adds none",
    ),
    (
        Codes(DictionaryMistake::NeverEmptied),
        "the dictionary is never emptied",
        "Empty it at the first miss after it is full",
    ),
    (
        Codes(DictionaryMistake::EmptiedBetweenFiles),
        "the dictionary was emptied between files",
        "It carries over",
    ),
    (
        Codes(DictionaryMistake::NeverCleared),
        "there is no CLEAR when the dictionary is full",
        "lzw can read that, but other readers, such as libtiff, cannot",
    ),
    (Codes(DictionaryMistake::EmptiedEarly), "the dictionary was emptied too early", WHEN_TO_EMPTY),
    (Codes(DictionaryMistake::EmptiedLate), "the dictionary was emptied too late", WHEN_TO_EMPTY),
    (
        Codes(DictionaryMistake::NotFrozen),
        "the dictionary was started again",
        "In this format a full dictionary stays as it is",
    ),
];

const PACK_THE_TEXT: &str =
    "Pack their bits into bytes. To check a list as it is, give it to `lzw trace --codes`";
const WHEN_TO_EMPTY: &str =
    "The last entry in use is 4094, and the miss after it empties the dictionary";

const LOST_CRS: &str = "Your encoder is not to blame here. It read a copy of the file whose lines end in CR LF, and the original has lost its CRs since, as after a git checkout.";
const VALID: &str = "Yours is a valid parse, and lzw decodes it to the original. lzw itself always takes the longest match.";

/// Returns a line for each likely cause of the difference. `reading` is given for a stream.
pub fn diagnose(
    difference: &Difference,
    reading: Option<&Reading>,
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> io::Result<Vec<String>> {
    // These mistakes show at the start, so they are not the cause of a later difference.
    let early =
        if difference.at.number < 32 { first_codes::find(originals, learner)? } else { None };
    let mut flaws =
        if early.is_none() { imitate(difference, originals, learner)? } else { Vec::new() };
    // Shifted entry numbers also shift where the width changes, which is not a second mistake.
    if flaws.iter().any(|problem| matches!(problem, Flaw::EntriesShifted(_))) {
        flaws.retain(|problem| !matches!(problem, Flaw::WidensEarly | Flaw::WidensLate));
    }
    let mistake = if flaws.is_empty() && early.is_none() {
        dictionary_mistakes::find(difference, originals, learner)?
    } else {
        None
    };
    let mut lines = Vec::new();
    if LOST_CRS_IN.iter().any(|problem| flaws.contains(problem)) {
        lines.push(LOST_CRS.to_owned());
    }
    for (evidence, wrong, right) in MISTAKES {
        let place = match (evidence, &mistake) {
            (Imitation(any), _) if any.iter().any(|problem| flaws.contains(problem)) => "",
            (Codes(known), Some((mistake, place))) if known == mistake => place,
            (FirstCodes(known), _) if Some(*known) == early => "",
            _ => continue,
        };
        lines.push(format!("Likely mistake: {wrong}{place}. {right}."));
    }
    if lines.is_empty() && learner.decodes_correctly(originals)? {
        lines.push(VALID.to_owned());
    }
    let Some(&Reading { codes, len, offset, has_wrong_code, .. }) = reading else {
        return Ok(lines);
    };
    let noun = if let Some(Format::Gif { .. }) = originals.rules.format { "pixel" } else { "byte" };
    match (has_wrong_code, originals.len(0)?) {
        (true, _) if lines.is_empty() && codes > difference.at.number => lines.push(format!(
            "That code is valid, although it is not the longest match. The first one that is wrong is code {}, at byte {offset}, for {noun} {len}.",
            codes + 1
        )),
        (false, total) if len + 1 == total => lines.insert(0, format!("The last {noun} is missing: {len} of {total}.")),
        (false, total) if len < total && lines.is_empty() => lines.push(format!("It decodes to only {len} of the {total} {noun}s.")),
        _ => {}
    }
    Ok(lines)
}

/// If a CLEAR at or just before the difference is too narrow, returns the line that says so, and
/// the originals with that CLEAR among their own.
pub fn narrow_clear(
    difference: &Difference,
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> io::Result<Option<(String, Originals)>> {
    /// The learner's next CLEAR may come soon, and its place is not known.
    const PROOF_BYTES: u64 = 12;
    let Some(clears) = &originals.clears else { return Ok(None) };
    // Read at the full width, such a CLEAR and the bits after it may pass for valid codes.
    for place in difference.recent.iter().rev().take(4).filter(|place| place.number > 0) {
        let mut own: Vec<u64> =
            clears.iter().copied().filter(|&offset| offset < place.position).collect();
        own.push(place.position);
        let originals = Originals { clears: Some(own), ..originals.clone() };
        let narrow = originals.rules.first_width();
        let is_clear =
            narrow < place.width && learner.code(place.bit, narrow)? == originals.rules.clear;
        let goal = difference.at.bit / 8 + PROOF_BYTES;
        if is_clear && agreement(&[Flaw::NarrowClear], goal, 0, &originals, learner)?.is_none() {
            let line = format!(
                "Likely mistake: code {}, a CLEAR, was written {narrow} bits wide instead of {}. Go back to the first width only after you have written the CLEAR.",
                place.number + 1,
                place.width
            );
            return Ok(Some((line, originals)));
        }
    }
    Ok(None)
}

/// Returns the flaws with which the real encoder writes the learner's bytes, or an empty list. An
/// encoder often has several, so the flaw that agrees furthest is kept while another is looked for.
fn imitate(
    difference: &Difference,
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> io::Result<Vec<Flaw>> {
    let known = MISTAKES.iter().flat_map(|(evidence, ..)| match evidence {
        Imitation(flaws) => *flaws,
        Codes(_) | FirstCodes(_) => &[],
    });
    // Without a character of several bytes, output that fits UTF-8 does so by chance.
    let may_be_utf8 = learner.bytes(0, 64 << 10)?.iter().any(|&byte| byte >= 0xC2);
    let known =
        known.copied().chain(LOST_CRS_IN).filter(|&flaw| may_be_utf8 || flaw != Flaw::CodesAsUtf8);
    let is_tiny = learner.bytes(0, MIN_LEN_FOR_SEVERAL_FLAWS)?.len() < MIN_LEN_FOR_SEVERAL_FLAWS;
    let mut agreement = |flaws: &[Flaw], goal: u64| {
        agreement(flaws, goal, difference.at.member, originals, learner)
    };
    let Some(mut agreed) = agreement(&[], u64::MAX)? else { return Ok(Vec::new()) };
    let mut flaws = Vec::new();
    while flaws.len() < if is_tiny { 1 } else { MAX_FLAWS } {
        let goal = agreed + PROOF_BYTES;
        let mut furthest = None;
        for problem in known.clone().filter(|problem| !flaws.contains(problem)) {
            let tried = [&flaws[..], &[problem]].concat();
            match agreement(&tried, goal)? {
                None => return Ok(tried),
                Some(len) if len > agreed => {
                    agreed = len;
                    furthest = Some(problem);
                }
                Some(_) => {}
            }
        }
        let Some(problem) = furthest else { break };
        flaws.push(problem);
    }
    Ok(Vec::new())
}
