//! Judges the bytes that follow a stream's end code.

use super::Finding;
use crate::stream::{Ending, Summary};

/// Writers leave up to this many bytes of any value after the end code.
const MAX_SLACK: usize = 4;

impl Summary {
    /// How many of the bytes after a stream [`findings`](Self::findings) needs to see.
    pub const REST_LEN: usize = 64 << 10;

    /// Returns every finding about a stream other than a `.Z`: the decoder's warnings, and any data
    /// after the end code. For a `.Z`, use an [`Inspector`](super::Inspector).
    ///
    /// `rest` is the input from `input_len` on. Its first [`REST_LEN`](Self::REST_LEN) bytes are
    /// enough.
    pub fn findings(&self, rest: &[u8]) -> Vec<Finding> {
        let mut findings: Vec<Finding> = self.warnings.iter().cloned().map(Into::into).collect();
        if self.ending == Ending::EndCode && !is_padding(rest) {
            let is_most = rest.len() as u64 > self.input_len;
            findings.push(Finding::UnusedInput { offset: self.input_len, is_most });
        }
        findings
    }
}

/// Whether the bytes after an end code are harmless: very few, or all zero up to the input's end.
pub(super) fn is_padding(rest: &[u8]) -> bool {
    rest.len() <= MAX_SLACK
        || (rest.len() < Summary::REST_LEN && rest.iter().all(|&byte| byte == 0))
}
