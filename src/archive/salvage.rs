//! Salvages a damaged archive without the help of a manifest.
//!
//! Only its position links a member to its name, and damage can destroy or create end codes. A
//! first pass therefore counts the end codes around the gaps, which are the stretches that cannot
//! be decoded. A second pass numbers the members before the damage from the start of the list of
//! names, and those after the last gap from its end.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use super::header;
use super::manifest::{MAGIC, find_magic};
use super::reader::Reader;
use crate::buffered::{Input, read_buffered};
use crate::codes::CodeReader;
use crate::dialect::Dialect;
use crate::error::{Error, Grade, Result, Warning};
use crate::options::Options;
use crate::salvage::{Event, Finding, Resync};

/// Calls `visit` for each member that survives at least in part. The arguments are the member's
/// index, whether it is known to be complete and correctly named, and its bytes. Returns the
/// findings, of which an undamaged archive has none.
///
/// Members before the damage are counted from the start, and those after it from the end. Damage
/// goes unnoticed if it creates no undefined code and leaves as many members as names. If the
/// archive has a manifest, [`Reader::recover_to`] does better.
///
/// This call cannot be retried after `WouldBlock`, because members may have been visited.
pub fn salvage(
    mut source: impl Read + Seek,
    options: &Options,
    mut visit: impl FnMut(usize, bool, &mut dyn BufRead) -> io::Result<()>,
) -> Result<Vec<Finding>> {
    let start = SeekFrom::Start(source.stream_position()?);
    let mut run = || {
        let is_sound = is_sound(&mut source, options)?;
        source.seek(start)?;
        if is_sound {
            let mut reader = Reader::new(&mut source, options)?;
            while let Some(index) = reader.next_member()? {
                visit(index, true, &mut reader)?;
            }
            return Ok(Vec::new());
        }
        let len = len_without_manifest(&mut source)?;
        source.seek(start)?;
        let survey = Survey::of(Pieces::new((&mut source).take(len), options)?)?;
        source.seek(start)?;
        visit_pieces(Pieces::new((&mut source).take(len), options)?, &survey, &mut visit)
    };
    run().map_err(Error::into_final)
}

/// Whether plain reading finds nothing wrong with the members.
fn is_sound(source: impl Read, options: &Options) -> Result<bool> {
    let mut reader = Reader::new(source, &options.clone().strict(false))?;
    let is_loss = |warning: &Warning| warning.grade() == Grade::Lost;
    match reader.measure(|_, _, _| Ok(())).and_then(|()| reader.finish()) {
        Ok(report) => Ok(!report.warnings.iter().any(is_loss)),
        Err(error) if error.is_damage() => Ok(false),
        Err(error) => Err(error),
    }
}

/// Returns the length of the input up to any manifest. The manifest must be left out, because it
/// would be read as codes and make the last generation seem damaged.
fn len_without_manifest(source: &mut dyn Read) -> Result<u64> {
    let mut input = Input::default();
    let mut offset = 0;
    loop {
        let bytes = input.peek(offset, MAGIC.len(), source)?;
        match find_magic(bytes) {
            Some(at) => return Ok(offset + at as u64),
            None if bytes.len() < MAGIC.len() => return Ok(input.end()),
            None => offset += (bytes.len() + 1 - MAGIC.len()) as u64,
        }
    }
}

