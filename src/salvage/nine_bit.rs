//! Recognises the 9-bit `.Z` files of ncompress 4, which lose data.
//!
//! That program lets its dictionary take one entry too many. The entry's code, 512, does not fit in
//! nine bits, so it comes out as code 0 and sets the low bit of the next code. Every code is valid
//! by then, so the file decodes without an error.

use std::collections::HashSet;

use super::Finding;
use crate::codes::{Batch, CodeReader, View};
use crate::options::Options;
use crate::stream::{Format, Frame};

/// This many different odd codes after zeros prove the fault. In a sound file, each is odd with a
/// chance of one half. A file with this many is over 400 bytes long, so a false alarm comes less
/// than once in 10^15 bytes.
const FOLLOWERS_TO_PROVE: usize = 42;
/// The first this many codes of a generation come too early to use the extra entry.
const CODES_TO_FILL: usize = 256;

/// Looks for the marks of the fault in the first bytes of a `.Z`.
pub(super) fn find_nine_bit_fault(head: &[u8], options: &Options) -> Option<Finding> {
    if !options.narrow_9_bit {
        return None;
    }
    let reader = Frame::open(Format::Z16, options, head).ok()?.reader;
    if reader.dialect().max_width != 9 {
        return None;
    }
    let marks = Marks::count(reader, View::whole(head, 0))?;
    // Data that hardly uses its dictionary would not have used the extra entry either.
    let uses_dictionary = marks.learned_codes * 8 > marks.codes;
    match marks.followers.len() {
        FOLLOWERS_TO_PROVE.. => Some(Finding::BrokenNineBit),
        1.. if uses_dictionary => Some(Finding::PossiblyBrokenNineBit),
        _ => None,
    }
}

/// What the codes show while the dictionary is full.
#[derive(Default)]
struct Marks {
    /// The different codes that follow a zero. All of them are odd.
    followers: HashSet<u32>,
    codes: usize,
    learned_codes: usize,
}

impl Marks {
    /// Counts the marks. Returns `None` if the codes prove that a correct encoder wrote them.
    fn count(mut reader: CodeReader, view: View) -> Option<Self> {
        let first_free = reader.dialect().first_free;
        let mut marks = Self::default();
        let mut codes_since_clear = 0;
        let mut follows_zero = false;
        loop {
            let mut code = [0];
            match reader.read(view, &mut code) {
                Batch::NeedsInput => return Some(marks),
                Batch::Codes(_) => codes_since_clear += 1,
                Batch::Clear | Batch::End => codes_since_clear = 0,
            }
            let [code] = code;
            if codes_since_clear <= CODES_TO_FILL {
                follows_zero = false;
                continue;
            }
            if follows_zero && code % 2 == 0 {
                return None;
            } else if follows_zero {
                marks.followers.insert(code);
            }
            follows_zero = code == 0;
            marks.codes += 1;
            marks.learned_codes += usize::from(code >= first_free);
        }
    }
}
