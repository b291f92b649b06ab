//! Diagnostics and their grades, error messages, prompts and the progress bar.

mod cause;
mod diagnostic;
mod error;
mod grade;
mod image_problem;
mod progress;
mod reporter;
mod terminal;
mod text;

pub use cause::Cause;
pub use diagnostic::{Diagnostic, FileDiagnostic, Omission, TarProblem};
pub use error::{
    Damage, Explained, UnknownMethod, Usage, blame, describe, explained, is_caused_by_damage,
    is_damage, is_lack_of_room, is_transient, named, usage,
};
pub use grade::{least_to_fail, may_commit_output, may_remove_source};
pub use image_problem::{ImageFault, ImageProblem, Place};
pub use lzw::Grade;
pub use progress::Progress;
pub use reporter::{Record, Reporter, Settings, Verbosity};
pub use terminal::Confirm;
pub use text::{count, escape, percent};
