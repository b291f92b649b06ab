//! Reads and writes an archive in a file object.

use std::io::BufRead;
use std::time::{Duration, SystemTime};

use lzw::archive::{Attributes, Reader, Record, SafePath, Writer};
use lzw::{ErrorKind, Grade, Options, Warning};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::{lzw_error, raise};
use crate::file::{File, read_piece, write_all};
use crate::findings::{Graded, graded};
use crate::interpreter::without_gil;

/// A mode, and a time in nanoseconds.
type ModeAndTime = (u32, i128);
/// The size, the stored size, the mode and time if they are known, and whether it is a link.
type Facts = (u64, u64, Option<ModeAndTime>, bool);
/// The manifest, the findings, and the message of the first that forbids rewriting the archive.
type Ending = (Option<Vec<Facts>>, Vec<Graded>, Option<String>);

fn mode_and_time(Attributes { mode, modified, .. }: Attributes) -> ModeAndTime {
    let since = modified.duration_since(SystemTime::UNIX_EPOCH);
    let nanoseconds = |time: Duration| time.as_nanos() as i128;
    (mode, since.map_or_else(|before| -nanoseconds(before.duration()), nanoseconds))
}

fn attributes((mode, time): ModeAndTime) -> Option<Attributes> {
    let shift = if time < 0 { SystemTime::checked_sub } else { SystemTime::checked_add };
    let seconds = time.unsigned_abs() / 1_000_000_000;
    let rest = time.unsigned_abs() % 1_000_000_000;
    let distance = Duration::new(seconds.try_into().ok()?, rest as u32);
    Some(Attributes::new(mode, shift(&SystemTime::UNIX_EPOCH, distance)?))
}

fn facts(record: &Record) -> Facts {
    (record.size, record.stored_size, record.attributes.map(mode_and_time), record.is_link)
}

fn loss(message: impl ToString) -> Graded {
    (message.to_string(), Grade::Lost as u8)
}

#[pyfunction]
pub fn stored_name(path: &[u8]) -> Vec<u8> {
    SafePath::stored_name(path).0
}

/// Fails if an archive cannot hold `name`.
#[pyfunction]
pub fn check_name(name: &[u8]) -> PyResult<()> {
    lzw::archive::check_name(name).map_err(raise)
}

/// Returns the path that a member is extracted to, and whether the member is a folder.
#[pyfunction]
pub fn safe_path(name: &[u8]) -> (Vec<u8>, bool) {
    let path = SafePath::from_stored(name);
    (path.as_bytes().to_vec(), path.is_folder() || path.as_bytes().is_empty())
}

#[pyclass]
pub struct ArchiveReader(Reader<File>);

#[pymethods]
impl ArchiveReader {
    #[new]
    fn new(file: Py<PyAny>, max_size: Option<u64>) -> PyResult<Self> {
        Reader::seekable(File::new(file), &Options::new().max_size(max_size.unwrap_or(u64::MAX)))
            .map(Self)
            .map_err(raise)
    }

    fn names(&self) -> Vec<&[u8]> {
        (0..self.0.member_count()).filter_map(|index| self.0.name(index)).collect()
    }

    fn folders(&self) -> Vec<(&[u8], ModeAndTime)> {
        self.0
            .folders()
            .iter()
            .map(|folder| (&folder.name[..], mode_and_time(folder.attributes)))
            .collect()
    }

    fn manifest(&self) -> Option<Vec<Facts>> {
        Some(self.0.manifest()?.iter().map(facts).collect())
    }

    /// Finds the sizes of the members by scanning all their codes.
    fn measure(&mut self, py: Python) -> PyResult<Vec<Facts>> {
        let mut found = Vec::new();
        let measure = || {
            self.0.seek_to(0)?;
            self.0.measure(|_, _, record| {
                found.push(facts(&record));
                Ok(())
            })
        };
        without_gil(py, measure).map_err(raise)?;
        Ok(found)
    }

    /// Reads what follows the members, which may hold a manifest or a part of one. Fails if the
    /// names cannot be trusted.
    fn read_ending(&mut self, py: Python) -> PyResult<Ending> {
        let ending = without_gil(py, || {
            self.0.seek_to(self.0.member_count()).and_then(|()| self.0.finish())
        });
        let report = match ending {
            Ok(report) => report,
            Err(error) if matches!(error.kind(), ErrorKind::Io(_) | ErrorKind::Mismatch { .. }) => {
                return Err(raise(error));
            }
            Err(error) => {
                return Ok((None, vec![loss(&error)], Some(error.to_string())));
            }
        };
        if let Some(warning) = report.warnings.iter().find(|warning| warning.grade() == Grade::Lost)
        {
            return Err(lzw_error(warning.to_string(), None));
        }
        let manifest = report.manifest.map(|records| records.iter().map(facts).collect());
        let moved = report.has_moved_members.then_some("bytes have been lost or added");
        let refusal = report.warnings.iter().find(|warning| warning.forbids_rewriting());
        let refusal = moved.map(str::to_owned).or(refusal.map(Warning::to_string));
        let findings = moved.map(loss).into_iter().chain(graded(report.warnings)).collect();
        Ok((manifest, findings, refusal))
    }

    fn move_to(&mut self, py: Python, index: usize) -> PyResult<()> {
        let has_moved = self.0.manifest().is_some() && self.0.has_moved_members();
        let go = if has_moved { Reader::recover_to } else { Reader::seek_to };
        without_gil(py, || go(&mut self.0, index).and_then(|()| self.0.next_member()))
            .map(drop)
            .map_err(raise)
    }

    /// Returns the next bytes, and whether they are the member's last. Those are returned only
    /// after the member has passed its check.
    fn read<'py>(&mut self, py: Python<'py>, len: usize) -> PyResult<(Bound<'py, PyBytes>, bool)> {
        py.check_signals()?;
        let piece = read_piece(py, &mut self.0, len).map_err(raise)?;
        Ok((piece, without_gil(py, || self.0.fill_buf()).map_err(raise)?.is_empty()))
    }
}

#[pyclass]
pub struct ArchiveWriter(Writer<File>);

#[pymethods]
impl ArchiveWriter {
    #[new]
    fn new(file: Py<PyAny>, names: Vec<Vec<u8>>, manifest: bool) -> PyResult<Self> {
        Writer::new(File::new(file), names, &Options::new().manifest(manifest))
            .map(Self)
            .map_err(raise)
    }

    fn write(&mut self, py: Python, data: &[u8]) -> PyResult<()> {
        write_all(py, &mut self.0, data)
    }

    fn end_member(&mut self, mode_and_time: Option<ModeAndTime>, is_link: bool) -> PyResult<()> {
        match mode_and_time.and_then(attributes) {
            Some(attributes) if is_link => self.0.end_link(attributes),
            attributes => self.0.end_member(attributes),
        }
        .map_err(raise)
    }

    fn add_folder(&mut self, name: &[u8], mode_and_time: ModeAndTime) -> PyResult<()> {
        attributes(mode_and_time)
            .map_or(Ok(()), |known| self.0.add_folder(name, known))
            .map_err(raise)
    }

    fn finish(&mut self) -> PyResult<()> {
        self.0.try_finish().map_err(raise)
    }
}
