//! The library's findings and their grades, for the Python half to warn of or to raise.

use std::io::{self, Read, Seek, SeekFrom};

use lzw::Grade;
use lzw::salvage::{Finding, Inspector};
use pyo3::prelude::*;

use crate::errors::{lzw_error, raise};

/// A message, and its grade as a number that rises with its seriousness.
pub type Graded = (String, u8);

pub fn graded(findings: impl IntoIterator<Item: Into<Finding>>) -> Vec<Graded> {
    let describe = |finding: Finding| {
        let advice = match finding {
            Finding::Joined { .. } => "; `lzw zcat --salvage` reads both",
            Finding::Fill { .. } => ", so the last bytes may be junk",
            _ => "",
        };
        (format!("{finding}{advice}"), finding.grade() as u8)
    };
    findings.into_iter().map(Into::into).map(describe).collect()
}

/// The lowest grade that is an error and not a warning.
#[pyfunction]
pub fn least_to_fail(strict: bool) -> u8 {
    Grade::least_to_fail(strict) as u8
}

/// The finding about bytes that follow a gzip member, and begin no other.
#[pyfunction]
pub fn after_gzip(is_zeros: bool) -> Vec<Graded> {
    graded([if is_zeros { Finding::ZerosAfterEnd } else { Finding::DataAfterGzip }])
}

/// Works like [`raise`], and adds the likely cause to the message.
pub fn explain(error: impl Into<lzw::Error>, inspector: &Inspector) -> PyErr {
    let error = error.into();
    match error.offset().and_then(|offset| inspector.cause(offset)) {
        Some(cause) => lzw_error(format!("{error}; {cause}"), error.offset()),
        None => raise(error),
    }
}

/// Shows each byte to an inspector once, however often it is read.
pub struct Inspected<R> {
    source: R,
    pub inspector: Inspector,
    /// The offset from the position that the source had at first.
    position: u64,
}

impl<R> Inspected<R> {
    pub fn new(source: R) -> Self {
        Self { source, inspector: Inspector::default(), position: 0 }
    }
}

impl<R: Read> Inspected<R> {
    /// The findings about a `.Z` whose `error` lies in a fill after its end, or else that error.
    pub fn excuse(&mut self, error: lzw::Error) -> PyResult<Vec<Finding>> {
        while self.inspector.may_excuse(&error) && self.read(&mut [0; 4096]).map_err(raise)? > 0 {}
        self.inspector.excuse(&error).ok_or_else(|| explain(error, &self.inspector))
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
        let before = self.source.stream_position()?;
        let after = self.source.seek(to)?;
        self.position = self.position.wrapping_add(after).wrapping_sub(before);
        Ok(after)
    }
}
