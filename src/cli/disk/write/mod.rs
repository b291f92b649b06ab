//! Writes output files. Each gets its real name only when it is complete.

mod confinement;
mod destination;
mod links;
mod metadata;
mod overwrite;
mod partial;
mod pending_folders;
mod placed_files;
mod replace_source;
mod sink;
mod staged;
mod target;
mod unfinished;

pub use destination::{Destination, Placed, Rules};
pub use links::LONGEST_LINK;
pub use metadata::{Metadata, folder_mode_without_sticky_bit};
pub use overwrite::Replace;
pub use partial::keep_as_partial;
pub use pending_folders::LeaveUnfinished;
pub use placed_files::PlacedFiles;
pub use replace_source::{Replacement, replace_sources};
pub use sink::{Sink, close_stdout};
pub use staged::{Committed, Staged};
pub use target::Target;
