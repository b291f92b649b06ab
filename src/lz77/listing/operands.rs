//! Parses the strings and numbers after a data directive.

use std::str::Chars;

use super::MAX_LEN;

/// A result whose error describes the problem to the user.
pub(super) type Parsed<T> = Result<T, String>;

fn is_separator(char: char) -> bool {
    char.is_whitespace() || char == ','
}

pub(super) fn is_blank(text: &str) -> bool {
    text.chars().all(is_separator)
}

/// Appends each quoted string, with `terminator` after it.
pub(super) fn strings(mut text: &str, terminator: &[u8], out: &mut Vec<u8>) -> Parsed<()> {
    while !is_blank(text) {
        text = text.trim_start_matches(is_separator);
        let inside = text
            .strip_prefix('"')
            .ok_or_else(|| format!("expected a string in \"quotes\", but found `{text}`"))?;
        text = quoted(inside, '"', out)?;
        out.extend(terminator);
    }
    Ok(())
}

/// Appends each number or quoted character, repeated if `:COUNT` follows it. Returns whether any
/// number has a leading zero and would have a different value in octal.
pub(super) fn bytes(mut text: &str, out: &mut Vec<u8>) -> Parsed<bool> {
    let mut looks_octal = false;
    while !is_blank(text) {
        text = text.trim_start_matches(is_separator);
        let byte = if let Some(inside) = text.strip_prefix('\'') {
            let mut chars = inside.chars();
            let byte =
                character(chars.next().ok_or("a character is missing after '")?, &mut chars)?;
            text = chars.as_str().strip_prefix('\'').unwrap_or(chars.as_str());
            byte
        } else {
            let word = take_word(&mut text);
            let value = number(word).filter(|value| (-128..=255).contains(value));
            let value =
                value.ok_or_else(|| format!("`{word}` is not a number that fits a byte"))?;
            looks_octal |= value.abs() > 7
                && matches!(word.trim_start_matches('-').as_bytes(), [b'0', b'0'..=b'9', ..]);
            value as u8
        };
        let repeated = text.trim_start().strip_prefix(':').inspect(|rest| text = rest.trim_start());
        repeat(byte, if repeated.is_some() { take_word(&mut text) } else { "1" }, out)?;
    }
    Ok(looks_octal)
}

/// Parses `COUNT` or `COUNT, BYTE`, and appends that many zeros or copies of the byte.
pub(super) fn space(mut text: &str, out: &mut Vec<u8>) -> Parsed<()> {
    text = text.trim_start();
    let count = take_word(&mut text);
    let mut fill = Vec::new();
    bytes(text, &mut fill)?;
    repeat(fill.first().copied().unwrap_or(0), count, out)
}

fn repeat(byte: u8, count: &str, out: &mut Vec<u8>) -> Parsed<()> {
    let fits = |&count: &usize| count <= MAX_LEN.saturating_sub(out.len());
    let len = number(count).and_then(|count| count.try_into().ok()).filter(fits);
    out.resize(
        out.len() + len.ok_or_else(|| format!("`{count}` is not a count within 256 MiB"))?,
        byte,
    );
    Ok(())
}

fn take_word<'a>(text: &mut &'a str) -> &'a str {
    let (word, rest) =
        text.split_at(text.find(|char| is_separator(char) || char == ':').unwrap_or(text.len()));
    *text = rest;
    word
}

fn number(word: &str) -> Option<i64> {
    let (sign, digits) = word.strip_prefix('-').map_or((1, word), |digits| (-1, digits));
    let value = match digits.get(..2) {
        Some("0x" | "0X") => u32::from_str_radix(&digits[2..], 16),
        Some("0b" | "0B") => u32::from_str_radix(&digits[2..], 2),
        _ => digits.parse(),
    };
    Some(sign * i64::from(value.ok()?))
}

fn character(first: char, rest: &mut Chars) -> Parsed<u8> {
    match first {
        '\\' => escape(rest),
        _ if first.is_ascii() => Ok(first as u8),
        _ => Err(format!("`{first}` in a string is not ASCII")),
    }
}

/// Appends what comes before the closing `quote`, and returns what follows it.
fn quoted<'a>(text: &'a str, quote: char, out: &mut Vec<u8>) -> Parsed<&'a str> {
    let mut chars = text.chars();
    while let Some(char) = chars.next() {
        if char == quote {
            return Ok(chars.as_str());
        }
        out.push(character(char, &mut chars)?);
    }
    Err(format!("a string has no closing {quote}"))
}

fn escape(chars: &mut Chars) -> Parsed<u8> {
    let text = chars.as_str();
    let (digits, radix, most) = match chars.next().ok_or("a string ends in a backslash")? {
        'x' => (chars.as_str(), 16, 2),
        '0'..='7' => (text, 8, 3),
        'a' => return Ok(0x07),
        'b' => return Ok(0x08),
        't' => return Ok(b'\t'),
        'n' => return Ok(b'\n'),
        'v' => return Ok(0x0B),
        'f' => return Ok(0x0C),
        'r' => return Ok(b'\r'),
        'e' => return Ok(0x1B),
        same @ ('\\' | '"' | '\'' | '?') => return Ok(same as u8),
        other => return Err(format!("\\{other} is not a known escape")),
    };
    let (digits, rest) =
        digits.split_at(digits.chars().take(most).take_while(|char| char.is_digit(radix)).count());
    *chars = rest.chars();
    u8::from_str_radix(digits, radix)
        .map_err(|_| format!("the escape with digits `{digits}` is not a byte"))
}
