//! Converts between `SystemTime` and seconds since 1970, which is how tar and Unix keep times.

use std::time::{Duration, SystemTime};

/// Returns `None` if this system cannot represent the time.
pub fn from_unix(seconds: i64, nanoseconds: i64) -> Option<SystemTime> {
    let shift = if seconds < 0 { SystemTime::checked_sub } else { SystemTime::checked_add };
    let whole = shift(&SystemTime::UNIX_EPOCH, Duration::from_secs(seconds.unsigned_abs()))?;
    whole.checked_add(Duration::from_nanos(nanoseconds.try_into().ok()?))
}

/// Returns the seconds since 1970, rounded down, and the nanoseconds after them.
pub fn unix_time(time: SystemTime) -> (i64, u32) {
    let nanoseconds = match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(early) => -(early.duration().as_nanos() as i128),
    };
    (nanoseconds.div_euclid(1_000_000_000) as i64, nanoseconds.rem_euclid(1_000_000_000) as u32)
}
