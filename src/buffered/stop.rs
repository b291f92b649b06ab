//! The reasons, other than errors, for which decoding stops.

use crate::codes::{CodeReader, View};
use crate::decode::Pause;

/// Why the output has stopped. `bit` is the input position reached.
#[derive(Clone, Copy)]
pub(crate) enum Stop {
    EndCode {
        bit: u64,
    },
    SizeReached {
        bit: u64,
    },
    /// The input ran out, with `len` bits left that are too few for a code. `value` holds those
    /// bits.
    Exhausted {
        len: u32,
        value: u32,
    },
}

impl Stop {
    /// Converts a decoder's pause to a stop. Returns `None` if the decoder only needs more input or
    /// more room for output.
    pub fn at(pause: Pause, reader: &CodeReader) -> Option<Self> {
        match pause {
            Pause::EndCode => Some(Self::EndCode { bit: reader.bit() }),
            Pause::SizeReached => Some(Self::SizeReached { bit: reader.bit() }),
            Pause::Full | Pause::NeedsInput => None,
        }
    }

    pub fn exhausted(reader: &CodeReader, view: View) -> Self {
        let (len, value) = reader.leftover(view);
        Self::Exhausted { len, value }
    }
}
