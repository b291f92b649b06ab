//! The file system, used so that nothing is lost and nothing exposed.

mod beneath;
mod bytes;
mod destination;
mod filled;
mod links;
mod partial;
mod paths;
mod replace;
mod sink;
mod source;
mod staged;
mod stamp;
mod swap;
mod target;
mod walk;

pub(crate) use bytes::read_through_buffer;
pub use bytes::{first_difference, pump};
pub use destination::{Destination, Placed};
pub use links::LONGEST_LINK;
pub use partial::fill_or_keep_start;
pub use paths::{Named, Resolved, folder_of, is_dash, is_pipe_name, show, with_suffix};
pub use replace::Replace;
pub use sink::{Sink, close_stdout};
pub use source::Source;
pub use staged::Staged;
pub use stamp::Stamp;
pub use swap::{Replacement, swap_all};
pub use target::Target;
pub use walk::{Entry, Holds, Walk, walk_error, walk_in_order};
