//! Times as seconds from 1970, the way that tar and Unix keep them.

use std::time::{Duration, SystemTime};

/// `None` if this system has no such time.
pub fn from_unix(seconds: i64, nanoseconds: i64) -> Option<SystemTime> {
    let shift = if seconds < 0 { SystemTime::checked_sub } else { SystemTime::checked_add };
    let whole = shift(&SystemTime::UNIX_EPOCH, Duration::from_secs(seconds.unsigned_abs()))?;
    whole.checked_add(Duration::from_nanos(nanoseconds.try_into().ok()?))
}

/// Rounded down.
pub fn unix_seconds(time: SystemTime) -> i64 {
    match time.duration_since(SystemTime::UNIX_EPOCH).map_err(|early| early.duration()) {
        Ok(after) => after.as_secs() as i64,
        Err(before) => -1 - (before.saturating_sub(Duration::from_nanos(1)).as_secs() as i64),
    }
}
