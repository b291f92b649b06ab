//! What files hold. Nothing here prints, or knows which command is asking.

mod containers;
pub mod diagnosis;
mod filters;
mod input;
mod recognition;
mod selector;
pub mod suffixes;

pub use containers::*;
pub use filters::{DecodeGoal, Decompressor, ReadOptions};
pub use input::Input;
pub use recognition::{InputFormat, begins_as_archive};
pub use selector::{NoSuchMember, Selector};
