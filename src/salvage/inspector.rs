//! Inspects a `.Z` while it is decoded, for the faults that a decoder cannot see or cannot name.

use std::fmt;

use super::Finding;
use super::fill::{LONGEST_FILL, find_fill, start_of_fill_bytes};
use super::headers::{HEADER_LEN, HEADER_LOOKAHEAD, find_header};
use super::joins::Joins;
use super::nine_bit::find_nine_bit_fault;
use super::text_mode::converted_line_feeds;
use super::zero_runs::ZeroRuns;
use crate::codes::{BATCH, View};
use crate::decode::{Mark, Scanner};
use crate::error::{Error, ErrorKind, Warning};
use crate::options::Options;
use crate::stream::{Ending, Format, Frame, Summary, Z_MAGIC};

/// How many bytes from the start of the input are kept for diagnosis.
pub(super) const HEAD_LEN: usize = 64 << 10;
/// The codes are scanned this many bytes behind the input, so that a header can be judged by what
/// follows it, and a fill by the codes before it.
const LAG: usize = HEADER_LOOKAHEAD + LONGEST_FILL;
/// This many bytes are kept beyond `LAG`, because the first unscanned code may begin in them.
const MARGIN: usize = 8;

/// Examines the bytes that a decoder reads, in order, and says what is wrong with them. An
/// inspector holds about 64 KiB, and costs little beside the decoding.
///
/// ```
/// use lzw::salvage::Inspector;
/// use lzw::{Codec, Format, Grade, Options};
///
/// let padded = [lzw::encode(Format::Z16, b"the contents")?, vec![0; 512]].concat();
/// let summary = Codec::new(Format::Z16).decode(&padded, &mut Vec::new())?;
/// let mut inspector = Inspector::new(&Options::new());
/// inspector.watch(&padded);
/// assert_eq!(inspector.findings(&summary)[0].grade(), Grade::Odd);
/// # Ok::<(), lzw::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Inspector {
    head: Vec<u8>,
    /// The last bytes that were watched. They include all that have not been scanned.
    tail: Vec<u8>,
    len: u64,
    /// `None` unless the input has begun with a valid `.Z` header.
    scan: Option<Scan>,
    options: Options,
}

/// What the codes of a `.Z` have shown so far.
#[derive(Clone)]
struct Scan {
    scanner: Scanner,
    joins: Joins,
    zero_runs: ZeroRuns,
}

impl Scan {
    /// Follows the codes up to the offset `until`.
    fn advance(&mut self, view: View, until: u64, options: &Options) {
        let mut codes = [0; BATCH];
        loop {
            let stop = self.joins.next_stop(view, until);
            let part = view.up_to(stop.unwrap_or(until) * 8);
            loop {
                let before = self.scanner;
                match self.scanner.step(part, &mut codes) {
                    Mark::Codes(count) => self.zero_runs.take(&codes[..count], &before),
                    Mark::ResetPoint | Mark::End => self.zero_runs.end_generation(),
                    Mark::NeedsInput => break,
                }
            }
            let Some(offset) = stop else { return };
            self.joins.judge(view, offset, &self.scanner, options);
        }
    }
}

