//! Notices and undoes a transfer in text mode.

use std::collections::VecDeque;
use std::io::{self, Read};

/// Returns the number of LFs if each has a CR before it, and otherwise 0. In sound data, only one
/// LF in 256 follows a CR.
pub(super) fn converted_line_feeds(bytes: &[u8]) -> usize {
    let mut line_feeds = bytes.windows(2).filter(|pair| pair[1] == b'\n');
    line_feeds.try_fold(0, |count, pair| (pair[0] == b'\r').then_some(count + 1)).unwrap_or(0)
}

/// Drops the CR of each CRLF.
#[derive(Default)]
pub(super) struct WithoutCr {
    ready: VecDeque<u8>,
    /// Whether a CR is held back until the next byte shows whether to drop it.
    holds_cr: bool,
}

impl WithoutCr {
    /// Reads converted bytes into `out`. If `source` fails, nothing is lost and the call can be
    /// repeated.
    pub fn read(&mut self, source: &mut dyn Read, out: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() {
            let count = source.read(out)?;
            if count == 0 {
                self.ready.extend(std::mem::take(&mut self.holds_cr).then_some(b'\r'));
                break;
            }
            for &byte in &out[..count] {
                let follows_cr = std::mem::replace(&mut self.holds_cr, byte == b'\r');
                self.ready.extend((follows_cr && byte != b'\n').then_some(b'\r'));
                self.ready.extend((byte != b'\r').then_some(byte));
            }
        }
        self.ready.read(out)
    }
}
