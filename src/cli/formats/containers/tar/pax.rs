//! Parses the key-value records of a pax extended header.

use std::time::SystemTime;

use crate::disk::platform::time::from_unix;

#[derive(Clone, Default)]
pub(super) struct Records(pub Vec<(Vec<u8>, Vec<u8>)>);

impl Records {
    /// Parses records of the form `LENGTH key=value\n`. A value may hold newlines, so only the
    /// length shows where a record ends.
    pub fn parse(mut bytes: &[u8]) -> Option<Self> {
        let mut records = Vec::new();
        while bytes.first().is_some_and(|&byte| byte != 0) {
            let space = bytes.iter().position(|&byte| byte == b' ')?;
            let (record, rest) = bytes.split_at_checked(decimal(&bytes[..space])?)?;
            let pair = record.get(space + 1..)?.strip_suffix(b"\n")?;
            let equals = pair.iter().position(|&byte| byte == b'=')?;
            records.push((pair[..equals].to_vec(), pair[equals + 1..].to_vec()));
            bytes = rest;
        }
        bytes.iter().all(|&byte| byte == 0).then_some(Self(records))
    }

    /// Returns the last value given for `key`. An empty value cancels any earlier one.
    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        let (_, value) = self.0.iter().rfind(|(found, _)| found == key)?;
        Some(value)
    }
}

pub(super) fn decimal<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    std::str::from_utf8(digits).ok()?.parse().ok()
}

/// Parses a Unix time in seconds, which may have a sign and a fraction.
pub(super) fn time(text: &[u8]) -> Option<SystemTime> {
    let mut parts = text.split(|&byte| byte == b'.');
    let seconds: i64 = decimal(parts.next()?)?;
    let nanoseconds: i64 =
        decimal(&[parts.next().unwrap_or_default(), b"000000000"].concat()[..9])?;
    if text.starts_with(b"-") {
        from_unix(seconds.checked_sub(1)?, 1_000_000_000 - nanoseconds)
    } else {
        from_unix(seconds, nanoseconds)
    }
}
