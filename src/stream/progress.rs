//! The result of one call to a slice encoder or decoder.

/// What one call of a [`SliceEncoder`](crate::SliceEncoder) or a
/// [`SliceDecoder`](crate::SliceDecoder) did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Progress {
    /// The bytes taken from the start of the input. The next call begins after them.
    pub read: usize,
    /// The bytes put at the start of the output.
    pub written: usize,
    /// What the next call needs.
    pub status: Status,
}

/// Why a call on slices returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// All the input was taken. Supply more, or call `finish`.
    NeedsInput,
    /// More output is waiting. Call again, with more room and with the input that was not taken.
    NeedsRoom,
    /// The stream is complete.
    Done,
}
