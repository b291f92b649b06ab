//! What the user is told.

mod console;
mod error;
mod progress;

pub use console::{Console, count, escape, percent};
pub use error::{UnknownMethod, Usage, blame, describe, io_kind, named, usage};
pub use progress::Progress;
