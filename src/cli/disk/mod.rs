//! Reads and writes the file system, taking care never to lose data or expose a private file.

mod bytes;
mod holes;
mod paths;
pub mod platform;
mod read;
mod write;

pub(crate) use bytes::read_through_buffer;
pub use bytes::{first_difference, is_all_zeros, pump, reverse_bits};
pub use holes::{Sparse, SparseFile, first_sparse_difference};
pub use paths::{Named, Resolved, folder_of, is_dash, is_pipe_name, show, with_suffix};
pub use read::*;
pub use write::*;
