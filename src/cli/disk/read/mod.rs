//! Finds and opens the files that a command reads.

mod entry;
mod patterns;
mod selection;
mod source;
mod walk;
mod wildcard;

pub use entry::{Body, Entry};
pub use patterns::{Excludes, Pattern, Patterns, part_ends};
pub use selection::{Operand, Selection};
pub use source::Source;
pub use walk::{
    OwnOutput, StorableKinds, Walk, total_size, walk_error, walk_in_order, walk_selected,
};
