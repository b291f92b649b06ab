//! The formats that hold members, and the reader for a single compressed file.

mod archive;
mod compressed_file;
mod holes;
mod member;
mod naming;
pub(super) mod tar;

pub use archive::open_archive;
pub use compressed_file::CompressedFile;
pub use holes::SparseMap;
pub use member::{Container, EntryType, Member, Reliability, Row, Visitor};
pub use naming::Naming;
pub use tar::{TarWriter, Tarball};
