//! A `.Z` in a file object.

use std::io::{Seek, SeekFrom, Write};

use lzw::Options;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{raise, warn};
use crate::file::{File, read_piece, write_all};
use crate::memory::Format;

#[pyclass]
pub struct Decoder {
    decoder: lzw::Decoder<File>,
    has_warned: bool,
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(file: Py<PyAny>, max_size: Option<u64>) -> PyResult<Self> {
        let options = Options::new().max_size(max_size.unwrap_or(u64::MAX));
        Ok(Self {
            decoder: lzw::Decoder::with_options(File(file), lzw::Format::Z16, &options)
                .map_err(raise)?,
            has_warned: false,
        })
    }

    fn read<'py>(&mut self, py: Python<'py>, len: usize) -> PyResult<Bound<'py, PyBytes>> {
        let piece = read_piece(py, &mut self.decoder, len)?;
        if piece.as_bytes().is_empty() && len > 0 && !std::mem::replace(&mut self.has_warned, true)
        {
            warn(py, &self.decoder.finish().map_err(raise)?.warnings)?;
        }
        Ok(piece)
    }

    fn seek(&mut self, py: Python, offset: i64, whence: u8) -> PyResult<u64> {
        let to = match whence {
            0 => SeekFrom::Start(offset.try_into()?),
            1 => SeekFrom::Current(offset),
            _ => SeekFrom::End(offset),
        };
        py.detach(|| self.decoder.seek(to)).map_err(raise)
    }
}

#[pyclass]
pub struct Encoder(lzw::Encoder<File>);

#[pymethods]
impl Encoder {
    #[new]
    fn new(file: Py<PyAny>, format: &Format) -> PyResult<Self> {
        lzw::Encoder::new(File(file), format.0).map(Self).map_err(raise)
    }

    fn write(&mut self, py: Python, data: &[u8]) -> PyResult<()> {
        write_all(py, &mut self.0, data)
    }

    fn flush(&mut self) -> PyResult<()> {
        self.0.flush().map_err(raise)
    }

    fn finish(&mut self, py: Python) -> PyResult<()> {
        py.detach(|| self.0.try_finish()).map_err(raise)
    }
}
