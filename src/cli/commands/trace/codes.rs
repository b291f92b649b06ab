//! Reads `--codes` in the forms that textbooks and hex dumps print.
//!
//! Many lists can be read in several ways: `061 062 100` is decimal or hex. A reading that the
//! decoder refuses is ruled out, and one that gives plain text is preferred. If several readings
//! remain, the user is asked to choose one with a label such as `hex:`.

use anyhow::Result;
use lzw::ErrorKind;
use lzw::trace::{Step, Trace};

use super::words::{
    bracketed, drop_dashes, has_offsets, hex_digits, quoted, split, without_bit_separators,
};
use crate::report::{Reporter, usage};

/// The most bits that a code can have.
const WIDEST: usize = 24;

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Decimal,
    Hex,
    Binary,
    /// A code's bits are in several groups, and a comma ends the code.
    BitGroups,
    /// The words are a stream's bytes in hex, from which the codes must be unpacked.
    PackedBytes,
    /// The words are a stream's bits, from which the codes must be unpacked.
    PackedBits,
}
use Notation::{Binary, BitGroups, Decimal, Hex, PackedBits, PackedBytes};

/// Each notation that has a label: the label that may begin a list, and its meaning for messages.
const LABELS: [(Notation, &str, &str); 5] = [
    (Decimal, "decimal:", "decimal codes"),
    (Hex, "hex:", "hex codes"),
    (Binary, "binary:", "binary codes"),
    (PackedBytes, "bytes:", "a stream's bytes, in hex"),
    (PackedBits, "bits:", "a stream's bits"),
];

pub struct Reader<'a> {
    pub trace: &'a Trace,
    /// Whether the rules are the archive's, whose codes come here without a header.
    pub is_archive: bool,
    pub alphabet: Option<&'a [u8]>,
    pub first_code: u32,
}

