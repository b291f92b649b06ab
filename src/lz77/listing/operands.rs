//! The strings and numbers after a data directive. Errors are the problem, in words.

use std::str::Chars;

type Parsed<T> = Result<T, String>;

fn is_separator(char: char) -> bool {
    char.is_whitespace() || char == ','
}

/// Whether nothing but a comment is left.
pub(super) fn is_blank(text: &str) -> bool {
    text.trim_start_matches(is_separator).chars().next().is_none_or(|first| first == '#')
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

/// Appends each number or 'c'haracter.
pub(super) fn bytes(mut text: &str, out: &mut Vec<u8>) -> Parsed<()> {
    while !is_blank(text) {
        text = text.trim_start_matches(is_separator);
        if let Some(inside) = text.strip_prefix('\'') {
            text = quoted(inside, '\'', out)?;
            continue;
        }
        let (word, rest) = text
            .split_at(text.find(|char| is_separator(char) || char == '#').unwrap_or(text.len()));
        out.push(number(word).ok_or_else(|| format!("`{word}` is not a number that fits a byte"))?);
        text = rest;
    }
    Ok(())
}

fn number(word: &str) -> Option<u8> {
    let value = match word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")) {
        Some(digits) => i16::from_str_radix(digits, 16),
        None => word.parse(),
    };
    value.ok().filter(|value| (-128..=255).contains(value)).map(|value| value as u8)
}

/// Appends what comes before the closing `quote`, and returns what follows it.
fn quoted<'a>(text: &'a str, quote: char, out: &mut Vec<u8>) -> Parsed<&'a str> {
    let mut chars = text.chars();
    while let Some(char) = chars.next() {
        match char {
            _ if char == quote => return Ok(chars.as_str()),
            '\\' => out.push(escape(&mut chars)?),
            _ if char.is_ascii() => out.push(char as u8),
            _ => return Err(format!("`{char}` in a string is not ASCII")),
        }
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
