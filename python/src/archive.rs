//! An archive in a file object.

use std::time::{Duration, SystemTime};

use lzw::Options;
use lzw::archive::{Attributes, Reader, Record, SafePath, Writer};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{raise, warn};
use crate::file::{File, read_piece, write_all};

/// The size, the stored size, the mode and the time in seconds if known, and whether it is a link.
type Facts = (u64, u64, Option<(u32, f64)>, bool);

fn facts(record: &Record) -> Facts {
    let seconds = |time: SystemTime| {
        time.duration_since(SystemTime::UNIX_EPOCH)
            .map_or_else(|before| -before.duration().as_secs_f64(), |after| after.as_secs_f64())
    };
    (
        record.size,
        record.stored_size,
        record.attributes.map(|known| (known.mode, seconds(known.modified))),
        record.is_link,
    )
}

#[pyfunction]
pub fn stored_name(path: &[u8]) -> Vec<u8> {
    SafePath::stored_name(path).0
}

#[pyclass]
pub struct ArchiveReader(Reader<File>);

#[pymethods]
impl ArchiveReader {
    #[new]
    fn new(file: Py<PyAny>, max_size: Option<u64>) -> PyResult<Self> {
        Reader::seekable(File(file), &Options::new().max_size(max_size.unwrap_or(u64::MAX)))
            .map(Self)
            .map_err(raise)
    }

    fn names(&self) -> Vec<&[u8]> {
        (0..self.0.member_count()).filter_map(|index| self.0.name(index)).collect()
    }

    /// Without a manifest the sizes are measured, from the first member on.
    fn facts(&mut self, py: Python) -> PyResult<Vec<Facts>> {
        if let Some(records) = self.0.manifest() {
            return Ok(records.iter().map(facts).collect());
        }
        let mut found = Vec::new();
        let measure = || {
            self.0.seek_to(0)?;
            self.0.measure(|_, _, record| {
                found.push(facts(&record));
                Ok(())
            })?;
            self.0.finish()
        };
        warn(py, &py.detach(measure).map_err(raise)?.warnings)?;
        Ok(found)
    }

    fn move_to(&mut self, py: Python, index: usize) -> PyResult<()> {
        py.detach(|| self.0.seek_to(index).and_then(|()| self.0.next_member()))
            .map(drop)
            .map_err(raise)
    }

    fn read<'py>(&mut self, py: Python<'py>, len: usize) -> PyResult<Bound<'py, PyBytes>> {
        read_piece(py, &mut self.0, len)
    }
}

#[pyclass]
pub struct ArchiveWriter(Writer<File>);

#[pymethods]
impl ArchiveWriter {
    #[new]
    fn new(file: Py<PyAny>, names: Vec<Vec<u8>>, manifest: bool) -> PyResult<Self> {
        Writer::new(File(file), names, &Options::new().manifest(manifest)).map(Self).map_err(raise)
    }

    fn write(&mut self, py: Python, data: &[u8]) -> PyResult<()> {
        write_all(py, &mut self.0, data)
    }

    /// Takes the mode, and the time in nanoseconds.
    fn end_member(&mut self, attributes: Option<(u32, i64)>) -> PyResult<()> {
        let known = |(mode, time): (u32, i64)| {
            let shift = if time < 0 { SystemTime::checked_sub } else { SystemTime::checked_add };
            Some(Attributes::new(
                mode,
                shift(&SystemTime::UNIX_EPOCH, Duration::from_nanos(time.unsigned_abs()))?,
            ))
        };
        self.0.end_member(attributes.and_then(known)).map_err(raise)
    }

    fn finish(&mut self) -> PyResult<()> {
        self.0.try_finish().map_err(raise)
    }
}
