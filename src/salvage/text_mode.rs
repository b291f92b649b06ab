//! Notices and undoes a transfer in text mode.

use std::io::{self, BufRead, BufReader, Read};

/// How many LFs there are, if each has a CR before it. In sound data one in 256 has.
pub(super) fn converted_line_feeds(bytes: &[u8]) -> usize {
    let mut line_feeds = bytes.windows(2).filter(|pair| pair[1] == b'\n');
    line_feeds.try_fold(0, |count, pair| (pair[0] == b'\r').then_some(count + 1)).unwrap_or(0)
}

/// Drops the CR of each CRLF, if it is active.
pub(super) struct WithoutCr<R> {
    pub source: BufReader<R>,
    pub is_active: bool,
}

impl<R: Read> Read for WithoutCr<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        if !self.is_active || count == 0 {
            return Ok(count);
        }
        let ends_in_pair =
            out[count - 1] == b'\r' && self.source.fill_buf()?.first() == Some(&b'\n');
        if ends_in_pair {
            self.source.consume(1);
        }
        let mut len = 0;
        for at in 0..count {
            out[len] = out[at];
            len += usize::from(!out[at..count].starts_with(b"\r\n"));
        }
        if ends_in_pair {
            out[len - 1] = b'\n';
        }
        Ok(len)
    }
}
