//! A stream format, chosen by the command line's names and options.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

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
            "sedgewick" => lzw::Format::Sedgewick,
            "variable" => {
                let bits = bits.take().unwrap_or(16);
                lzw::Format::Variable {
                    start_bits: start_bits.take().unwrap_or(bits.min(16)),
                    bits,
                }
            }
            _ => {
                return Err(PyValueError::new_err(format!(
                    "there is no format {name:?}; they are z, gif, tiff, pdf, nelson, sedgewick, fixed12 and variable"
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

    /// Whether this is a `.Z` with 9-bit codes, which not every program reads.
    fn is_nine_bit_z(&self) -> bool {
        self.0 == lzw::Format::Z { bits: 9 }
    }
}
