//! Diagnostics and their grades, error messages, prompts and the progress bar.

mod diagnostic;
mod error;
mod grade;
mod progress;
mod reporter;
mod terminal;
mod text;

pub use diagnostic::{Diagnostic, FileDiagnostic, Omission, TarProblem};
pub use error::{
    Damage, UnknownMethod, Usage, blame, describe, is_caused_by_damage, is_damage, is_lack_of_room,
    is_transient, named, usage,
};
pub use grade::{least_to_fail, may_commit_output, may_remove_source};
pub use lzw::Grade;
pub use progress::Progress;
pub use reporter::{Reporter, Settings, Verbosity};
pub use terminal::Confirm;
pub use text::{count, escape, percent};
