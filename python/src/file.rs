//! Adapts a Python file object to `std::io`. Each call also checks for Ctrl-C.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyInt, PyTuple};

use crate::interpreter::{Held, call, without_gil};

/// The number of bytes to work on between two checks for Ctrl-C.
pub const STEP: usize = 4 << 20;

pub struct File(Held);

impl File {
    pub fn new(file: Py<PyAny>) -> Self {
        Self(Held::new(file))
    }

    /// Runs `action` with the GIL. An exception gets an error kind that nothing retries, so that it
    /// always reaches the caller.
    fn with<T>(&self, action: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> io::Result<T> {
        Python::try_attach(|py| py.check_signals().and_then(|()| action(&self.0.bind(py))))
            .ok_or_else(|| io::Error::other("the interpreter is shutting down"))?
            .map_err(io::Error::other)
    }
}

fn call_method<'py>(
    file: &Bound<'py, PyAny>,
    name: &str,
    arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error: Into<PyErr>>,
) -> PyResult<Bound<'py, PyAny>> {
    call(&file.getattr(name)?, &arguments.into_pyobject(file.py()).map_err(Into::into)?)
}

impl Read for File {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let bytes: PyBackedBytes =
            self.with(|file| Ok(call_method(file, "read", (out.len(),))?.extract()?))?;
        (&bytes[..]).read(out)
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with(|file| {
            let result = call_method(file, "write", (PyBytes::new(file.py(), bytes),))?;
            // Many simple file objects write everything, and return something other than a count.
            let is_count = result.is_exact_instance_of::<PyInt>();
            if is_count { Ok(result.extract::<usize>()?.min(bytes.len())) } else { Ok(bytes.len()) }
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.with(|file| {
            if file.hasattr("flush")? { call_method(file, "flush", ()).map(drop) } else { Ok(()) }
        })
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let arguments = match to {
            SeekFrom::Start(offset) => (offset as i64, 0),
            SeekFrom::Current(offset) => (offset, 1),
            SeekFrom::End(offset) => (offset, 2),
        };
        self.with(|file| call_method(file, "seek", arguments)?.extract())
    }
}

/// Takes up to `len` of the next bytes from a decoder. An empty result means the end.
pub fn read_piece<'py>(
    py: Python<'py>,
    from: &mut (impl BufRead + Send),
    len: usize,
) -> io::Result<Bound<'py, PyBytes>> {
    let bytes = without_gil(py, || from.fill_buf())?;
    let piece = PyBytes::new(py, &bytes[..len.min(bytes.len())]);
    from.consume(piece.as_bytes().len());
    Ok(piece)
}

/// Writes `bytes` in steps, and checks for Ctrl-C after each.
pub fn write_all(py: Python, to: &mut (impl Write + Send), bytes: &[u8]) -> PyResult<()> {
    for step in bytes.chunks(STEP) {
        without_gil(py, || to.write_all(step)).map_err(crate::errors::raise)?;
        py.check_signals()?;
    }
    Ok(())
}
