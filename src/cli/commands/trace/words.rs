//! Takes a list of codes apart, before anything is known of its notation.

/// Splits a list into words, grouped by commas, semicolons and line ends.
pub fn split(text: &str) -> Vec<Vec<&str>> {
    let text = text.trim();
    // A bracket that is not closed is a character like any other.
    let inside = |[open, close]: [char; 2]| {
        text.trim_end_matches([';', '.']).strip_prefix(open)?.strip_suffix(close)
    };
    let mut rest =
        [['{', '}'], ['[', ']'], ['(', ')']].into_iter().find_map(inside).unwrap_or(text);
    let mut groups = vec![Vec::new()];
    while let Some(first) = rest.chars().next() {
        let is_lone = rest[first.len_utf8()..].chars().next().is_none_or(char::is_whitespace);
        let follows_space = text[..rest.as_ptr().addr() - text.as_ptr().addr()]
            .chars()
            .next_back()
            .is_none_or(char::is_whitespace);
        let ends_group =
            matches!(first, ',' | '\n') || (first == ';' && !(is_lone && follows_space));
        let len = match quoted(rest) {
            Some((_, after)) => rest.len() - after.len(),
            None if ends_group || first.is_whitespace() => 0,
            None if first == ';' => 1,
            None => rest
                .find(|char: char| char.is_whitespace() || matches!(char, ',' | ';'))
                .unwrap_or(rest.len()),
        };
        if ends_group {
            groups.push(Vec::new());
        } else if let (1.., Some(group)) = (len, groups.last_mut()) {
            group.push(&rest[..len]);
        }
        rest = &rest[len.max(first.len_utf8())..];
    }
    groups.retain(|group| !group.is_empty());
    groups
}

/// Removes each `_` that stands between two bits, as in `0000_0110_0001`.
pub fn without_bit_separators(text: &str) -> String {
    let is_separator =
        |at: usize| text[..at].ends_with(['0', '1']) && text[at + 1..].starts_with(['0', '1']);
    text.char_indices()
        .filter(|&(at, char)| char != '_' || !is_separator(at))
        .map(|(_, char)| char)
        .collect()
}

/// Removes dashes and bullets that only separate numbers, as in `97 - 98 - 256`. A dash could be
/// the code for that character, but not in a list that writes other characters as numbers.
pub fn drop_dashes(groups: &mut Vec<Vec<&str>>) {
    let is_dash = |word: &&str| ["-", "–", "|", "/", "*", "•", "->", "→"].contains(word);
    let words = groups.concat();
    let others = || words.iter().filter(|word| !is_dash(word));
    if others().all(|word| word.len() > 1 && word.starts_with(|first: char| first.is_ascii_digit()))
        && others().any(|word| !matches!(word.parse(), Ok(256..=u32::MAX)))
    {
        groups.iter_mut().for_each(|group| group.retain(|word| !is_dash(word)));
        groups.retain(|group| !group.is_empty());
    }
}

/// Whether the list begins as the output of od, xxd and hexdump does.
pub fn has_offsets(words: &[&str]) -> bool {
    let is_zero = |word: &str| word.trim_end_matches(':').bytes().all(|byte| byte == b'0');
    matches!(words, [first, second, ..] if first.len() >= 6 && is_zero(first) && second.len() < first.len())
}

/// Returns the rest of `word` if it has a hex prefix.
pub fn hex_digits(word: &str) -> Option<&str> {
    ["0x", "0X", r"\x"].iter().find_map(|mark| word.strip_prefix(mark))
}

/// If `text` begins with a character in quotes of any kind, returns it and the text after it.
pub fn quoted(text: &str) -> Option<(char, &str)> {
    const QUOTES: [char; 6] = ['\'', '"', '‘', '’', '“', '”'];
    let mut chars = text.strip_prefix(QUOTES)?.chars();
    let char = chars.next()?;
    let rest = chars.as_str().strip_prefix(QUOTES)?;
    rest.chars().next().is_none_or(|next| !next.is_alphanumeric()).then_some((char, rest))
}

/// If `text` begins with a code such as `<256>`, returns it and the text after it.
pub fn bracketed(text: &str) -> Option<(u32, &str)> {
    let (digits, rest) = text.strip_prefix('<')?.split_once('>')?;
    Some((digits.parse().ok()?, rest))
}
