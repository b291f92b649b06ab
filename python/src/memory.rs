//! Encodes and decodes whole streams in memory.

use std::cell::Cell;

use lzw::salvage::{Finding, Inspector};
use lzw::{Effort, Options, SliceDecoder, Status};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::raise;
use crate::file::{STEP, write_all};
use crate::findings::{Graded, explain, graded};
use crate::format::Format;
use crate::interpreter::without_gil;

/// A stream up to this size is decoded in one pass and with the GIL held, since measuring it and
/// releasing the GIL would cost as much as the work. It cannot decode to more than 1 MB.
const SMALL_STREAM: usize = 1 << 10;

thread_local! {
    /// The decoder of the last call, whose tables the next call uses again.
    static SPARE_DECODER: Cell<Option<Box<SliceDecoder>>> = const { Cell::new(None) };
}

#[pyfunction]
pub fn encode<'py>(
    py: Python<'py>,
    data: &[u8],
    format: &Format,
    best: bool,
) -> PyResult<Bound<'py, PyBytes>> {
    let options = Options::new().effort(if best { Effort::Best } else { Effort::Default });
    let mut encoder =
        lzw::Encoder::with_options(Vec::with_capacity(data.len() / 2), format.0, &options)
            .map_err(raise)?;
    write_all(py, &mut encoder, data)?;
    Ok(PyBytes::new(py, &without_gil(py, || encoder.finish()).map_err(raise)?))
}

/// Returns the contents of a stream, and the findings about it.
#[pyfunction]
pub fn decode<'py>(
    py: Python<'py>,
    data: &[u8],
    format: &Format,
    size: Option<u64>,
    max_size: Option<u64>,
    narrow_9_bit: bool,
) -> PyResult<(Bound<'py, PyBytes>, Vec<Graded>)> {
    let options = Options::new().max_size(max_size.unwrap_or(u64::MAX)).narrow_9_bit(narrow_9_bit);
    let options = size.into_iter().fold(options, Options::size);
    let mut stream = Stream::new(py, data, format.0, &options)?;
    let (bytes, len) = match size {
        Some(size) => stream.decode_bytes(py, size.min(max_size.unwrap_or(size)), true)?,
        None if data.len() <= SMALL_STREAM => stream.decode_small(py),
        // With the size known, the bytes can be decoded into the very object that is returned.
        None => match without_gil(py, || lzw::measure(data, format.0, &options)) {
            Ok(summary) => stream.decode_bytes(py, summary.output_len, true)?,
            Err(error) if !error.is_damage() => return Err(raise(error)),
            Err(error) => {
                let len = stream.error.insert(error).output_len().unwrap_or(0);
                stream.decode_bytes(py, len, false)?
            }
        },
    };
    let goal = if size.is_some() { Goal::ExactSize } else { Goal::WholeStream };
    let findings = stream.conclude(py, &bytes.as_bytes()[..len], goal)?;
    Ok((bytes, findings))
}

/// Decodes until `limit` bytes have come or the stream ends. Returns an object of `limit` bytes,
/// the number of them that were decoded, and the findings.
#[pyfunction]
pub fn decode_up_to<'py>(
    py: Python<'py>,
    data: &[u8],
    format: &Format,
    limit: u64,
    narrow_9_bit: bool,
) -> PyResult<(Bound<'py, PyBytes>, usize, Vec<Graded>)> {
    let mut stream = Stream::new(py, data, format.0, &Options::new().narrow_9_bit(narrow_9_bit))?;
    let (bytes, len) = stream.decode_bytes(py, limit, false)?;
    // Whatever follows the wanted bytes is of no concern, even if it is damaged.
    if len as u64 == limit {
        SPARE_DECODER.set(Some(stream.decoder));
        return Ok((bytes, len, Vec::new()));
    }
    let findings = stream.conclude(py, &bytes.as_bytes()[..len], Goal::AtMost)?;
    Ok((bytes, len, findings))
}

