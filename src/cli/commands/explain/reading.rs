//! Decodes the learner's stream for as long as it gives the original, and notes where it clears.
//!
//! Where a format has a CLEAR, the encoder may write it at any time. The real encoder is then made
//! to clear at the same places, so that only a real difference remains.

use std::io::{self, Read};

use lzw::Format;
use lzw::trace::{Meaning, Step};

use super::super::trace::early_stop;
use super::{LearnerOutput, Originals};

/// A TIFF or PDF encoder must clear when its dictionary is full. Readers allow it one more code.
const FROZEN_CODES_ALLOWED: u64 = 1;

#[derive(Default)]
pub struct Reading {
    /// For each CLEAR but an image's first: its index among the codes, and the offset in the
    /// original.
    pub clears: Vec<(u64, u64)>,
    /// The number of codes that are right, and of the bytes that they stand for.
    pub codes: u64,
    pub len: u64,
    /// The offset of the byte in which the next code begins.
    pub offset: u64,
    /// Whether a code is undefined, or stands for other bytes than the original has.
    pub has_wrong_code: bool,
    has_end: bool,
}

impl Reading {
    pub fn of(originals: &Originals, learner: &mut LearnerOutput) -> io::Result<Self> {
        let rules = originals.rules;
        let must_clear = matches!(rules.format, Some(Format::Tiff | Format::Pdf { .. }));
        let mut original = originals.open(0)?;
        let mut reading = Self::default();
        let mut expected = Vec::new();
        let mut codes_without_entry = 0;
        let mut missing_clear = None;
        let decoded = learner.trace(|step: &Step| {
            expected.clear();
            (&mut original).take(step.string.len() as u64).read_to_end(&mut expected)?;
            reading.offset = step.offset;
            if expected != step.string {
                return Err(early_stop());
            } else if step.meaning == Meaning::Clear {
                codes_without_entry = 0;
                let is_first = reading.codes == 0 && rules.end.is_some();
                reading.clears.extend((!is_first).then_some((reading.codes, reading.len)));
            } else if step.meaning == Meaning::End {
                reading.has_end = true;
            } else if step.entry.is_none() {
                // The first code of a generation makes no entry either.
                codes_without_entry += 1;
                if must_clear && codes_without_entry > 1 + FROZEN_CODES_ALLOWED {
                    missing_clear.get_or_insert((reading.codes, reading.len));
                }
            }
            reading.codes += 1;
            reading.len += step.string.len() as u64;
            Ok(())
        });
        if let Err(error) = decoded {
            reading.has_wrong_code = true;
            reading.offset = error.offset().unwrap_or(reading.offset);
        }
        // A CLEAR after the last byte is right only if the end code follows it.
        if !reading.has_end && rules.end.is_some() && reading.len == originals.len(0)? {
            reading.clears.pop_if(|&mut (_, offset)| offset == reading.len);
        }
        reading.clears.extend(missing_clear);
        reading.clears.sort();
        Ok(reading)
    }

    pub fn clear_offsets(&self) -> Vec<u64> {
        self.clears.iter().map(|&(_, offset)| offset).collect()
    }

    /// Says how a valid stream differs from lzw's, whose code number `index` is the first that is
    /// not the same. `lzw_clears` says that this code is a CLEAR.
    pub fn describe_clears(&self, index: u64, lzw_clears: bool) -> String {
        let next = self.clears.iter().map(|&(own, _)| own).find(|&own| own >= index);
        let number = index + 1;
        match (next.map(|own| own - index), lzw_clears) {
            (None, true) => format!("it keeps its dictionary at code {number}, where lzw clears"),
            (Some(1), true) => {
                format!("it clears one code later than lzw, which does so at code {number}")
            }
            (Some(later), true) => {
                format!("it clears {later} codes later than lzw, which does so at code {number}")
            }
            (Some(later @ ..=1), false) => {
                format!("it clears at code {}, where lzw does not", number + later)
            }
            _ => format!("it does not clear just after code {number}, where lzw does"),
        }
    }
}
