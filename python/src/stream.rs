//! A `.Z` in a file object.

use std::io::{BufRead, Seek, SeekFrom, Write};

use lzw::Options;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::doubts::{Inspected, doubts, explain};
use crate::errors::raise;
use crate::file::{File, read_piece, write_all};
use crate::memory::Format;

#[pyclass]
pub struct Decoder(lzw::Decoder<Inspected<File>>);

#[pymethods]
impl Decoder {
    #[new]
    fn new(file: Py<PyAny>, max_size: Option<u64>) -> PyResult<Self> {
        let options = Options::new().max_size(max_size.unwrap_or(u64::MAX));
        lzw::Decoder::with_options(Inspected::new(File(file)), lzw::Format::Z16, &options)
            .map(Self)
            .map_err(raise)
    }

    fn read<'py>(&mut self, py: Python<'py>, len: usize) -> PyResult<Bound<'py, PyBytes>> {
        py.check_signals()?;
        read_piece(py, &mut self.0, len)
            .map_err(|error| explain(error, &self.0.get_ref().inspector))
    }

    /// Goes no further than the end, which is also where `None` leads.
    fn seek(&mut self, py: Python, goal: Option<u64>) -> PyResult<u64> {
        let seek = || {
            let position = self.0.seek(goal.map_or(SeekFrom::End(0), SeekFrom::Start))?;
            match self.0.fill_buf().map_err(lzw::Error::from) {
                Ok([]) => self.0.seek(SeekFrom::End(0)),
                Err(error) if error.io_error().is_some() => Err(error.into()),
                // Damage that lies ahead is for the next read to tell.
                _ => Ok(position),
            }
        };
        py.detach(seek).map_err(|error| explain(error, &self.0.get_ref().inspector))
    }

    /// Must come at the end.
    fn doubts(&mut self) -> PyResult<Vec<String>> {
        let warnings = self.0.finish().map_err(raise)?.warnings;
        Ok(doubts(&warnings, &self.0.get_ref().inspector, &Options::new()))
    }
}

/// Each call returns the bytes that are ready. It cannot write them itself, since no call into
/// Python is possible from here while the interpreter shuts down.
#[pyclass]
pub struct Encoder(lzw::Encoder<Vec<u8>>);

impl Encoder {
    fn take<'py>(&mut self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let ready = PyBytes::new(py, self.0.get_ref());
        self.0.get_mut().clear();
        ready
    }
}

#[pymethods]
impl Encoder {
    #[new]
    fn new(format: &Format) -> PyResult<Self> {
        lzw::Encoder::new(Vec::new(), format.0).map(Self).map_err(raise)
    }

    fn write<'py>(&mut self, py: Python<'py>, data: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        write_all(py, &mut self.0, data).map(|()| self.take(py))
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.0.flush().map(|()| self.take(py)).map_err(raise)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        py.detach(|| self.0.try_finish()).map(|()| self.take(py)).map_err(raise)
    }
}