/// How much of a stream the caller wants.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// All of it. Data after an end code is a finding.
    WholeStream,
    /// A stated number of bytes. Fewer are an error, whatever the reason.
    ExactSize,
    AtMost,
}

/// One stream that is being decoded.
struct Stream<'a> {
    data: &'a [u8],
    decoder: Box<SliceDecoder>,
    /// Only a `.Z` has an inspector.
    inspector: Option<Inspector>,
    error: Option<lzw::Error>,
}

impl<'a> Stream<'a> {
    fn new(py: Python, data: &'a [u8], format: lzw::Format, options: &Options) -> PyResult<Self> {
        let decoder = match SPARE_DECODER.take() {
            Some(mut spare) => spare.reset_with(format, options).map(|()| spare),
            None => SliceDecoder::with_options(format, options).map(Box::new),
        };
        let mut inspector =
            matches!(format, lzw::Format::Z { .. }).then(|| Inspector::new(options));
        match &mut inspector {
            Some(inspector) if data.len() <= SMALL_STREAM => inspector.watch(data),
            Some(inspector) => without_gil(py, || inspector.watch(data)),
            None => {}
        }
        Ok(Self { data, decoder: decoder.map_err(raise)?, inspector, error: None })
    }

    fn decode_small<'py>(&mut self, py: Python<'py>) -> (Bound<'py, PyBytes>, usize) {
        let mut out = Vec::new();
        let decoded = self.decoder.decode_to_vec(self.data, &mut out);
        self.error = decoded.and_then(|_| self.decoder.finish_to_vec(&mut out)).err();
        (PyBytes::new(py, &out), out.len())
    }

    /// Decodes into a new object of `len` bytes, and returns it with the number that were written.
    /// With `reaches_end`, decoding goes on after the last byte, to the end of the stream.
    fn decode_bytes<'py>(
        &mut self,
        py: Python<'py>,
        len: u64,
        reaches_end: bool,
    ) -> PyResult<(Bound<'py, PyBytes>, usize)> {
        let mut input = self.data;
        let mut written = 0;
        let bytes = PyBytes::new_with(py, len.try_into()?, |out| {
            while reaches_end || written < out.len() {
                let end = out.len().min(written + STEP);
                let room = &mut out[written..end];
                let step = || match input {
                    [] => self.decoder.finish(room),
                    _ => self.decoder.decode(input, room),
                };
                match without_gil(py, step) {
                    Ok(progress) => {
                        input = &input[progress.read..];
                        written += progress.written;
                        if progress.status == Status::Done {
                            break;
                        }
                    }
                    Err(error) => {
                        self.error = Some(error);
                        break;
                    }
                }
                py.check_signals()?;
            }
            Ok(())
        })?;
        Ok((bytes, written))
    }

    /// Returns the findings, or the error with the `decoded` bytes attached to it.
    fn conclude(self, py: Python, decoded: &[u8], goal: Goal) -> PyResult<Vec<Graded>> {
        let findings = match (self.error, &self.inspector, self.decoder.summary()) {
            (Some(error), Some(inspector), _) => {
                let excused = inspector.excuse(&error).filter(|_| goal != Goal::ExactSize);
                excused.ok_or_else(|| explain(error, inspector))
            }
            (Some(error), None, _) => Err(raise(error)),
            (None, Some(inspector), Some(summary)) => Ok(inspector.findings(summary)),
            (None, None, Some(summary)) => {
                let rest = self
                    .data
                    .get(summary.input_len as usize..)
                    .filter(|_| goal == Goal::WholeStream);
                Ok(summary.findings(rest.unwrap_or_default()))
            }
            (None, _, None) => Ok(Vec::<Finding>::new()),
        };
        SPARE_DECODER.set(Some(self.decoder));
        findings.map(graded).or_else(|error| {
            error.value(py).setattr("partial", PyBytes::new(py, decoded))?;
            Err(error)
        })
    }
}
