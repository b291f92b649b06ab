//! Formats names and numbers for messages.

/// Makes text safe to print on a terminal, by escaping control characters and bytes that are not
/// UTF-8.
pub fn escape(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for char in chunk.valid().chars() {
            match char {
                '\0'..='\x1F' | '\x7F' => text.extend((char as u8).escape_ascii().map(char::from)),
                '\u{80}'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => {
                    text.extend(char.escape_unicode());
                }
                _ => text.push(char),
            }
        }
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}

/// Formats `stored` as a percentage of `size`.
pub fn percent(stored: u64, size: u64) -> String {
    if size == 0 { "-".to_owned() } else { format!("{:.1}%", 100.0 * stored as f64 / size as f64) }
}

/// Formats a number with its noun, as in "1 member" or "2 members".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
