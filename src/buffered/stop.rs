//! Why decoding has stopped.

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
    /// The input ran out, with `len` bits left that make no code.
    Exhausted {
        len: u32,
        value: u32,
    },
}

impl Stop {
    /// `None` for a pause after which more may come.
    pub fn at(pause: Pause, reader: &CodeReader) -> Option<Self> {
        match pause {
            Pause::EndCode => Some(Self::EndCode { bit: reader.bit() }),
            Pause::SizeReached => Some(Self::SizeReached { bit: reader.bit() }),
            Pause::Full | Pause::Starved => None,
        }
    }

    pub fn exhausted(reader: &CodeReader, view: View) -> Self {
        let (len, value) = reader.leftover(view);
        Self::Exhausted { len, value }
    }
}
