//! Salvages an archive that has no manifest. A first pass counts the members that still end.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::header;
use super::manifest::MAGIC;
use crate::buffered::{Input, read_buffered};
use crate::codes::CodeReader;
use crate::dialect::Dialect;
use crate::error::Result;
use crate::options::Options;
use crate::salvage::{Event, Finding, Resync};

/// Gives `visit` what is left of each member: its index, whether it is known to be whole and
/// rightly named, and its bytes. A member of which nothing is left is not visited. Returns the gaps.
///
/// Members before the damage are counted from the start, and those after it from the end. Damage
/// that makes no undefined code cannot be noticed. With a manifest,
/// [`Reader::recover_to`](super::Reader::recover_to) does better.
pub fn salvage(
    mut source: impl Read + Seek,
    options: &Options,
    mut visit: impl FnMut(usize, bool, &mut dyn BufRead) -> io::Result<()>,
) -> Result<Vec<Finding>> {
    let start = source.stream_position()?;
    let survey = Survey::of(Pieces::new(&mut source, options)?)?;
    source.seek(SeekFrom::Start(start))?;
    let mut pieces = Pieces::new(&mut source, options)?;
    let count = pieces.member_count;
    let first_after = survey.ends_after.map(|ends| count.saturating_sub(ends));
    let (mut index, mut gaps, mut has_start) = (0, 0, true);
    while !matches!(pieces.stop, Some(Stop::Finished)) {
        let is_after = gaps == survey.gaps && first_after.is_some();
        let is_whole = has_start
            && if is_after { survey.is_certain } else { gaps == 0 && index < survey.trusted };
        // What a false end code parts from the last gap would take a later member's name.
        let has_own_name = first_after.is_none_or(|first| {
            is_after || index < first || (index, index) == (first, survey.ends_before)
        });
        // The two sides of the last gap make one file if they are of one member.
        pieces.bridges_gap = !is_after && has_own_name && first_after == Some(index);
        pieces.stop = None;
        if index < count && has_own_name && (is_whole || !pieces.fill_buf()?.is_empty()) {
            visit(index, is_whole, &mut pieces)?;
        }
        io::copy(&mut pieces, &mut io::sink())?;
        has_start = matches!(pieces.stop, Some(Stop::EndCode));
        gaps = pieces.gap_count;
        index = if has_start {
            index + 1
        } else {
            first_after.filter(|_| gaps == survey.gaps).unwrap_or(index + 1)
        };
    }
    Ok(pieces.findings)
}

#[derive(Default)]
struct Survey {
    gaps: usize,
    /// The members that ended before the generation of the first fault.
    trusted: usize,
    /// The index that counting from the start gives to the member with the last gap.
    ends_before: usize,
    /// The end codes after the last gap, if the archive still has its end.
    ends_after: Option<usize>,
    is_certain: bool,
}

impl Survey {
    fn of(mut pieces: Pieces<impl Read>) -> Result<Self> {
        let (mut survey, mut ends, mut index) = (Self::default(), 0, 0);
        let mut recent: VecDeque<u64> = VecDeque::new();
        let mut trusted = None;
        loop {
            pieces.stop = None;
            io::copy(&mut pieces, &mut io::sink())?;
            match pieces.stop {
                Some(Stop::EndCode) => {
                    ends += 1;
                    recent.push_back(pieces.resync.decoder.reader.bit());
                    recent.drain(..recent.len().saturating_sub(pieces.member_count + (1 << 16)));
                }
                Some(Stop::Gap { doubtful_from }) => {
                    let mut from = doubtful_from;
                    // A member's last two codes lead to no entry, so each puts the border further back.
                    let is_doubtful = |&&bit: &&u64| {
                        from = from.saturating_sub(24);
                        bit > from
                    };
                    let doubtful = recent.iter().rev().take_while(is_doubtful).count();
                    recent.clear();
                    trusted.get_or_insert(ends - doubtful);
                    (survey.gaps, survey.ends_before, ends) = (survey.gaps + 1, index, 0);
                }
                _ => break,
            }
            index += 1;
        }
        survey.trusted = trusted.unwrap_or(ends);
        survey.ends_after = (survey.gaps > 0 && pieces.has_last_end).then_some(ends);
        survey.is_certain =
            pieces.resync.is_certain && survey.trusted + ends <= pieces.member_count;
        Ok(survey)
    }
}

#[derive(Clone, Copy)]
enum Stop {
    EndCode,
    /// With the bit from which on the codes before it may have been damaged.
    Gap {
        doubtful_from: u64,
    },
    Finished,
}

/// The bytes up to the next stop.
struct Pieces<R> {
    source: R,
    resync: Resync,
    member_count: usize,
    consumed: usize,
    /// What comes after the bytes in hand, and the same once they have been consumed.
    next_stop: Option<Stop>,
    stop: Option<Stop>,
    bridges_gap: bool,
    gap_count: usize,
    has_last_end: bool,
    findings: Vec<Finding>,
    /// The codes in the decoder's generation, and its position, after the last bytes.
    reached: (usize, u64),
}

impl<R: Read> Pieces<R> {
    fn new(mut source: R, options: &Options) -> Result<Self> {
        let mut input = Input::default();
        let (names, offset) = header::read(&mut input, &mut source)?;
        let resync = Resync::new(input, CodeReader::new(Dialect::ARCHIVE, offset), false, options);
        Ok(Self {
            source,
            resync,
            member_count: names.len(),
            consumed: 0,
            next_stop: None,
            stop: None,
            bridges_gap: false,
            gap_count: 0,
            has_last_end: false,
            findings: Vec::new(),
            reached: (0, offset * 8),
        })
    }

    fn advance(&mut self) -> Result<()> {
        const MOST_FINDINGS: usize = 1000;
        if self.has_last_end {
            self.next_stop = Some(Stop::Finished);
            return Ok(());
        }
        let event = self.resync.next(&mut self.source)?;
        let decoder = &self.resync.decoder;
        let (codes, bit) = std::mem::replace(
            &mut self.reached,
            (decoder.expander.entries_begun().0, decoder.reader.bit()),
        );
        self.consumed = 0;
        self.next_stop = match event {
            Event::Bytes => None,
            Event::Finished => Some(Stop::Finished),
            Event::EndCode => {
                let rest = self.resync.input.from(self.reached.1.div_ceil(8));
                self.has_last_end = rest.starts_with(MAGIC)
                    || (rest.len() < 16 << 10 && rest.iter().all(|&byte| byte == 0));
                Some(Stop::EndCode)
            }
            Event::Finding(finding) => {
                let is_gap = matches!(finding, Finding::Gap { .. });
                self.findings.extend(Some(finding).filter(|_| self.gap_count < MOST_FINDINGS));
                self.gap_count += usize::from(is_gap);
                // A fault early in a generation may come of codes lost in the one before.
                let codes = codes + if codes < 512 { Dialect::ARCHIVE.generation_len() } else { 0 };
                let gap = Stop::Gap { doubtful_from: bit.saturating_sub(codes as u64 * 12) };
                if is_gap { (!self.bridges_gap).then_some(gap) } else { Some(Stop::Finished) }
            }
        };
        Ok(())
    }
}

impl<R: Read> BufRead for Pieces<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.stop.is_none() && self.consumed == self.resync.bytes().len() {
            self.stop = self.next_stop.take();
            if self.stop.is_none() {
                self.advance()?;
            }
        }
        Ok(&self.resync.bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed = self.resync.bytes().len().min(self.consumed.saturating_add(count));
    }
}

impl<R: Read> Read for Pieces<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, out)
    }
}
