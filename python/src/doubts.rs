//! What a `.Z` shows that its decoder cannot see, by the library's rules.

use std::io::{self, Read, Seek, SeekFrom};

use lzw::salvage::Inspector;
use lzw::{Options, Warning};
use pyo3::PyErr;

use crate::errors::{LZWError, raise};

/// All that is odd about a stream that has decoded to its end.
pub fn doubts(warnings: &[Warning], inspector: &Inspector, options: &Options) -> Vec<String> {
    let doubt = inspector.doubt(options);
    let is_told = |warning: &&Warning| **warning == Warning::ZeroTail && doubt.is_some();
    let warnings = warnings.iter().filter(|warning| !is_told(warning)).map(Warning::to_string);
    warnings
        .chain(doubt.iter().map(|doubt| format!("{doubt}, so the bytes may be wrong")))
        .collect()
}

/// As [`raise`], with the likely cause.
pub fn explain(error: impl Into<lzw::Error>, inspector: &Inspector) -> PyErr {
    let error = error.into();
    match error.offset().and_then(|offset| inspector.cause(offset)) {
        Some(cause) => LZWError::new_err((format!("{error}; {cause}"), error.offset())),
        None => raise(error),
    }
}

/// Shows each byte to an inspector once, however often it is read.
pub struct Inspected<R> {
    source: R,
    pub inspector: Inspector,
    /// From where the source stood at first.
    position: u64,
}

impl<R> Inspected<R> {
    pub fn new(source: R) -> Self {
        Self { source, inspector: Inspector::default(), position: 0 }
    }
}

impl<R: Read> Read for Inspected<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        if let Some(known) = self.inspector.watched_len().checked_sub(self.position) {
            self.inspector.watch(&out[known.min(count as u64) as usize..count]);
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for Inspected<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (before, after) = (self.source.stream_position()?, self.source.seek(to)?);
        self.position = self.position.wrapping_add(after).wrapping_sub(before);
        Ok(after)
    }
}
