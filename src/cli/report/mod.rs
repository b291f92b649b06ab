//! Findings and their grades, and all that the user is told.

mod error;
mod finding;
mod grade;
mod progress;
mod terminal;
mod text;
mod verdict;

pub use error::{
    UnknownMethod, Usage, blame, describe, io_kind, is_damage, is_lack_of_room, named, usage,
};
pub use finding::{Finding, Sign, TarFlaw};
pub use grade::Grade;
pub use progress::Progress;
pub use terminal::Confirm;
pub use text::{count, escape, percent};
pub use verdict::{Report, Settings, Verbosity};
