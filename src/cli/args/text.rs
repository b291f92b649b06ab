//! Reads text in the encodings that editors on Windows use.

/// Drops a byte-order mark, and converts UTF-16. Text in any other encoding stays as it is.
pub fn to_utf8(bytes: Vec<u8>) -> Vec<u8> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units).into_bytes()
    };
    let text = match &bytes[..] {
        // This is UTF-16 that came as an argument, from which the shell has dropped the zero bytes.
        [0xFF, 0xFE, rest @ ..] | [0xFE, 0xFF, rest @ ..]
            if !rest.contains(&0) && rest.is_ascii() =>
        {
            rest.to_vec()
        }
        [0xFF, 0xFE, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        [1..=0x7F, 0, ..] if bytes.windows(2).any(|pair| pair == b"\n\0") => {
            utf16(u16::from_le_bytes)
        }
        _ => bytes,
    };
    text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&text).to_vec()
}
