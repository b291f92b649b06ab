//! The native half of `lzw_archiver`. It wraps the library's public API, and releases the GIL.

mod archive;
mod errors;
mod file;
mod findings;
mod format;
mod interpreter;
mod memory;
mod stream;

use pyo3::prelude::*;

#[pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use super::archive::{ArchiveReader, ArchiveWriter, check_name, safe_path, stored_name};
    #[pymodule_export]
    use super::errors::set_error_class;
    #[pymodule_export]
    use super::findings::{after_gzip, least_to_fail};
    #[pymodule_export]
    use super::format::Format;
    #[pymodule_export]
    use super::interpreter::{Pin, begin_exit};
    #[pymodule_export]
    use super::memory::{decode, decode_up_to, encode};
    #[pymodule_export]
    use super::stream::{Decoder, Encoder};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
