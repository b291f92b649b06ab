//! The files that the learner's encoder was given, and the correct codes for them.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::PathBuf;

use lzw::trace::{Meaning, Step};

use super::super::trace::is_early_stop;
use super::Rules;
use crate::disk::Named;

#[derive(Clone)]
pub struct Originals {
    pub rules: Rules,
    pub names: Vec<Vec<u8>>,
    pub paths: Vec<PathBuf>,
    /// The offsets at which the encoder is made to clear, or `None` if it chooses them itself.
    pub clears: Option<Vec<u64>>,
}

/// The position of one of the correct codes, in the stream and in the originals.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// The code's index, counted from 0.
    pub number: u64,
    /// The code's bit position, counted from the first code.
    pub bit: u64,
    pub width: u32,
    pub member: usize,
    /// The offset in that member at which the code's string begins.
    pub position: u64,
}

impl Originals {
    /// Opens a member's original. A folder reads as an empty file.
    pub fn open(&self, member: usize) -> io::Result<Box<dyn BufRead>> {
        let path = &self.paths[member];
        Ok(if path.is_dir() {
            Box::new(io::empty())
        } else {
            Box::new(BufReader::new(File::open(path).named(path)?))
        })
    }

    pub fn len(&self, member: usize) -> io::Result<u64> {
        let path = &self.paths[member];
        Ok(path.metadata().named(path)?.len())
    }

    /// Reads up to `len` bytes of a member, from `position` on.
    pub fn text(&self, member: usize, position: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut original = self.open(member)?;
        let mut bytes = Vec::new();
        io::copy(&mut (&mut original).take(position), &mut io::sink())?;
        original.take(len as u64).read_to_end(&mut bytes).map(|_| bytes)
    }

    /// Runs the real encoder on what `open` gives. Returns the place after the last code, or `None`
    /// if `visit` [stopped early](super::super::trace::early_stop).
    pub fn encode<R: Read>(
        &self,
        open: impl FnMut(usize) -> io::Result<R>,
        mut visit: impl FnMut(&Step, Place) -> io::Result<()>,
    ) -> lzw::Result<Option<Place>> {
        let width = if let Some(lzw::Format::Variable { start_bits, .. }) = self.rules.format {
            start_bits.into()
        } else {
            12
        };
        let mut next = Place { width, ..Place::default() };
        let mut first_offset = None;
        let trace =
            self.clears.iter().fold(self.rules.trace(), |trace, clears| trace.clears_at(clears));
        let encoded = trace.encode_members(&self.names, open, |step| {
            // Skip any padding in a `.Z`, which always ends on a byte boundary.
            let bit = next.bit.max(8 * (step.offset - *first_offset.get_or_insert(step.offset)));
            let place = Place { bit, width: step.width, ..next };
            let (member, position) = match step.meaning {
                Meaning::End if place.member + 1 < self.names.len() => (place.member + 1, 0),
                _ => (place.member, place.position + step.string.len() as u64),
            };
            let number = place.number + 1;
            let bit = bit + u64::from(step.width);
            next = Place { number, bit, member, position, ..place };
            visit(step, place)
        });
        match encoded {
            Err(error) if is_early_stop(&error) => Ok(None),
            encoded => encoded.map(|()| Some(next)),
        }
    }
}