impl Inspector {
    /// Creates an inspector for a `.Z` that is decoded with these options. Only `narrow_9_bit`
    /// matters.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), ..Self::default() }
    }

    /// Examines the next bytes of the input.
    pub fn watch(&mut self, bytes: &[u8]) {
        let offset = self.len;
        self.len += bytes.len() as u64;
        self.head.extend_from_slice(&bytes[..bytes.len().min(HEAD_LEN - self.head.len())]);
        if offset < HEADER_LEN && self.head.starts_with(&Z_MAGIC) {
            self.scan =
                Frame::open(Format::Z16, &self.options, &self.head).ok().map(|frame| Scan {
                    scanner: Scanner::at_reset_point(frame.reader),
                    joins: Joins::starting_at(HEADER_LEN),
                    zero_runs: ZeroRuns::default(),
                });
        }
        // Only the start of a large piece is copied. The rest is scanned where it lies.
        let tail_offset = offset - self.tail.len() as u64;
        let (start, rest) = bytes.split_at(bytes.len().min(LAG + MARGIN));
        self.tail.extend_from_slice(start);
        if rest.is_empty() && self.tail.len() < 2 * LAG {
            return;
        }
        if let Some(scan) = &mut self.scan {
            let whole = (!rest.is_empty()).then(|| View::whole(bytes, offset));
            for view in [View::whole(&self.tail, tail_offset)].into_iter().chain(whole) {
                scan.advance(view, view.end_bit / 8 - LAG as u64, &self.options);
            }
        }
        self.tail.extend_from_slice(&rest[rest.len().saturating_sub(LAG + MARGIN)..]);
        self.tail.drain(..self.tail.len() - (LAG + MARGIN));
    }

    /// The first 64 KiB that were watched, for [`identify`](super::identify).
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// How many bytes were watched.
    pub fn watched_len(&self) -> u64 {
        self.len
    }

    /// Returns every finding about a `.Z` that has decoded, including the decoder's own warnings.
    /// Each finding has its [grade](Finding::grade).
    pub fn findings(&self, summary: &Summary) -> Vec<Finding> {
        let is_incomplete = summary.warnings.contains(&Warning::ZeroTail);
        let fault = is_incomplete.then_some(self.len);
        let mut doubts = self.doubts(&self.options, fault, Some(summary.output_len));
        if summary.ending == Ending::SizeReached {
            doubts.retain(|doubt| begins_before(doubt, summary.input_len));
        }
        combine(&summary.warnings, doubts)
    }

    /// Returns the findings about a `.Z` that has failed, if the error lies in a
    /// [fill](Finding::Fill) after the end. The bytes before the error are then the whole contents,
    /// and perhaps some junk.
    ///
    /// The input must have been watched to its end, or until
    /// [`may_excuse`](Self::may_excuse) is false.
    pub fn excuse(&self, error: &Error) -> Option<Vec<Finding>> {
        let fault = error.offset().filter(|_| self.may_excuse(error))?;
        let doubts = self.doubts(&self.options, Some(fault), error.output_len());
        doubts.iter().any(|doubt| matches!(doubt, Finding::Fill { .. })).then_some(doubts)
    }

    /// Whether all the bytes that were watched from `error` on may be a fill. If so, watch more.
    pub fn may_excuse(&self, error: &Error) -> bool {
        use ErrorKind::{NineBitLayout, Truncated, UndefinedCode};
        let is_in_codes =
            matches!(error.kind(), NineBitLayout { .. } | Truncated { .. } | UndefinedCode { .. });
        let fill = start_of_fill_bytes(self.tail_view());
        is_in_codes && fill.zip(error.offset()).is_some_and(|(fill, fault)| fault + 1 >= fill)
    }

    /// Returns the strongest reason to doubt a `.Z` that decoded to its end.
    /// [`findings`](Self::findings) knows the size of the contents, and so can judge better.
    pub fn doubt(&self, options: &Options) -> Option<Finding> {
        self.doubts(options, None, None).into_iter().rev().max_by_key(Finding::grade)
    }

    /// Returns the likely reason why the data failed as a `.Z` at `offset`, if one can be seen.
    pub fn cause(&self, offset: u64) -> Option<Finding> {
        if !self.head.starts_with(&Z_MAGIC) {
            // A header in the last few bytes of the head would have no codes to confirm it.
            let offsets = 1..self.head.len().saturating_sub(8) as u64;
            let header = find_header(View::whole(&self.head, 0), offsets, &self.options)?;
            return Some(Finding::Header { len: header.offset });
        }
        let is_text = converted_line_feeds(&self.head[..self.head.len() - 1]) > 0;
        let joined = || self.finished_scan()?.joins.explaining(offset);
        // A cut file can end in LF by chance, but an added line ending is more common.
        let has_ending = offset + 4 >= self.len && self.tail.ends_with(b"\n");
        is_text
            .then_some(Finding::TextMode)
            .or_else(|| joined().map(|header| Finding::Joined { offset: header.offset }))
            .or(has_ending.then_some(Finding::LineEnding))
    }

    /// Returns the findings that the codes give. `fault` is the offset at which plain decoding
    /// failed.
    fn doubts(
        &self,
        options: &Options,
        fault: Option<u64>,
        output_len: Option<u64>,
    ) -> Vec<Finding> {
        let (Some(lagging), Some(scan)) = (&self.scan, self.finished_scan()) else {
            return Vec::new();
        };
        let joined = fault.map_or(scan.joins.proven, |fault| scan.joins.explaining(fault));
        if let Some(header) = joined {
            // Everything after the header was misread, so other findings would mean nothing.
            return vec![Finding::Joined { offset: header.offset }];
        }
        let fill = find_fill(&lagging.scanner.reader, self.tail_view(), fault);
        let doubts = [
            find_nine_bit_fault(&self.head, options),
            scan.zero_runs.finding(&scan.scanner, output_len),
            scan.joins.possible(self.tail_view(), &scan.scanner),
            fill.map(|offset| Finding::Fill { offset }),
        ];
        doubts.into_iter().flatten().collect()
    }

    /// Returns a copy of the scan that has been run to the end of the bytes watched so far.
    fn finished_scan(&self) -> Option<Scan> {
        let mut scan = self.scan.clone()?;
        scan.advance(self.tail_view(), self.len, &self.options);
        Some(scan)
    }

    fn tail_view(&self) -> View<'_> {
        View::whole(&self.tail, self.len - self.tail.len() as u64)
    }
}

/// Joins a decoder's warnings to the findings about the same `.Z`. The decoder's guess about the
/// last bits is left out if a finding explains them.
pub(super) fn combine(warnings: &[Warning], findings: Vec<Finding>) -> Vec<Finding> {
    let is_unexplained = |warning: &&Warning| **warning != Warning::ZeroTail || findings.is_empty();
    let warnings: Vec<Finding> =
        warnings.iter().filter(is_unexplained).cloned().map(Into::into).collect();
    [warnings, findings].concat()
}

/// Whether a finding concerns the input before the offset `end`.
fn begins_before(finding: &Finding, end: u64) -> bool {
    match *finding {
        Finding::Joined { offset }
        | Finding::PossiblyJoined { offset }
        | Finding::ZeroCodes { offset }
        | Finding::Fill { offset } => offset < end,
        // A run may begin with two true codes.
        Finding::ZeroTail { offset, .. } | Finding::Padding { offset, .. } => offset + 4 < end,
        _ => true,
    }
}

impl fmt::Debug for Inspector {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Inspector").field("len", &self.len).finish_non_exhaustive()
    }
}
