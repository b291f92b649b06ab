//! What files hold. Nothing here prints, or knows which command is asking.

mod containers;
pub mod diagnosis;
mod filters;
mod input;
mod recognition;
mod selector;
pub mod suffixes;

pub use containers::*;
pub use filters::{Decompressor, Unpacking, Wanted};
pub use input::Input;
pub use recognition::{Kind, begins_as_archive};
pub use selector::{NoSuchMember, Selector};
