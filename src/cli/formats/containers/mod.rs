//! What holds members, or one file's contents.

mod archive;
mod holes;
mod member;
mod naming;
mod single;
pub(super) mod tar;

pub use archive::open_archive;
pub use holes::SparseMap;
pub use member::{Container, Member, Row, Shape, Standing, Visitor};
pub use naming::Naming;
pub use single::{Inner, Single, holds_tar};
pub use tar::{TarWriter, Tarball};
