//! Sizes from a reader, without the bytes.

use std::io::Read;

use super::{Input, Stop};
use crate::decode::{Mark, Measurer};
use crate::error::{ErrorKind, Result};

/// Goes on to the next stop, or returns `None` at a generation's border or past `enough` bytes.
pub(crate) fn measure_on(
    measurer: &mut Measurer,
    input: &mut Input,
    source: &mut dyn Read,
    enough: u64,
    max_size: u64,
) -> Result<Option<Stop>> {
    loop {
        let mark = measurer.step(input.view());
        let reader = measurer.scanner.reader;
        if measurer.produced > max_size {
            return Err(ErrorKind::TooLarge { limit: max_size }.into());
        }
        match mark? {
            Mark::Codes(_) if measurer.produced <= enough => {}
            Mark::Codes(_) | Mark::Border => return Ok(None),
            Mark::End => return Ok(Some(Stop::EndCode { bit: reader.bit() })),
            Mark::Starved if input.refill(reader.bit() / 8, source)? => {}
            Mark::Starved => return Ok(Some(Stop::exhausted(&reader, input.view()))),
        }
    }
}
