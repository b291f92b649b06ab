//! The native half of `lzw_archiver`: the library's public API, with the GIL released.

mod archive;
mod errors;
mod file;
mod findings;
mod memory;
mod stream;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::archive::{ArchiveReader, ArchiveWriter, safe_path, stored_name};
    #[pymodule_export]
    use super::file::Pin;
    #[pymodule_export]
    use super::findings::{after_gzip, least_to_fail};
    #[pymodule_export]
    use super::memory::{Format, decode, encode};
    #[pymodule_export]
    use super::stream::{Decoder, Encoder};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
