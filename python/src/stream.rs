//! Reads and writes a `.Z` in a file object.

use std::io::{self, BufRead, Seek, SeekFrom, Write};

use lzw::Options;
use lzw::salvage::Finding;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::raise;
use crate::file::{File, read_piece, write_all};
use crate::findings::{Graded, Inspected, explain, graded};
use crate::format::Format;
use crate::interpreter::without_gil;

#[pyclass]
pub struct Decoder {
    decoder: lzw::Decoder<Inspected<File>>,
    /// The findings and the size of a `.Z` whose codes have failed only in a fill after its end.
    excused: Option<(Vec<Finding>, u64)>,
}

impl Decoder {
    /// Returns the size of the contents if `error` only marks their end.
    fn excuse(&mut self, error: io::Error) -> PyResult<u64> {
        let error = lzw::Error::from(error);
        let len = error.output_len();
        if let Some(&(_, known)) = self.excused.as_ref().filter(|(_, known)| Some(*known) == len) {
            return Ok(known);
        }
        let findings = self.decoder.get_mut().excuse(error)?;
        Ok(self.excused.insert((findings, len.unwrap_or(0))).1)
    }
}

#[pymethods]
impl Decoder {
    #[new]
    fn new(file: Py<PyAny>, max_size: Option<u64>) -> PyResult<Self> {
        let options = Options::new().max_size(max_size.unwrap_or(u64::MAX));
        let source = Inspected::new(File::new(file));
        let decoder = lzw::Decoder::with_options(source, lzw::Format::Z16, &options);
        Ok(Self { decoder: decoder.map_err(raise)?, excused: None })
    }

    fn read<'py>(&mut self, py: Python<'py>, len: usize) -> PyResult<Bound<'py, PyBytes>> {
        py.check_signals()?;
        read_piece(py, &mut self.decoder, len)
            .or_else(|error| self.excuse(error).map(|_| PyBytes::new(py, b"")))
    }

    /// Moves to `goal`, or to the end if that comes first or `goal` is `None`.
    fn seek(&mut self, py: Python, goal: Option<u64>) -> PyResult<u64> {
        let decoder = &mut self.decoder;
        let seek = || {
            let position = decoder.seek(goal.map_or(SeekFrom::End(0), SeekFrom::Start))?;
            match decoder.fill_buf().map_err(lzw::Error::from) {
                Ok([]) => decoder.seek(SeekFrom::End(0)),
                Err(error) if error.io_error().is_some() => Err(error.into()),
                // The next read will report the damage that lies ahead.
                _ => Ok(position),
            }
        };
        without_gil(py, seek).or_else(|error| {
            let end = SeekFrom::Start(self.excuse(error)?);
            without_gil(py, || self.decoder.seek(end))
                .map_err(|error| explain(error, &self.decoder.get_ref().inspector))
        })
    }

    /// Returns the findings. Call it only after the last byte has been read.
    fn findings(&mut self) -> PyResult<Vec<Graded>> {
        if let Some((findings, _)) = &self.excused {
            return Ok(graded(findings.clone()));
        }
        let summary = self.decoder.finish().map_err(raise)?;
        Ok(graded(self.decoder.get_ref().inspector.findings(&summary)))
    }
}

/// Each call returns the compressed bytes that are ready. A write after `finish` resumes the
/// stream.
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
        if !data.is_empty() {
            self.0.resume().map_err(raise)?;
        }
        write_all(py, &mut self.0, data).map(|()| self.take(py))
    }

    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        self.0.flush().map(|()| self.take(py)).map_err(raise)
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        without_gil(py, || self.0.try_finish()).map(|()| self.take(py)).map_err(raise)
    }
}
