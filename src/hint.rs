//! What `std::hint` has only in a newer Rust than this crate needs.

/// Marks its branch as rarely taken.
#[cold]
#[inline]
pub(crate) fn cold_path() {}
