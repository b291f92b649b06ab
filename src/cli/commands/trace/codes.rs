//! Reads `--codes` in the forms that textbooks print.

use anyhow::Result;

use crate::report::usage;

/// A character stands for its byte, or for its place in `alphabet`.
pub fn parse(text: &str, alphabet: Option<&[u8]>) -> Result<Vec<u32>> {
    let symbol = |char: char| {
        let byte = u8::try_from(char).ok().filter(u8::is_ascii)?;
        alphabet.map_or(Some(byte.into()), |symbols| {
            symbols.iter().position(|&symbol| symbol == byte).map(|at| at as u32)
        })
    };
    let bare =
        text.trim().trim_start_matches(['{', '[', '(']).trim_end_matches(['}', ']', ')', ';']);
    let words: Vec<&str> = bare
        .split(|char: char| char.is_whitespace() || char == ',')
        .filter(|word| !word.is_empty())
        .collect();
    let is_word = |word: &&str| {
        word.chars().count() == 1 || bracketed(word).is_some_and(|(_, rest)| rest.is_empty())
    };
    if text.match_indices('<').any(|(at, _)| bracketed(&text[at..]).is_some())
        && !words.iter().all(is_word)
    {
        return run_together(text, symbol);
    }
    let all_in =
        |radix: u32| words.iter().all(|word| word.chars().all(|char| char.is_digit(radix)));
    let has_leading_zero = || words.iter().any(|word| word.len() > 1 && word.starts_with('0'));
    // No first code has four decimal digits, and hex without a mark is known by its letters.
    let radix = if all_in(2)
        && (words.first().is_some_and(|first| first.len() >= 4)
            || (alphabet.is_some() && has_leading_zero()))
    {
        2
    } else if all_in(16) && !all_in(10) && words.iter().all(|word| word.len() > 1) {
        16
    } else {
        10
    };
    let code = |word: &str| match (word.get(..2), word.chars().collect::<Vec<_>>().as_slice()) {
        (Some("0x" | "0X"), _) => u32::from_str_radix(&word[2..], 16).ok(),
        (_, &[char] | &['\'', char, '\''] | &['"', char, '"'])
            if !word.starts_with(|first: char| first.is_ascii_digit()) =>
        {
            symbol(char)
        }
        _ => {
            bracketed(word).map(|(code, _)| code).or_else(|| u32::from_str_radix(word, radix).ok())
        }
    };
    words.iter().map(|word| code(word).map_or_else(|| not_a_code(word), Ok)).collect()
}

/// As in `/WED<256>E`.
fn run_together(mut text: &str, symbol: impl Fn(char) -> Option<u32>) -> Result<Vec<u32>> {
    let mut codes = Vec::new();
    while let Some(first) = text.chars().next() {
        let Some((code, rest)) = bracketed(text).or_else(|| Some((symbol(first)?, &text[1..])))
        else {
            return not_a_code(&first.to_string());
        };
        codes.push(code);
        text = rest;
    }
    Ok(codes)
}

fn bracketed(text: &str) -> Option<(u32, &str)> {
    let (digits, rest) = text.strip_prefix('<')?.split_once('>')?;
    Some((digits.parse().ok()?, rest))
}

fn not_a_code<T>(word: &str) -> Result<T> {
    usage(format!(
        "--codes takes whole numbers, hex, groups of bits or single characters, but has `{word}`"
    ))
}