impl Reader<'_> {
    pub fn read(&self, text: &str, report: &Reporter) -> Result<Vec<u32>> {
        let text = text.trim_matches(['\r', '\n']);
        if text == "-" {
            report.notice(
                r#"--codes - is the character `-`; for a list on standard input, write --codes "$(cat)""#,
            );
        }
        let labelled = LABELS.iter().find_map(|&(notation, label, _)| {
            Some((notation, text.trim_start().strip_prefix(label)?))
        });
        let list = without_bit_separators(labelled.map_or(text, |(_, rest)| rest));
        let mut groups = split(&list);
        drop_dashes(&mut groups);
        let words = groups.concat();
        let is_word = |word: &&str| {
            word.chars().count() == 1 || bracketed(word).is_some_and(|(_, rest)| rest.is_empty())
        };
        if text.match_indices('<').any(|(at, _)| bracketed(&text[at..]).is_some())
            && !words.iter().all(is_word)
        {
            if text.contains([' ', ',']) {
                report.notice(
                    "--codes is read as run together, so each space and comma in it is a code",
                );
            }
            return self.run_together(text);
        } else if has_offsets(&words) {
            return usage(
                "--codes begins with an offset, as a dump does; make it with `od -An -v -tx1` or `xxd -p`, or trace the file itself with -d",
            );
        } else if words.is_empty() {
            return usage("--codes has no codes");
        }
        let notations = labelled.map_or_else(|| self.notations(&groups), |(it, _)| vec![it]);
        let mut readings: Vec<(Notation, Vec<u32>)> = Vec::new();
        for &notation in &notations {
            let codes = self.read_as(notation, &groups).ok();
            let is_new = |codes: &Vec<u32>| readings.iter().all(|(_, other)| other != codes);
            readings.extend(codes.filter(is_new).map(|codes| (notation, codes)));
        }
        if readings.len() > 1 {
            return self.choose(readings, report);
        }
        let Some((notation, codes)) = readings.pop() else {
            return self.read_as(notations[0], &groups);
        };
        // Hex without a letter or a leading zero looks like decimal, so say which was assumed if
        // the result is not plain text.
        let is_numbers = words.iter().all(|word| word.bytes().all(|byte| byte.is_ascii_digit()));
        if (notation, is_numbers, labelled, self.alphabet) == (Decimal, true, None, None)
            && self.likelihood(&codes) == Likelihood::Bytes
        {
            report_notation(LABELS[0].2, report);
        }
        Ok(codes)
    }

    /// The ways in which a list may be meant, the likeliest first.
    fn notations(&self, groups: &[Vec<&str>]) -> Vec<Notation> {
        let words = groups.concat();
        let digits: Vec<&str> = words.iter().map(|word| hex_digits(word).unwrap_or(word)).collect();
        let all_in = |words: &[&str], radix: u32| {
            words.iter().all(|word| word.chars().all(|char| char.is_digit(radix)))
        };
        let has_leading_zero = digits.iter().any(|word| word.len() > 1 && word.starts_with('0'));
        let is_even = |unit: usize| {
            let len = digits[0].len();
            let whole = &digits[..digits.len() - 1];
            self.alphabet.is_none()
                && whole.iter().all(|word| word.len() == len && len.is_multiple_of(unit))
        };
        // No first code has four decimal digits.
        let is_long = digits[0].len() >= 4;
        let is_bits = all_in(&words, 2) && (is_long || has_leading_zero);
        let is_grouped = groups.len() > 1
            && groups.iter().any(|group| group.len() > 1)
            && groups.iter().all(|group| (2..=WIDEST).contains(&group.concat().len()));
        let has_letters = !all_in(&words, 10);
        let may_be_hex = all_in(&digits, 16)
            && digits.iter().all(|word| word.len() > 1)
            && (has_letters || has_leading_zero || is_long);
        if is_bits && is_grouped {
            return vec![BitGroups, Binary];
        } else if is_bits && (is_long || self.alphabet.is_some()) {
            return [Binary].into_iter().chain(is_even(4).then_some(PackedBits)).collect();
        }
        // Some words have `0x` or `0b`, so the others are decimal.
        let is_mixed = (digits != words && words.iter().any(|word| hex_digits(word).is_none()))
            || words[0].strip_prefix("0b").is_some_and(|bits| bits.len() > 2 && all_in(&[bits], 2));
        let fitting = [
            (Decimal, !(may_be_hex && has_letters) || is_mixed),
            (Hex, may_be_hex && !is_mixed),
            (PackedBytes, may_be_hex && !is_mixed && is_even(2)),
        ];
        fitting.into_iter().filter_map(|(notation, fits)| fits.then_some(notation)).collect()
    }

    /// Returns the likeliest of several readings, or a usage error if valid ones tie.
    fn choose(
        &self,
        mut readings: Vec<(Notation, Vec<u32>)>,
        report: &Reporter,
    ) -> Result<Vec<u32>> {
        let best = readings.iter().map(|(_, codes)| self.likelihood(codes)).max();
        readings.retain(|(_, codes)| Some(self.likelihood(codes)) == best);
        let label = |notation: Notation| LABELS.iter().find(|(known, ..)| *known == notation);
        // `BitGroups` has no label, and needs none: commas between groups of bits are unambiguous.
        let Some((_, _, meaning)) = label(readings[0].0) else { return Ok(readings.remove(0).1) };
        if readings.len() == 1 || best == Some(Likelihood::Refused) {
            report_notation(meaning, report);
            return Ok(readings.remove(0).1);
        }
        let describe = |(notation, codes): &(Notation, Vec<u32>)| {
            let (_, label, meaning) = label(*notation)?;
            let first: Vec<String> = codes.iter().take(6).map(u32::to_string).collect();
            let more = if codes.len() > first.len() { ", ..." } else { "" };
            Some(format!("`{label}` for {meaning} ({}{more})", first.join(", ")))
        };
        let ways: Vec<String> = readings.iter().filter_map(describe).collect();
        usage(format!("--codes is ambiguous; begin it with {}", ways.join(", or ")))
    }

    fn likelihood(&self, codes: &[u32]) -> Likelihood {
        let mut is_text = true;
        let decoded = self.trace.decode_codes(codes, |step| {
            let is_plain = |byte: &u8| byte.is_ascii_graphic() || b" \t\r\n".contains(byte);
            is_text &= step.string.iter().all(is_plain);
            Ok(())
        });
        match (decoded, is_text) {
            (Err(_), _) => Likelihood::Refused,
            (_, false) => Likelihood::Bytes,
            (_, true) => Likelihood::Text,
        }
    }

    fn read_as(&self, notation: Notation, groups: &[Vec<&str>]) -> Result<Vec<u32>> {
        let words = groups.concat();
        let each = |radix: u32| words.iter().map(|word| self.code(word, radix)).collect();
        match notation {
            Decimal => each(10),
            Hex => each(16),
            Binary => each(2),
            BitGroups => groups.iter().map(|group| self.code(&group.concat(), 2)).collect(),
            PackedBytes => self.unpack(&bits_of(&words, 4)?),
            PackedBits => self.unpack(&bits_of(&words, 1)?),
        }
    }

    fn code(&self, word: &str, radix: u32) -> Result<u32> {
        let number = |digits: &str, radix: u32| u32::from_str_radix(digits, radix).ok();
        let code = match word.chars().collect::<Vec<_>>()[..] {
            [char] if !char.is_digit(radix.max(10)) => self.symbol(char),
            ['0', 'b' | 'B', ..] if radix != 16 => number(&word[2..], 2),
            _ => (quoted(word).and_then(|(char, _)| self.symbol(char)))
                .or_else(|| Some(bracketed(word).filter(|(_, rest)| rest.is_empty())?.0))
                .or_else(|| number(hex_digits(word)?, 16))
                .or_else(|| number(word, radix)),
        };
        code.map_or_else(|| not_a_code(word), Ok)
    }

    /// The code for a character: its byte, or its number in the alphabet.
    fn symbol(&self, char: char) -> Option<u32> {
        let byte = u8::try_from(char).ok().filter(u8::is_ascii)?;
        self.alphabet.map_or(Some(byte.into()), |symbols| {
            symbols.iter().position(|&symbol| symbol == byte).map(|at| self.first_code + at as u32)
        })
    }

    /// Unpacks the codes of a stream, up to and including the first invalid one.
    fn unpack(&self, bits: &[bool]) -> Result<Vec<u32>> {
        let number = |bits: &[bool]| bits.iter().fold(0, |sum, &bit| sum << 1 | u32::from(bit));
        if self.is_archive {
            let (codes, padding) = bits.as_chunks::<12>();
            if codes.is_empty() || padding.contains(&true) {
                return usage("--codes ends in the middle of a 12-bit code");
            }
            return Ok(codes.iter().map(|code| number(code)).collect());
        }
        let bytes: Vec<u8> =
            bits.chunks(8).map(|byte| (number(byte) << (8 - byte.len())) as u8).collect();
        let mut codes = Vec::new();
        let decoded = self.trace.decode(&bytes[..], |step: &Step| {
            codes.push(step.code);
            Ok(())
        });
        match decoded.as_ref().map_err(lzw::Error::kind) {
            Err(&ErrorKind::UndefinedCode { code, .. }) => codes.push(code),
            Err(kind) => return usage(format!("--codes: {kind}")),
            Ok(_) if codes.is_empty() => return usage("--codes is shorter than one code"),
            Ok(_) => {}
        }
        Ok(codes)
    }

    /// Reads a list without separators, such as `/WED<256>E`.
    fn run_together(&self, mut text: &str) -> Result<Vec<u32>> {
        let mut codes = Vec::new();
        while let Some(first) = text.chars().next() {
            let literal = || Some((self.symbol(first)?, &text[1..]));
            let Some((code, rest)) = bracketed(text).or_else(literal) else {
                return not_a_code(&first.to_string());
            };
            codes.push(code);
            text = rest;
        }
        Ok(codes)
    }
}

/// What a reading decodes to, from the least likely to be meant to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likelihood {
    Refused,
    Bytes,
    Text,
}

fn report_notation(meaning: &str, report: &Reporter) {
    report.notice(format_args!(
        "--codes is read as {meaning}; to choose, begin it with decimal:, hex:, binary:, bytes: or bits:"
    ));
}

/// The bits of words whose digits have `width` bits each.
fn bits_of(words: &[&str], width: u32) -> Result<Vec<bool>> {
    let mut bits = Vec::new();
    for word in words {
        let digits = hex_digits(word).filter(|_| width == 4).unwrap_or(word).replace(r"\x", "");
        // C prints the byte 06 as `6`.
        let zero = (width == 4 && digits.len() == 1).then_some('0');
        for char in zero.into_iter().chain(digits.chars()) {
            let Some(digit) = char.to_digit(1 << width) else { return not_a_code(word) };
            bits.extend((0..width).rev().map(|place| digit >> place & 1 == 1));
        }
    }
    Ok(bits)
}

fn not_a_code<T>(word: &str) -> Result<T> {
    usage(format!(
        "--codes takes whole numbers, hex, groups of bits or single characters, but has `{}`",
        word.escape_debug()
    ))
}
