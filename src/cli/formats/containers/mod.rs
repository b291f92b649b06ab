//! What holds members, or one file's contents.

mod archive;
mod member;
mod single;
pub(super) mod tar;

pub use archive::open_archive;
pub use member::{Container, Member, Row, Shape, Standing, Visitor};
pub use single::{Single, holds_tar};
pub use tar::{Tarball, write_tar};
