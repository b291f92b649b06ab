//! Whole streams in memory.

use lzw::salvage::Inspector;
use lzw::{Effort, Options, SliceDecoder, Status};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::raise;
use crate::file::{STEP, write_all};
use crate::findings::{Graded, explain, graded};

/// A format with its parameters, under the command line's names and defaults.
#[pyclass(frozen)]
pub struct Format(pub lzw::Format);

#[pymethods]
impl Format {
    #[new]
    #[pyo3(signature = (name, bits=None, start_bits=None, min_code_size=None, early_change=None))]
    fn new(
        name: &str,
        mut bits: Option<u8>,
        mut start_bits: Option<u8>,
        mut min_code_size: Option<u8>,
        mut early_change: Option<u8>,
    ) -> PyResult<Self> {
        let format = match name {
            "z" => lzw::Format::Z { bits: bits.take().unwrap_or(16) },
            "gif" => lzw::Format::Gif { min_code_size: min_code_size.take().unwrap_or(8) },
            "tiff" => lzw::Format::Tiff,
            "pdf" => lzw::Format::Pdf { early_change: early_change.take() != Some(0) },
            "nelson" => lzw::Format::Nelson { bits: bits.take().unwrap_or(12) },
            "fixed12" => lzw::Format::Fixed12,
            "variable" => {
                let bits = bits.take().unwrap_or(16);
                lzw::Format::Variable {
                    start_bits: start_bits.take().unwrap_or(bits.min(16)),
                    bits,
                }
            }
            _ => {
                return Err(PyValueError::new_err(format!(
                    "there is no format {name:?}; they are z, gif, tiff, pdf, nelson, fixed12 and variable"
                )));
            }
        };
        let options = [
            ("bits", bits),
            ("start_bits", start_bits),
            ("min_code_size", min_code_size),
            ("early_change", early_change),
        ];
        match options.iter().find(|(_, unused)| unused.is_some()) {
            Some((option, _)) => Err(PyValueError::new_err(format!(
                "{option} does not apply to the format {name:?}"
            ))),
            None => Ok(Self(format)),
        }
    }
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
    Ok(PyBytes::new(py, &py.detach(|| encoder.finish()).map_err(raise)?))
}

/// The size comes first, so that the bytes can be decoded into the very object that is returned.
/// With it comes all that is odd about the stream.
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
    let mut inspector = Inspector::new(&options);
    let is_z = matches!(format.0, lzw::Format::Z { .. });
    if is_z {
        py.detach(|| inspector.watch(data));
    }
    // These are set if the codes fail only in a fill after the end.
    let mut excused = None;
    let len = match size {
        Some(size) => size.min(max_size.unwrap_or(size)),
        None => match py.detach(|| lzw::measure(data, format.0, &options)) {
            Ok(summary) => summary.output_len,
            Err(error) => {
                let len = error.output_len().unwrap_or(0);
                excused = Some(inspector.excuse(&error).ok_or_else(|| explain(error, &inspector))?);
                len
            }
        },
    };
    let size = size.or(excused.is_some().then_some(len));
    let mut input = data;
    let options = size.into_iter().fold(options, Options::size);
    let mut decoder = SliceDecoder::with_options(format.0, &options).map_err(raise)?;
    let bytes = PyBytes::new_with(py, len.try_into()?, |mut out| {
        loop {
            let end = out.len().min(STEP);
            let step = || {
                if input.is_empty() {
                    decoder.finish(&mut out[..end])
                } else {
                    decoder.decode(input, &mut out[..end])
                }
            };
            let progress = py.detach(step).map_err(raise)?;
            input = &input[progress.read..];
            out = &mut out[progress.written..];
            if progress.status == Status::Done {
                return Ok(());
            }
            py.check_signals()?;
        }
    })?;
    let findings = excused.or_else(|| {
        let summary = decoder.summary()?;
        let rest = if size.is_some() { &[] } else { &data[summary.input_len as usize..] };
        Some(if is_z { inspector.findings(summary) } else { summary.findings(rest) })
    });
    Ok((bytes, graded(findings.unwrap_or_default())))
}
