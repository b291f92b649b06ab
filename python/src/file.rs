//! A Python file object behind `std::io`. Each call also gives Ctrl-C its chance.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

/// The bytes that are worked on between two looks for Ctrl-C.
pub const STEP: usize = 4 << 20;

pub struct File(pub Py<PyAny>);

impl File {
    /// The error's kind is one that nothing retries, so the exception always arrives.
    fn call<T>(&self, action: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> io::Result<T> {
        Python::try_attach(|py| py.check_signals().and_then(|()| action(self.0.bind(py))))
            .ok_or_else(|| io::Error::other("the interpreter is shutting down"))?
            .map_err(io::Error::other)
    }
}

impl Read for File {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let bytes: PyBackedBytes =
            self.call(|file| Ok(file.call_method1("read", (out.len(),))?.extract()?))?;
        (&bytes[..]).read(out)
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Many simple file objects return nothing, and take all.
        let count: Option<usize> = self.call(|file| {
            file.call_method1("write", (PyBytes::new(file.py(), bytes),))?.extract()
        })?;
        Ok(count.unwrap_or(bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.call(|file| {
            if file.hasattr("flush")? { file.call_method0("flush").map(drop) } else { Ok(()) }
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
        self.call(|file| {
            file.call_method1("seek", arguments).and_then(|_| file.call_method0("tell")?.extract())
        })
    }
}

/// Up to `len` of the bytes that a decoder has next. None means the end.
pub fn read_piece<'py>(
    py: Python<'py>,
    from: &mut (impl BufRead + Send),
    len: usize,
) -> io::Result<Bound<'py, PyBytes>> {
    let bytes = py.detach(|| from.fill_buf())?;
    let piece = PyBytes::new(py, &bytes[..len.min(bytes.len())]);
    from.consume(piece.as_bytes().len());
    Ok(piece)
}

/// Writes in steps, between which Ctrl-C is heeded.
pub fn write_all(py: Python, to: &mut (impl Write + Send), bytes: &[u8]) -> PyResult<()> {
    for step in bytes.chunks(STEP) {
        py.detach(|| to.write_all(step)).map_err(crate::errors::raise)?;
        py.check_signals()?;
    }
    Ok(())
}

/// A reference that the garbage collector cannot see, so that its object is closed only after its
/// holder. Within one heap of garbage the order is arbitrary, and unwritten data would be lost.
#[pyclass(frozen)]
pub struct Pin(#[expect(dead_code, reason = "it is only held")] Py<PyAny>);

#[pymethods]
impl Pin {
    #[new]
    fn new(object: Py<PyAny>) -> Self {
        Self(object)
    }
}
