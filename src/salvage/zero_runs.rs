//! Finds runs of code 0 in a `.Z`. A zeroed sector, and a download that was cut and filled with
//! zeros, decode without an error, as a NUL for each code.

use std::fmt;

use super::finding::Finding;
use crate::codes::{BATCH, View};
use crate::decode::{Mark, Scanner};
use crate::options::Options;
use crate::stream::{Format, Frame};

/// While the dictionary grows, an encoder writes code 0 twice in a row at most. A run of this
/// length holds a whole group of eight, which is quick to look for.
const SHORTEST: u64 = 16;
/// A full dictionary may hold no two NULs. ncompress clears it within two looks, 10,000 bytes apart.
const LONGEST_WHEN_FULL: u64 = 24_000;
/// Tapes and bsdtar pad a file with up to so many zero bytes.
const MOST_PADDING: u64 = 10_240;
/// So many bytes are copied behind those left from the piece before.
const JOINED: usize = 64;

#[derive(Clone, Copy)]
struct Run {
    /// Of its first code.
    offset: u64,
    count: u64,
    /// How many of them came while the dictionary was growing.
    while_growing: u64,
}

#[derive(Clone, Default)]
pub(super) struct ZeroRuns {
    /// `None` until the header has come.
    scanner: Option<Scanner>,
    /// The last bytes, which hold a code or a header that is not whole.
    left: Vec<u8>,
    len: u64,
    /// The run that the last code belongs to.
    open: Option<Run>,
    /// The offset of the first one that no encoder wrote, and that has ended.
    first: Option<u64>,
}

impl ZeroRuns {
    /// Takes the next bytes of a `.Z`.
    pub fn watch(&mut self, bytes: &[u8], options: &Options) {
        let (mut joint, offset) = (std::mem::take(&mut self.left), self.len);
        let joint_offset = offset - joint.len() as u64;
        self.len += bytes.len() as u64;
        joint.extend_from_slice(&bytes[..bytes.len().min(JOINED)]);
        if self.scanner.is_none() && joint_offset == 0 {
            let frame = Frame::open(Format::Z16, options, &joint).ok();
            self.scanner = frame.map(|frame| Scanner::at_border(frame.reader));
        }
        let mut view = View::whole(&joint, joint_offset);
        self.scan(view);
        if bytes.len() > JOINED {
            view = View::whole(bytes, offset);
            self.scan(view);
        }
        let needed = self.scanner.map_or(self.len.saturating_sub(3), |at| at.reader.bit() / 8);
        self.left = view.from(needed).to_vec();
    }

    /// Once all has been watched.
    pub fn finding(&self) -> Option<Finding> {
        let last = || {
            let Run { offset, count, while_growing } = self.open?;
            let may_be_data = while_growing < SHORTEST;
            // The run may begin with true codes, or in a byte that has the bits of one.
            if !may_be_data && self.len - offset <= MOST_PADDING + 8 {
                return Some(Finding::Padding { offset, count });
            }
            (!may_be_data || count > LONGEST_WHEN_FULL).then_some(Finding::ZeroTail {
                offset,
                count,
                may_be_data,
            })
        };
        self.first.map(|offset| Finding::ZeroCodes { offset }).or_else(last)
    }

    fn scan(&mut self, view: View) {
        let (Some(mut scanner), mut codes) = (self.scanner, [0; BATCH]) else { return };
        loop {
            let before = scanner;
            match scanner.step(view, &mut codes) {
                Mark::Codes(count) => self.take(&codes[..count], &before),
                Mark::Border | Mark::End => self.close(),
                Mark::Starved => break,
            }
        }
        self.scanner = Some(scanner);
    }

    /// `scanner` stands before `codes`.
    fn take(&mut self, codes: &[u32], scanner: &Scanner) {
        let (groups, _) = codes.as_chunks::<8>();
        let has_run = groups.contains(&[0; 8]);
        // Otherwise only the codes at either end can be part of a long run.
        let head = if has_run { codes.len() } else { codes.len().min(SHORTEST as usize) };
        let tail = codes.len().saturating_sub(SHORTEST as usize).max(head);
        for at in (0..head).chain(tail..codes.len()) {
            if codes[at] != 0 {
                self.close();
                continue;
            }
            let offset = (scanner.reader.bit() + at as u64 * u64::from(scanner.reader.width())) / 8;
            let run = self.open.get_or_insert(Run { offset, count: 0, while_growing: 0 });
            run.count += 1;
            run.while_growing += u64::from(at < scanner.room());
        }
    }

    fn close(&mut self) {
        if let Some(run) = self.open.take().filter(|run| run.while_growing >= SHORTEST) {
            self.first.get_or_insert(run.offset);
        }
    }
}

impl fmt::Debug for ZeroRuns {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ZeroRuns").field("first", &self.first).finish_non_exhaustive()
    }
}
