//! The layout of a tar header, and tests that recognise one, whether sound or damaged.

use std::ops::Range;

pub const BLOCK: usize = 512;
/// Tar writes whole records, usually of this size.
pub(super) const RECORD: u64 = 10_240;

pub(super) const NAME: Range<usize> = 0..100;
pub(super) const MODE: Range<usize> = 100..108;
pub(super) const OWNER: Range<usize> = 108..116;
pub(super) const GROUP: Range<usize> = 116..124;
pub(super) const SIZE: Range<usize> = 124..136;
pub(super) const TIME: Range<usize> = 136..148;
pub(super) const CHECKSUM: Range<usize> = 148..156;
pub(super) const KIND: usize = 156;
pub(super) const LINK: Range<usize> = 157..257;
pub(super) const MAGIC: Range<usize> = 257..265;
pub(super) const OWNER_NAME: Range<usize> = 265..297;
pub(super) const GROUP_NAME: Range<usize> = 297..329;
const PREFIX: Range<usize> = 345..500;

/// Whether `bytes` begin with a block that has a valid header checksum.
pub fn is_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.get(..BLOCK) else { return false };
    // One zero byte in front of a header can leave its sum right, and shift every field.
    if block[NAME.start] == 0 && block[CHECKSUM.start] == 0 {
        return false;
    }
    // Some old programs added the bytes up as signed.
    field::<i64>(&block[CHECKSUM]).filter(|&stated| stated != 0).is_some_and(|stated| {
        stated == checksum(block, i64::from)
            || stated == checksum(block, |byte| (byte as i8).into())
    })
}

pub(super) fn checksum(block: &[u8], value: impl Fn(u8) -> i64) -> i64 {
    let counted = block[..CHECKSUM.start].iter().chain(b"        ").chain(&block[CHECKSUM.end..]);
    counted.map(|&byte| value(byte)).sum()
}

/// Whether `block` is enough evidence of a tar, in data that was not expected to be one.
///
/// A valid checksum is not enough, because one table of numbers in 100,000 has one by chance. But
/// text has no zero bytes, and noise passes the test of the number fields less than once in 2^50
/// tries.
pub fn is_first_header(block: &[u8]) -> bool {
    is_header(block) && block[..BLOCK].contains(&0) && has_number_fields(block)
}

/// Whether most of the five number fields hold numbers.
fn has_number_fields(block: &[u8]) -> bool {
    let is_octal = |byte: &u8| matches!(byte, b'0'..=b'7' | b' ' | 0);
    let is_number = |bytes: &[u8]| matches!(bytes[0], 0x80 | 0xFF) || bytes.iter().all(is_octal);
    [MODE, OWNER, GROUP, SIZE, TIME]
        .into_iter()
        .filter(|place| is_number(&block[place.clone()]))
        .count()
        >= 3
}

/// Whether `bytes` are the start of a header: a name that is padded with zeros, then octal numbers.
/// Unless a tar `is_expected`, all the numbers must be there, since other records begin like this.
pub(super) fn begins_header(bytes: &[u8], is_expected: bool) -> bool {
    let (name, rest) = bytes.split_at(bytes.len().min(NAME.end));
    let mut after_name = name.iter().skip_while(|byte| !byte.is_ascii_control());
    let numbers = &rest[..rest.len().min(KIND - NAME.end)];
    let is_filled = |place: Range<usize>| {
        matches!(
            bytes.get(place),
            Some(
                [b'0'..=b'7' | b' ', .., b'0'..=b'7' | b' ', 0 | b' ']
                    | [b'0' | b' ', .., b'0'..=b'7', 0, b' ']
            )
        )
    };
    name.first().is_some_and(|&first| first != 0)
        && after_name.all(|&byte| byte == 0)
        && numbers.iter().all(|byte| matches!(byte, b'0'..=b'7' | b' ' | 0))
        && (is_expected
            || (name.last() == Some(&0)
                && [MODE, OWNER, GROUP, SIZE, TIME, CHECKSUM].into_iter().all(is_filled)))
}

/// Whether a block that fails its checksum still has a header's fields in their places.
pub(super) fn is_damaged_in_place(block: &[u8]) -> bool {
    let ends_field = |place: Range<usize>| {
        matches!(block[place], [.., b'0'..=b'7', 0 | b' '] | [.., b'0'..=b'7', b' ' | 0, b' ' | 0])
    };
    let has_magic = matches!(&block[MAGIC], b"ustar\x0000" | b"ustar  \0");
    has_magic
        || (block[NAME.end - 1] == 0
            && [MODE, OWNER, GROUP, SIZE, TIME].into_iter().all(ends_field))
}

/// Whether a block that fails its checksum was a header all the same. A bad code can change or
/// shift much of one, so where a tar `is_expected`, its magic or its numbers may lie anywhere near.
pub(super) fn is_damaged_header(block: &[u8], is_expected: bool) -> bool {
    if block.len() < BLOCK || !is_expected {
        let has_magic = matches!(block.get(MAGIC), Some(b"ustar\x0000" | b"ustar  \0"));
        return has_magic && has_number_fields(block);
    }
    let digits =
        block[MODE.start - 20..KIND + 20].iter().filter(|byte| matches!(byte, b'0'..=b'7'));
    let is_text = !block.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    block.windows(5).any(|part| part == b"ustar") || (digits.count() >= 16 && !is_text)
}

/// Returns the name, joined to its ustar prefix. GNU headers use the prefix field for other data.
pub(super) fn full_name(block: &[u8]) -> Vec<u8> {
    match text(&block[PREFIX]) {
        prefix @ [_, ..] if block[MAGIC].starts_with(b"ustar\0") => {
            [prefix, b"/", text(&block[NAME])].concat()
        }
        _ => text(&block[NAME]).to_vec(),
    }
}

/// Returns the bytes before the first zero.
pub(super) fn text(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// Parses a number in octal, or in GNU's base 256. A blank field is 0.
pub(super) fn field<T: TryFrom<i128>>(bytes: &[u8]) -> Option<T> {
    let value = match bytes {
        [first @ 0x80..=0xFF, rest @ ..] => {
            let top = i128::from((first << 1) as i8 >> 1);
            rest.iter().fold(top, |value, &byte| value << 8 | i128::from(byte))
        }
        _ => {
            let bytes = bytes.strip_prefix(&[0]).unwrap_or(bytes).trim_ascii_start();
            let digits = bytes.split(|&byte| byte == 0 || byte.is_ascii_whitespace()).next()?;
            let add = |value: i128, &digit: &u8| {
                Some(value << 3 | i128::from(char::from(digit).to_digit(8)?))
            };
            digits.iter().try_fold(0, add)?
        }
    };
    value.try_into().ok()
}

/// Writes `value` in octal if it fits, and otherwise in GNU's base 256.
pub(super) fn set_field(bytes: &mut [u8], value: i128) {
    let len = bytes.len();
    let octal = format!("{value:0width$o}\0", width = bytes.len() - 1);
    if octal.len() == len {
        bytes.copy_from_slice(octal.as_bytes());
    } else {
        bytes.copy_from_slice(&value.to_be_bytes()[16 - len..]);
        bytes[0] |= 0x80;
    }
}
