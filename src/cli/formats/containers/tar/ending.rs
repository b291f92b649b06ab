//! Decides whether a tar has ended properly, from the blocks after its last member.
//!
//! A tar is made of 512-byte blocks. It ends with an end mark of two zero blocks, and is then
//! padded to a whole record, usually of 10,240 bytes. Most readers stop at the first zeros, and so
//! lose members silently when a header has been wiped. lzw reads on, and when it finds more data it
//! distinguishes four cases:
//!
//! - Harmless padding. Old programs did not clear their buffer, so the last record ends with stale
//!   bytes from the record before it, which may even include headers.
//! - A second tar that was appended to the first.
//! - A false end, where zeros have overwritten a header and more members follow.
//! - Other data that has nothing to do with the tar.
//!
//! The format cannot settle this for certain, so [`Tail::problem`] goes by where the zeros end and
//! by what follows them.

use super::header::{BLOCK, RECORD, is_header};
use crate::report::TarProblem;

const END_MARK: u64 = 2 * BLOCK as u64;
/// The largest record size that an old program is assumed to have used.
const LARGEST_OLD_RECORD: u64 = 64 << 10;

/// Whether `bytes` are a tar with no members: an end mark, padded to at most one record.
pub fn is_empty_tar(bytes: &[u8]) -> bool {
    (END_MARK..=RECORD).contains(&(bytes.len() as u64))
        && bytes.len().is_multiple_of(BLOCK)
        && bytes.iter().all(|&byte| byte == 0)
}

/// A summary of everything from the first block that should have been a header but is not.
#[derive(Clone)]
pub(super) struct Tail {
    /// The position in the tar where the tail begins.
    offset: u64,
    pub len: u64,
    /// The lengths in bytes of the runs of zero blocks at the start and at the end of the tail.
    leading_zeros: u64,
    trailing_zeros: u64,
    /// The first block that is not all zeros. This is empty if there has been none.
    pub stray: Vec<u8>,
    /// Whether any block of the tail is a valid header.
    has_header: bool,
}

impl Tail {
    pub fn at(offset: u64) -> Self {
        Self {
            offset,
            len: 0,
            leading_zeros: 0,
            trailing_zeros: 0,
            stray: Vec::new(),
            has_header: false,
        }
    }

    /// Adds the next block. Only the last block may be short.
    pub fn add(&mut self, block: &[u8]) {
        let len = block.len() as u64;
        let is_zeros = block.iter().all(|&byte| byte == 0);
        self.trailing_zeros = if is_zeros { self.trailing_zeros + len } else { 0 };
        self.len += len;
        if self.stray.is_empty() && is_zeros {
            self.leading_zeros += len;
        } else if self.stray.is_empty() {
            self.stray = block.to_vec();
        }
        self.has_header = self.has_header || (!is_zeros && is_header(block));
    }

    /// Whether the tail alone suggests a tar: it has a header, is all zeros, or begins with zeros
    /// and ends with an end mark.
    pub fn is_like_tar(&self) -> bool {
        self.has_header || self.stray.is_empty() || (self.leading_zeros > 0 && self.has_end_mark())
    }

    /// Whether the tail ends as a tar does, with at least two zero blocks and no partial block.
    fn has_end_mark(&self) -> bool {
        self.trailing_zeros >= END_MARK && self.len.is_multiple_of(BLOCK as u64)
    }

    /// Returns what is wrong if the input ends here. `is_v7` means that the tar has the old headers
    /// of Unix V7. `place` describes the tail's first block, for the message.
    pub fn problem(&self, is_v7: bool, place: &str) -> Option<TarProblem> {
        let &Self { offset, leading_zeros, has_header, .. } = self;
        let has_end_mark = self.has_end_mark();
        let after_zeros = offset + leading_zeros;
        let header_follows = is_header(&self.stray);
        let false_end = |is_sure| Some(TarProblem::FalseEnd { offset, is_sure });
        // Stale padding seldom ends in an end mark. It can in a V7 tar, if there is an earlier
        // record whose zeros it could repeat.
        let may_be_stale = !has_end_mark || (is_v7 && offset >= RECORD && !header_follows);
        // If extra zeros fill the record exactly, the writer clears its padding, so the data after
        // them is not stale.
        let is_padded_with_zeros = leading_zeros > END_MARK && after_zeros.is_multiple_of(RECORD);
        match leading_zeros {
            // Nothing but zeros follows the last member.
            _ if self.stray.is_empty() => None,
            // A block that is neither a header nor zeros stands where a header should be.
            0 => Some(TarProblem::BadHeader { offset, place: place.to_owned() }),
            // The tar begins with zeros and then has data, so its first header was wiped.
            _ if offset == 0 => false_end(true),
            // One zero block is too short for an end mark, and more of a tar follows it.
            ..END_MARK if has_header || has_end_mark => false_end(true),
            // The data is short enough to be stale padding in the last record.
            _ if self.len <= RECORD && may_be_stale && !is_padded_with_zeros => None,
            // A header comes exactly where an appended tar would begin.
            _ if header_follows
                && (leading_zeros == END_MARK || after_zeros.is_multiple_of(RECORD)) =>
            {
                Some(TarProblem::Joined(after_zeros))
            }
            // More of a tar follows the zeros. The damage is certain only if the zeros run into a
            // member's data, both a header and an end mark come later, and the tail cannot be the
            // stale padding of a large record.
            _ if has_header || has_end_mark => {
                let may_be_old_record = is_v7 && self.len <= LARGEST_OLD_RECORD.min(offset);
                false_end(has_header && has_end_mark && !header_follows && !may_be_old_record)
            }
            _ => Some(TarProblem::OtherData(after_zeros)),
        }
    }
}
