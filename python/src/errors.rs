//! Converts the library's errors into Python's exceptions.

use std::io;

use lzw::ErrorKind;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use crate::interpreter::call;

/// The class `LZWError`. It is handed over at the start, since imports fail during the shutdown.
static ERROR_CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

#[pyfunction]
pub fn set_error_class(py: Python, class: Py<PyAny>) {
    ERROR_CLASS.get_or_init(py, || class);
}

/// Makes an `LZWError`. The caller holds the GIL.
pub fn lzw_error(message: String, offset: Option<u64>) -> PyErr {
    Python::attach(|py| {
        let Some(class) = ERROR_CLASS.get(py) else { return PyValueError::new_err(message) };
        let error =
            (message, offset).into_pyobject(py).and_then(|args| call(class.bind(py), &args));
        error.map_or_else(|failure| failure, PyErr::from_value)
    })
}

/// Converts an error. An exception from the caller's file object comes out unchanged.
pub fn raise(error: impl Into<lzw::Error>) -> PyErr {
    let error = error.into();
    match error.kind() {
        ErrorKind::Io(_) => io::Error::from(error).into(),
        ErrorKind::OutOfRange { .. } | ErrorKind::Misuse(_) | ErrorKind::BadName { .. }
            if error.offset().is_none() =>
        {
            PyValueError::new_err(error.to_string())
        }
        _ => lzw_error(error.to_string(), error.offset()),
    }
}
