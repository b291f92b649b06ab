//! How serious a warning or a finding is.

/// How serious a warning or a finding about an input is. Grades are ordered by seriousness, and the
/// worst one decides what a program should do with the result.
///
/// ```
/// use lzw::{Grade, Warning};
///
/// assert_eq!(Warning::MissingEnd.grade(), Grade::Odd);
/// assert!(Warning::ReservedFlags.grade() < Grade::least_to_fail(true));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Grade {
    /// Nothing is missing.
    Note,
    /// The input is unusual, but undamaged files can look like this too.
    Odd,
    /// The input looks damaged, but may be a true copy of something that was damaged before.
    Suspect,
    /// Data is wrong or missing.
    Lost,
}

impl Grade {
    /// The lowest grade at which reading should fail. A strict reader accepts only notes.
    pub fn least_to_fail(is_strict: bool) -> Self {
        if is_strict { Self::Odd } else { Self::Lost }
    }
}