/// The second pass, which assigns each piece to a member and gives it to `visit`.
fn visit_pieces(
    mut pieces: Pieces<impl Read>,
    survey: &Survey,
    visit: &mut dyn FnMut(usize, bool, &mut dyn BufRead) -> io::Result<()>,
) -> Result<Vec<Finding>> {
    let count = pieces.member_count;
    // The member in which the last gap ends, counted from the end of the list of names.
    let first_after = survey.ends_after.map(|ends| count.saturating_sub(ends));
    let mut index = 0;
    let mut gaps = 0;
    // Whether the piece begins at a member's start, and not after a gap.
    let mut has_start = true;
    // The lowest index that may still be visited.
    let mut unvisited = 0;
    while !matches!(pieces.stop, Some(Stop::Finished)) {
        let is_after_last_gap = gaps == survey.gaps && first_after.is_some();
        let is_whole = has_start
            && if is_after_last_gap {
                survey.is_certain
            } else {
                gaps == 0 && index < survey.trusted
            };
        // A false end code before the last gap makes the count from the start too high. A piece is
        // dropped if it would then take the name of a member after the gap.
        let has_own_name = first_after.is_none_or(|first| {
            is_after_last_gap || index < first || (index == first && index == survey.ends_before)
        });
        // If the pieces on both sides of the last gap belong to one member, join them.
        pieces.bridges_gap = !is_after_last_gap && has_own_name && first_after == Some(index);
        pieces.stop = None;
        let is_new = (unvisited..count).contains(&index);
        if is_new && has_own_name && (is_whole || !pieces.fill_buf()?.is_empty()) {
            unvisited = index + 1;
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
    pieces.findings.extend(survey.miscount.clone());
    Ok(pieces.findings)
}

/// The results of the first pass.
#[derive(Default)]
struct Survey {
    gaps: usize,
    /// The number of members that ended before the first code that may be damaged.
    trusted: usize,
    /// The index that counting from the start gives to the member with the last gap.
    ends_before: usize,
    /// The number of end codes after the last gap. This is `None` if there is no gap, or if the
    /// archive's end is missing.
    ends_after: Option<usize>,
    /// Whether the members after the last gap can be trusted: every restart after a gap was
    /// unambiguous, and there are enough names for them.
    is_certain: bool,
    /// The finding to report if there is no gap, but the numbers of members and names differ.
    miscount: Option<Finding>,
}

impl Survey {
    fn of(mut pieces: Pieces<impl Read>) -> Result<Self> {
        let mut survey = Self::default();
        let mut ends = 0;
        let mut index = 0;
        // The bit positions of the latest end codes since the last gap.
        let mut recent: VecDeque<u64> = VecDeque::new();
        let mut trusted = None;
        loop {
            pieces.stop = None;
            io::copy(&mut pieces, &mut io::sink())?;
            match pieces.stop {
                Some(Stop::EndCode) => {
                    ends += 1;
                    recent.push_back(pieces.resync.bit());
                    recent.drain(..recent.len().saturating_sub(pieces.member_count + (1 << 16)));
                }
                Some(Stop::Gap { doubtful_from }) => {
                    let doubtful = recent.iter().filter(|&&bit| bit > doubtful_from).count();
                    recent.clear();
                    trusted.get_or_insert(ends - doubtful);
                    survey.gaps += 1;
                    survey.ends_before = index;
                    ends = 0;
                }
                _ => break,
            }
            index += 1;
        }
        // Without a gap, nothing shows where the names and the members get out of step, so no
        // member is trusted.
        let names = pieces.member_count;
        if survey.gaps == 0 && ends != names && (pieces.has_last_end || ends > names) {
            trusted = Some(0);
            survey.miscount = Some(Finding::MemberCount { names, members: ends });
        }
        survey.trusted = trusted.unwrap_or(ends);
        survey.ends_after = (survey.gaps > 0 && pieces.has_last_end).then_some(ends);
        survey.is_certain =
            pieces.resync.is_certain && survey.trusted + ends <= pieces.member_count;
        Ok(survey)
    }
}

/// What ends a piece.
#[derive(Clone, Copy)]
enum Stop {
    EndCode,
    /// A stretch that cannot be decoded. The codes from bit `doubtful_from` up to the gap may be
    /// damaged too.
    Gap {
        doubtful_from: u64,
    },
    Finished,
}

/// Reads the salvaged bytes one piece at a time. Reading reports end of file at each [`Stop`],
/// until the caller clears `stop`.
struct Pieces<R> {
    source: R,
    resync: Resync,
    member_count: usize,
    /// How many of `resync`'s current bytes have been consumed.
    consumed: usize,
    /// The stop that follows `resync`'s current bytes. It moves to `stop` once they are consumed.
    next_stop: Option<Stop>,
    stop: Option<Stop>,
    /// Whether the current piece continues across gaps instead of stopping at them.
    bridges_gap: bool,
    gap_count: usize,
    /// Whether the archive's final end code has been read, which only zero bytes follow.
    has_last_end: bool,
    findings: Vec<Finding>,
}

impl<R: Read> Pieces<R> {
    fn new(mut source: R, options: &Options) -> Result<Self> {
        let mut input = Input::default();
        let (names, offset) = header::read(&mut input, &mut source)?;
        let resync = Resync::new(input, CodeReader::new(Dialect::ARCHIVE, offset), options);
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
        })
    }

    fn advance(&mut self) -> Result<()> {
        const MAX_FINDINGS: usize = 1000;
        if self.has_last_end {
            self.next_stop = Some(Stop::Finished);
            return Ok(());
        }
        let event = self.resync.next(&mut self.source)?;
        self.consumed = 0;
        self.next_stop = match event {
            Event::Bytes => None,
            Event::Finished => Some(Stop::Finished),
            Event::MemberEnd => {
                let input = &self.resync.input;
                let rest = input.from(self.resync.bit().div_ceil(8));
                self.has_last_end = input.is_finished() && rest.iter().all(|&byte| byte == 0);
                Some(Stop::EndCode)
            }
            Event::Gap { gap, doubtful_from } => {
                self.findings.extend(Some(gap).filter(|_| self.gap_count < MAX_FINDINGS));
                self.gap_count += 1;
                (!self.bridges_gap).then_some(Stop::Gap { doubtful_from })
            }
            Event::Finding(finding) => {
                self.findings.push(finding);
                Some(Stop::Finished)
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
