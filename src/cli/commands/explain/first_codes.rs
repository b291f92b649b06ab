//! Finds the mistakes that show within a stream's first codes, and that no flaw of the real encoder
//! imitates.

use std::collections::HashMap;
use std::io;

use super::super::trace::early_stop;
use super::dictionary_mistakes::fresh_codes;
use super::{LearnerOutput, Originals};
use crate::args::to_utf8;

/// So many codes are compared, if the file has that many. No dictionary is full so soon.
const PROOF_CODES: usize = 100;
const SAMPLE_LEN: usize = 16 << 10;

/// `MISTAKES` in `mistakes.rs` describes each.
#[derive(Clone, Copy, PartialEq)]
pub enum EarlyMistake {
    DecimalText,
    BinaryText,
    /// The output went through a string, which put U+FFFD in place of all that was not UTF-8.
    Replaced,
    ByteAfterMissDropped,
}

pub fn find(
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> io::Result<Option<EarlyMistake>> {
    let start = learner.bytes(0, SAMPLE_LEN)?;
    let valid = start.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    if valid.contains(char::REPLACEMENT_CHARACTER) && valid.len() + 4 > start.len() {
        return Ok(Some(EarlyMistake::Replaced));
    }
    let text = to_utf8(start);
    Ok(as_text(&text, originals)
        .or(drops_bytes(originals, learner)?.then_some(EarlyMistake::ByteAfterMissDropped)))
}

/// Text is recognised by its first few codes, since the encoder may well have other mistakes too.
fn as_text(text: &[u8], originals: &Originals) -> Option<EarlyMistake> {
    let is_separator = |byte: &u8| byte.is_ascii_whitespace() || b",;[]{}()<>|'\"".contains(byte);
    let words: Vec<&str> = text
        .split(is_separator)
        .filter(|word| !word.is_empty())
        .map(|word| {
            str::from_utf8(word).ok().filter(|word| word.bytes().all(|byte| byte.is_ascii_digit()))
        })
        .collect::<Option<_>>()?;
    let mut codes = Vec::new();
    // The only errors are the early stop, and those that the comparison has met already.
    let _ = originals.encode(
        |member| originals.open(member),
        |step, _| {
            codes.push((step.code, step.width as usize));
            if codes.len() < 3 { Ok(()) } else { Err(early_stop()) }
        },
    );
    let without_clear = &codes[usize::from(originals.rules.clear.is_some() && codes.len() > 1)..];
    let joined = words.concat();
    let spells = |codes: &[(u32, usize)], radix: u32| {
        let codes = &codes[..codes.len().min(2)];
        let numbers = words.iter().map(|word| u32::from_str_radix(word, radix).ok());
        let digits = |&(code, width): &(u32, usize)| {
            if radix == 2 { format!("{code:0width$b}") } else { code.to_string() }
        };
        !codes.is_empty()
            && (numbers.take(codes.len()).eq(codes.iter().map(|&(code, _)| Some(code)))
                || joined.starts_with(&codes.iter().map(digits).collect::<String>()))
    };
    let is_bits = joined.bytes().all(|digit| digit <= b'1');
    let notations = [(2, EarlyMistake::BinaryText), (10, EarlyMistake::DecimalText)]
        .into_iter()
        .skip(usize::from(!is_bits));
    notations
        .into_iter()
        .find(|&(radix, _)| spells(&codes, radix) || spells(without_clear, radix))
        .map(|(_, mistake)| mistake)
}

/// Whether the learner's codes are those of an encoder that goes on with an empty string after a
/// miss.
fn drops_bytes(originals: &Originals, learner: &mut LearnerOutput) -> io::Result<bool> {
    let (rules, trace) = (originals.rules, originals.rules.trace());
    let first_entry = trace.starting_dictionary()?.first_entry;
    let mut entries = HashMap::new();
    let mut codes = Vec::from_iter(rules.clear.filter(|_| rules.end.is_some()));
    let mut current = None;
    for byte in originals.text(0, 0, SAMPLE_LEN)? {
        let Some(code) = current else {
            current = Some(byte.into());
            continue;
        };
        current = entries.get(&(code, byte)).copied();
        if current.is_none() {
            entries.insert((code, byte), first_entry + entries.len() as u32);
            codes.push(code);
        }
    }
    codes.truncate(PROOF_CODES);
    let (mut bit, mut agreed) = (0, 0);
    // The decoder gives each code its width. A code that it refuses ends the comparison.
    let _ = trace.decode_codes(&codes, |step| {
        if learner.code(bit, step.width)? != Some(step.code) {
            return Err(early_stop());
        }
        (bit, agreed) = (bit + u64::from(step.width), agreed + 1);
        Ok(())
    });
    // In a run of one byte, a correct encoder may begin with the same codes.
    let correct = fresh_codes(rules, originals.open(0)?, codes.len());
    Ok(agreed == codes.len() && entries.len() >= 2 && correct != codes)
}
