//! A header's block.

use tar::Header;

pub const BLOCK: usize = 512;

pub fn is_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.first_chunk::<BLOCK>() else { return false };
    let Ok(stated) = Header::from_byte_slice(block).cksum() else { return false };
    let counted = || block[..148].iter().chain(b"        ").chain(&block[156..]);
    // Some old programs added the bytes up as signed.
    counted().map(|&byte| u32::from(byte)).sum::<u32>() == stated
        || counted().map(|&byte| i32::from(byte as i8)).sum::<i32>() == stated as i32
}

/// A name that is padded with zeros, then octal numbers. Where a tar `is_expected`, less is enough.
pub(super) fn begins_header(bytes: &[u8], is_expected: bool) -> bool {
    const NAME: usize = 100;
    const NUMBERS: usize = 56;
    let (name, rest) = bytes.split_at(bytes.len().min(NAME));
    let mut after_name = name.iter().skip_while(|byte| !byte.is_ascii_control());
    let numbers = &rest[..rest.len().min(NUMBERS)];
    let is_padded =
        name.last() == Some(&0) && numbers.iter().filter(|byte| byte.is_ascii_digit()).count() > 2;
    name.first().is_some_and(|&first| first != 0)
        && after_name.all(|&byte| byte == 0)
        && numbers.iter().all(|byte| matches!(byte, b'0'..=b'7' | b' ' | 0))
        && (is_expected || is_padded)
}

pub(super) fn number<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    std::str::from_utf8(digits).ok()?.parse().ok()
}
