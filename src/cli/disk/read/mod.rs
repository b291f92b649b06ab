//! Files to read, and finding them.

mod patterns;
mod source;
mod walk;

pub use patterns::{Excludes, glob, part_ends};
pub use source::Source;
pub use walk::{Entry, Holds, Selection, Walk, walk_error, walk_in_order};
