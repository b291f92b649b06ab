//! Decides whether a second `.Z` has been joined to the first.
//!
//! Any three bytes of a sound file can spell a header, and about one place in a million does. So
//! the *plain reading*, in which those bytes are codes, stands unless it fails or the evidence
//! against it is overwhelming.

use std::collections::VecDeque;

use super::Finding;
use super::headers::{Extent, HEADER_LEN, HEADER_LOOKAHEAD, Header, find_magic_within};
use crate::codes::View;
use crate::decode::{Scanner, probe};
use crate::options::Options;

/// A second file that runs to the end of the input is proven by this many codes.
const MIN_CODES_AT_END: usize = 48;
/// A header that differs from the first file's needs this many codes to deserve even a warning.
const MIN_CODES_IF_DIFFERENT: usize = 8;
/// Unless its dictionary is full, the plain reading fails within this many bytes of a true header.
const FAILS_WITHIN: u64 = 4 << 10;
/// How many unproven headers are remembered, in case the plain reading fails after one.
const MAX_UNPROVEN: usize = 64;

/// Tracks the possible headers among the codes of a `.Z`.
#[derive(Clone, Default)]
pub(super) struct Joins {
    /// The offset up to which headers have been judged.
    searched: u64,
    /// The first header that begins a file beyond reasonable doubt.
    pub proven: Option<Header>,
    /// The first header that may begin a last file which is too short to be proven, and whether
    /// it stands among 9-bit codes.
    last_file: Option<(Header, bool)>,
    /// The latest headers that are plausible but not proven.
    unproven: VecDeque<Header>,
}

impl Joins {
    /// Begins to search at `offset`, where the first file's codes begin.
    pub fn starting_at(offset: u64) -> Self {
        Self { searched: offset, ..Self::default() }
    }

    /// The next offset before `until` that may have a header. The caller must follow the plain
    /// reading up to there, and then call [`judge`](Self::judge).
    pub fn next_stop(&mut self, view: View, until: u64) -> Option<u64> {
        if self.proven.is_some() {
            return None;
        }
        let stop = find_magic_within(view, self.searched..until);
        self.searched = stop.unwrap_or(until.max(self.searched));
        stop
    }

    /// Judges the possible header at `offset`, which the `plain` reading has just reached.
    pub fn judge(&mut self, view: View, offset: u64, plain: &Scanner, options: &Options) {
        self.searched = offset + 1;
        let Some(header) = Header::at(view, offset, options) else { return };
        if is_proven(&header, plain) {
            self.proven = Some(header);
        } else if header.is_plausible() {
            let is_like_first = header.reader.dialect() == plain.reader.dialect();
            let is_usual =
                header.reader.dialect().can_reset() && header.codes >= MIN_CODES_IF_DIFFERENT;
            if header.extent == Extent::Complete && (is_like_first || is_usual) {
                self.last_file.get_or_insert((header, plain.reader.width() == 9));
            }
            if self.unproven.len() == MAX_UNPROVEN {
                self.unproven.pop_front();
            }
            self.unproven.push_back(header);
        }
    }

    /// Returns a finding for a header that is not proven, but deserves a warning. `plain` must have
    /// reached the end of the input.
    ///
    /// About one sound file in four million ends in a header and a few valid codes. Among 9-bit
    /// codes that is far more common, so there the plain reading must also be one that no usual
    /// encoder writes: with spare bits that are not zero, or with less than the longest match.
    pub fn possible(&self, view: View, plain: &Scanner) -> Option<Finding> {
        let (header, is_among_9_bit_codes) = self.last_file?;
        let has_spare_bits = plain.reader.leftover(view).1 != 0;
        let misses_matches = || {
            let first = plain.reader.at_reset_point(HEADER_LEN * 8);
            let is_short_file =
                view.offset <= HEADER_LEN && view.bytes.len() < 2 * HEADER_LOOKAHEAD;
            is_short_file && header.is_greedy && probe(first, view, usize::MAX).repeats > 0
        };
        let is_notable = !is_among_9_bit_codes || has_spare_bits || misses_matches();
        is_notable.then_some(Finding::PossiblyJoined { offset: header.offset })
    }

    /// The header that explains why the plain reading failed at byte `fault`, if one does.
    pub fn explaining(&self, fault: u64) -> Option<Header> {
        // The code that fails may begin a little before the header.
        let is_before = |header: &Header| header.offset <= fault + HEADER_LEN;
        let is_near = |header: &Header| is_before(header) && fault < header.offset + FAILS_WITHIN;
        self.unproven.iter().copied().find(is_near).or(self.proven.filter(is_before))
    }
}

/// Whether sound data would give this header and its codes less than once in 10^15 (2^50) bytes.
///
/// A header comes by chance once in 2^20 places. Code number i after it is undefined if its top bit
/// is set and its other bits make more than i. Even if only a third of all bits are set, 256 codes
/// pass that test with a chance of 2^-70. 48 codes pass it with a chance of 2^-25, but they must
/// also reach the end of a file of at least 288 bytes, which is worth another 2^-6.
///
/// All this holds only if the plain reading divides the same bits differently. Where its own codes
/// are 9 bits wide they can line up with the header's, and are then valid as a matter of course.
fn is_proven(header: &Header, plain: &Scanner) -> bool {
    let has_enough_codes = match header.extent {
        Extent::Long => true,
        Extent::Complete | Extent::Cut => header.codes >= MIN_CODES_AT_END,
        Extent::Invalid => false,
    };
    has_enough_codes && plain.reader.width() > 9
}
