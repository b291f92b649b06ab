//! What files hold.

mod containers;
pub mod diagnosis;
mod filters;
mod selector;
pub mod suffixes;

pub use containers::*;
pub use filters::*;
pub use selector::Selector;
