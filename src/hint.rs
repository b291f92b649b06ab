//! A stand-in for `std::hint::cold_path`, which this crate's minimum Rust version lacks.

/// Marks the branch that calls this function as rarely taken.
#[cold]
#[inline]
pub(crate) fn cold_path() {}
