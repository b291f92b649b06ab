//! Watches a `.Z` go by, for the faults that a decoder cannot see or cannot name.

use super::Finding;
use super::headers::{HEADER_LOOKAHEAD, find_z};
use super::text_mode::converted_line_feeds;
use super::zero_runs::ZeroRuns;
use crate::codes::{Batch, View};
use crate::options::Options;
use crate::stream::{Format, Frame, Z_MAGIC};

pub(super) const HEAD_LEN: usize = 64 << 10;

/// Takes a copy of the bytes that a decoder reads, in order, and says what is wrong with them. It
/// holds about 64 KiB, and costs little beside the decoding.
#[derive(Clone, Debug, Default)]
pub struct Inspector {
    head: Vec<u8>,
    /// The last bytes, in which a header cannot be judged yet.
    tail: Vec<u8>,
    len: u64,
    joined_at: Option<u64>,
    zero_runs: ZeroRuns,
    options: Options,
}

impl Inspector {
    /// One for a `.Z` that is decoded with these options. Only `narrow_9_bit` matters.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), ..Self::default() }
    }

    /// Takes the next bytes.
    pub fn watch(&mut self, bytes: &[u8]) {
        self.head.extend_from_slice(&bytes[..bytes.len().min(HEAD_LEN - self.head.len())]);
        let (tail_at, bytes_at) = (self.len - self.tail.len() as u64, self.len);
        self.len += bytes.len() as u64;
        self.tail.extend_from_slice(&bytes[..bytes.len().min(HEADER_LOOKAHEAD)]);
        if Z_MAGIC.starts_with(&self.head[..self.head.len().min(2)]) {
            self.zero_runs.watch(bytes, &self.options);
        }
        if self.head.starts_with(&Z_MAGIC) && self.joined_at.is_none() {
            let search = |part: &[u8], at: u64| {
                second_z(part, at, part.len().saturating_sub(HEADER_LOOKAHEAD))
            };
            self.joined_at = search(&self.tail, tail_at).or_else(|| search(bytes, bytes_at));
        }
        self.tail.extend_from_slice(
            &bytes[bytes
                .len()
                .saturating_sub(HEADER_LOOKAHEAD)
                .max(bytes.len().min(HEADER_LOOKAHEAD))..],
        );
        self.tail.drain(..self.tail.len().saturating_sub(HEADER_LOOKAHEAD));
    }

    /// The first 64 KiB that were watched, for [`identify`](super::identify).
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// How many bytes were watched.
    pub fn watched_len(&self) -> u64 {
        self.len
    }

    /// For a `.Z` that decoded to its end: the strongest reason to doubt the result. That is a
    /// second `.Z` behind it, the marks of a faulty encoder, or a run of code 0.
    pub fn doubt(&self, options: &Options) -> Option<Finding> {
        let in_tail = || second_z(&self.tail, self.len - self.tail.len() as u64, self.tail.len());
        let joined = self.joined_at.or_else(in_tail).filter(|_| self.head.starts_with(&Z_MAGIC));
        let is_broken =
            || is_broken_nine_bit(&self.head, options).then_some(Finding::BrokenNineBit);
        joined
            .map(|offset| Finding::Joined { offset })
            .or_else(is_broken)
            .or_else(|| self.zero_runs.finding())
    }

    /// For data that failed as a `.Z` at `offset`: the likely cause, if one shows.
    pub fn cause(&self, offset: u64) -> Option<Finding> {
        if !self.head.starts_with(&Z_MAGIC) {
            return second_z(&self.head, 0, self.head.len().saturating_sub(8))
                .map(|len| Finding::Header { len });
        }
        let is_earlier = |doubt: &Finding| matches!(doubt, Finding::Joined { offset: at, .. } if *at <= offset + 16);
        let is_text = converted_line_feeds(&self.head[..self.head.len() - 1]) > 0;
        // One LF ends a cut file often enough by chance, but not so often as it is added.
        let has_ending = offset + 4 >= self.len && self.tail.ends_with(b"\n");
        is_text
            .then_some(Finding::TextMode)
            .or_else(|| self.doubt(&Options::new()).filter(is_earlier))
            .or(has_ending.then_some(Finding::LineEnding))
    }
}

/// The first `.Z` that begins in the first `len` of `bytes`, apart from one at the very start.
fn second_z(bytes: &[u8], offset: u64, len: usize) -> Option<u64> {
    find_z(View::whole(bytes, offset), offset.max(1)..offset + len as u64, &Options::new())
        .map(|(offset, _)| offset)
}

/// ncompress 4 lets a 9-bit dictionary take one entry too many. Its code, 512, comes out as a zero
/// that sets the low bit of the next code. Every code is valid by then, so only that shows it.
pub(super) fn is_broken_nine_bit(head: &[u8], options: &Options) -> bool {
    let frame = Frame::open(Format::Z16, options, head).ok();
    let Some(mut reader) =
        frame.map(|frame| frame.reader).filter(|reader| reader.dialect().max_width == 9)
    else {
        return false;
    };
    let (mut index, mut code, mut follows_zero, mut zeros) = (0, [0], false, 0);
    loop {
        match reader.read(View::whole(head, 0), &mut code) {
            Batch::Starved => return zeros > 0,
            Batch::Codes(_) if follows_zero && code[0] % 2 == 0 => return false,
            Batch::Codes(_) => (index, follows_zero) = (index + 1, index > 256 && code == [0]),
            _ => (index, follows_zero) = (0, false),
        }
        zeros += usize::from(follows_zero);
    }
}
