//! The library's errors, as Python's.

use std::io;

use lzw::ErrorKind;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::import_exception!(lzw_archiver._errors, LZWError);

/// An exception from the caller's file object comes out as it went in.
pub fn raise(error: impl Into<lzw::Error>) -> PyErr {
    let error = error.into();
    match error.kind() {
        ErrorKind::Io(_) => io::Error::from(error).into(),
        ErrorKind::OutOfRange { .. } | ErrorKind::Misuse(_) | ErrorKind::BadName { .. }
            if error.offset().is_none() =>
        {
            PyValueError::new_err(error.to_string())
        }
        _ => LZWError::new_err((error.to_string(), error.offset())),
    }
}
