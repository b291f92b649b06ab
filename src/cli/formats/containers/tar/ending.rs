//! What the blocks after a tar's last header say about how it ends.

use super::header::{BLOCK, RECORD, is_header};
use crate::report::TarProblem;

const END_MARK: u64 = 2 * BLOCK as u64;
/// Old programs could be told to write records of up to this size.
const LARGEST_OLD_RECORD: u64 = 64 << 10;

/// Whether `bytes` are an end mark alone, in one record at most.
pub fn is_empty_tar(bytes: &[u8]) -> bool {
    (END_MARK..=RECORD).contains(&(bytes.len() as u64))
        && bytes.len().is_multiple_of(BLOCK)
        && bytes.iter().all(|&byte| byte == 0)
}

/// The blocks from one that is no header on.
#[derive(Clone)]
pub(super) struct Tail {
    offset: u64,
    pub len: u64,
    /// The zeros that it begins and ends with, in whole blocks.
    leading_zeros: u64,
    trailing_zeros: u64,
    /// The first block that is not zeros.
    pub stray: Vec<u8>,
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

    /// Whether anything in it is like a tar.
    pub fn is_like_tar(&self) -> bool {
        self.has_header || self.stray.is_empty() || (self.leading_zeros > 0 && self.has_end_mark())
    }

    fn has_end_mark(&self) -> bool {
        self.trailing_zeros >= END_MARK && self.len.is_multiple_of(BLOCK as u64)
    }

    /// `is_old` says that the tar's headers are V7's. `place` is the first block, in words.
    pub fn flaw(&self, is_v7: bool, place: &str) -> Option<TarProblem> {
        let &Self { offset, leading_zeros, has_header, .. } = self;
        let has_end_mark = self.has_end_mark();
        let after_zeros = offset + leading_zeros;
        let header_follows = is_header(&self.stray);
        let false_end = |is_sure| Some(TarProblem::FalseEnd { offset, is_sure });
        // Old programs fill their last record with what the one before it held.
        let may_be_stale = !has_end_mark || (is_v7 && offset >= RECORD && !header_follows);
        let is_padded_with_zeros = leading_zeros > END_MARK && after_zeros.is_multiple_of(RECORD);
        match leading_zeros {
            _ if self.stray.is_empty() => None,
            0 => Some(TarProblem::BadHeader { offset, place: place.to_owned() }),
            _ if offset == 0 => false_end(true),
            ..END_MARK if has_header || has_end_mark => false_end(true),
            _ if self.len <= RECORD && may_be_stale && !is_padded_with_zeros => None,
            _ if header_follows
                && (leading_zeros == END_MARK || after_zeros.is_multiple_of(RECORD)) =>
            {
                Some(TarProblem::Joined(after_zeros))
            }
            _ if has_header || has_end_mark => {
                let may_be_old_record = is_v7 && self.len <= LARGEST_OLD_RECORD.min(offset);
                false_end(has_header && has_end_mark && !header_follows && !may_be_old_record)
            }
            _ => Some(TarProblem::OtherData(after_zeros)),
        }
    }
}
