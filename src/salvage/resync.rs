//! A decoder that resumes at the next generation after damage. On a sound stream it gives the same
//! bytes as a plain decoder.
//!
//! A generation begins with an empty dictionary, so it can be decoded without anything before it.
//! The first bit of one is called a *start* here, and a *fault* is a code that cannot be valid.
//!
//! # Why a checker runs ahead
//!
//! A fault can come long after the damage that caused it, because every code is valid in a full
//! dictionary. By then the next start may have gone by, and a decoder cannot take its output back.
//! So a [`CodeChecker`] validates the codes first, without producing output, and the decoder stays
//! at least [`LEAD`] bytes behind it. When the checker meets a fault, the input between the two is
//! still undecoded, and a start can be looked for there as well as after the fault.
//!
//! # States
//!
//! [`Resync::next`] runs this machine until it has an [`Event`] to return:
//!
//! ```text
//! Decoding -----> CatchingUp(transition) -----> Finished
//!   ^  ^              |         |                  ^
//!   |  +--- start ----+         | no start nearby  | end of input
//!   |                           v                  |
//!   +------ start --------- Searching -------------+
//! ```
//!
//! - `Decoding`: the checker and the decoder advance alternately. When the checker stops for good
//!   (at a fault, an end code, a second `.Z` header or the end of the input), `check_ahead` decides
//!   what must happen there, and records that as a [`Transition`].
//! - `CatchingUp`: the decoder delivers what lies before that place. Then `transition` takes
//!   effect, so a finding comes out at the right position in the output. If a start was found near
//!   the fault, decoding resumes there with an empty dictionary and a new checker.
//! - `Searching`: no start was near, so the rest of the input is searched, [`STRIDE`] bytes at a
//!   time. A `.Z` that does not begin with a valid header begins in this state.
//!
//! # Who finds a start
//!
//! `checker.rs` chooses the range to search and the method. In a stream with CLEAR codes,
//! `starts.rs` takes the first position that decodes convincingly, and `headers.rs` looks for a
//! `.Z` header. An archive has no CLEAR, and several neighbouring positions may all decode, so
//! `alignment.rs` ranks them. It also counts back from the best to recover earlier generations.
//!
//! A misaligned archive can decode without a fault and still lose or invent end codes, which would
//! give members the wrong names. So each gap says how far back the damage may reach
//! (`doubtful_from`), and [`Resync::is_certain`] says whether any start was a guess.

use std::collections::VecDeque;
use std::io::Read;

use super::after_end::is_padding;
use super::alignment::LOOKAHEAD;
use super::checker::{CheckResult, CodeChecker, DoubtChange, Start, search};
use super::fill::{find_fill, find_line_ending};
use super::finding::Finding;
use super::starts::{Evidence, PADDING};
use crate::buffered::Input;
use crate::codes::{Batch, CodeReader, View};
use crate::decode::{Decoder, Limits, Outcome, Pause, Window, probe};
use crate::error::{Result, Warning};
use crate::options::Options;

/// How far the checker stays ahead of the decoder, in bytes. Junk in a full 16-bit dictionary
/// causes a fault after 128 KiB on average.
const LEAD: u64 = 2 << 20;
/// How many bytes of input are searched at a time.
const STRIDE: u64 = 1 << 20;
/// How many bytes after a fault the first search covers. Only that search also looks before the
/// fault.
const FIRST_STRIDE: u64 = 32 << 10;
/// How many bytes are kept before a position, to see whether it follows a CLEAR.
const LOOKBACK: u64 = 32;
/// A start that is valid only by chance leads to a fault within this many bytes.
const LONGEST_FALSE_START: u64 = 2 << 10;

/// What [`Resync::next`] has come to.
pub(crate) enum Event {
    /// There are new [bytes](Resync::bytes).
    Bytes,
    /// An archive's member has ended. Its last bytes, if any, are in [`Resync::bytes`].
    MemberEnd,
    /// Some input could not be decoded. In an archive, the codes from bit `doubtful_from` on may
    /// have been misread too.
    Gap {
        gap: Finding,
        doubtful_from: u64,
    },
    Finding(Finding),
    Finished,
}

/// Why the decoder has lost its place in the stream, and needs a new start.
#[derive(Clone, Copy)]
enum SyncLoss {
    /// The input does not begin with a valid `.Z` header.
    NoHeader,
    /// The code at `bit` is invalid. `doubtful_from` is passed on to [`Event::Gap`].
    Fault { bit: u64, doubtful_from: u64 },
    /// An end code ends at this bit, but more data follows. Damage can read as an end code.
    EndCode(u64),
    /// A `.Z` looks cut at this bit, and the start found just before it may be a coincidence. The
    /// codes are decoded up to the cut, and then again from that start.
    Cut(u64),
}

impl SyncLoss {
    fn bit(self) -> u64 {
        match self {
            Self::NoHeader => 0,
            Self::Fault { bit, .. } | Self::EndCode(bit) | Self::Cut(bit) => bit,
        }
    }

    /// How much evidence a start needs. After an end code the stream may well be sound.
    fn evidence(self) -> Evidence {
        if let Self::EndCode(_) = self { Evidence::Overwhelming } else { Evidence::Likely }
    }

    /// The bit at which the decoder must stop. A fault needs no limit, as decoding fails there.
    fn decode_limit(self) -> u64 {
        if let Self::EndCode(bit) = self { bit } else { u64::MAX }
    }
}

/// What happens once the decoder has caught up with the place where the checker stopped.
#[derive(Clone, Copy)]
enum Transition {
    /// Decoding resumes after the header of another `.Z`.
    Header(Start),
    /// A gap is reported, and decoding resumes at this start.
    Start(SyncLoss, Start),
    /// The search for a start continues from this bit. None lies before it.
    Search(SyncLoss, u64),
    /// The stream is over. Its end code ends at this bit.
    End(u64),
    /// The stream is over. A transfer has added a line ending at this byte offset.
    LineEnding(u64),
    /// The stream is over. A transfer has added a fill of `1A` bytes at this byte offset.
    Fill(u64),
    /// The input ends, either properly or because it was cut.
    EndOfInput,
}

enum State {
    /// The checker has met no fault so far, and the decoder may go as far as bit `safe_until`.
    Decoding {
        checker: Box<CodeChecker>,
        safe_until: u64,
    },
    /// The checker has stopped, and the decoder is delivering what lies before the transition.
    CatchingUp(Transition),
    /// The decoder is idle while a start is looked for. None lies before bit `searched`.
    Searching {
        loss: SyncLoss,
        searched: u64,
    },
    Finished,
}

pub(crate) struct Resync {
    pub input: Input,
    decoder: Decoder,
    state: State,
    options: Options,
    /// The output of the latest event is `buffer[..len]`.
    buffer: Vec<u8>,
    len: usize,
    /// Whether every start so far was the only likely one.
    pub is_certain: bool,
    /// The warnings that a plain decoder would give too.
    pub warnings: Vec<Warning>,
    /// The worst run of zero codes so far.
    pub zero_run: Option<Finding>,
    /// A second `.Z` that may begin near the end, but is too short to be proven.
    pub possible_join: Option<Finding>,
    /// Whether the last [bytes](Self::bytes) come from wiped codes, or from a dictionary that such
    /// codes have spoiled.
    pub is_doubtful: bool,
    /// The places ahead of the decoder at which `is_doubtful` changes.
    doubt_changes: VecDeque<DoubtChange>,
}

impl Resync {
    pub fn new(input: Input, reader: CodeReader, options: &Options) -> Self {
        Self {
            input,
            decoder: Decoder::new(reader),
            state: decoding_from(reader, 0),
            options: options.clone(),
            buffer: Vec::new(),
            len: 0,
            is_certain: true,
            warnings: Vec::new(),
            zero_run: None,
            possible_join: None,
            is_doubtful: false,
            doubt_changes: VecDeque::new(),
        }
    }

    /// Creates a decoder that must first find a start. `reader` gives only the dialect to look for.
    pub fn without_header(input: Input, reader: CodeReader, options: &Options) -> Self {
        let state = State::Searching { loss: SyncLoss::NoHeader, searched: 0 };
        Self { state, ..Self::new(input, reader, options) }
    }

    /// The output that came with the latest event.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The bit position after the last code that was decoded.
    pub fn bit(&self) -> u64 {
        self.decoder.reader.bit()
    }

    /// Runs until the next event. After a retryable error, another call continues from the same
    /// place.
    pub fn next(&mut self, source: &mut dyn Read) -> Result<Event> {
        self.len = 0;
        loop {
            let event = match self.state {
                State::Decoding { safe_until, .. } => match self.decode(safe_until)? {
                    None => self.check_ahead(source).map(|()| None)?,
                    event => event,
                },
                State::CatchingUp(transition) => {
                    let until = match transition {
                        Transition::Header(start) => start.bit(),
                        Transition::Start(SyncLoss::Cut(bit), _) => bit,
                        Transition::Start(loss, start) => loss.decode_limit().min(start.bit()),
                        Transition::Search(loss, _) => loss.decode_limit(),
                        Transition::End(bit) => bit,
                        Transition::LineEnding(offset) | Transition::Fill(offset) => offset * 8,
                        Transition::EndOfInput => self.input.end() * 8,
                    };
                    self.decode(until)?.or_else(|| self.transition(transition))
                }
                State::Searching { loss, searched } => self.search(loss, searched, source)?,
                State::Finished => Some(Event::Finished),
            };
            if let Some(event) = event {
                return Ok(event);
            }
        }
    }

    /// Decodes some more, stopping wherever `is_doubtful` changes so that the flag holds for the
    /// whole piece. Returns `None` once the decoder has reached bit `until` or a fault.
    fn decode(&mut self, until: u64) -> Result<Option<Event>> {
        while let Some(change) = self.doubt_changes.front().copied().filter(|next| next.bit < until)
        {
            if let Some(event) = self.decode_piece(change.bit)? {
                return Ok(Some(event));
            }
            self.is_doubtful = change.is_doubtful;
            self.doubt_changes.pop_front();
        }
        self.decode_piece(until)
    }

    /// Decodes at most one buffer of output. Damage is not an error here, because the checker
    /// reports it.
    fn decode_piece(&mut self, until: u64) -> Result<Option<Event>> {
        let room = self.input.view().bytes.len().saturating_mul(4).clamp(4 << 10, 256 << 10);
        self.buffer.resize(self.buffer.len().max(room), 0);
        let mut window = Window::new(&mut self.buffer);
        let limits = Limits { max_size: self.options.max_size, ..Limits::NONE };
        let view = self.input.view().up_to(until);
        let pause = self.decoder.run(view, &mut window, limits);
        self.decoder.release_window(&window);
        self.len = window.end;
        match pause {
            Ok(Pause::EndCode) if self.decoder.reader.dialect().has_members() => {
                Ok(Some(Event::MemberEnd))
            }
            _ if self.len > 0 => Ok(Some(Event::Bytes)),
            Err(error) if !error.is_damage() => Err(error),
            _ => Ok(None),
        }
    }

    /// Reads until `len` bytes from bit `from` on can be judged. Returns the bit after them, or
    /// after the input if that has ended.
    fn read_ahead(&mut self, from: u64, len: u64, source: &mut dyn Read) -> Result<u64> {
        let keep_from = (from / 8).saturating_sub(LOOKBACK).max(self.input.start());
        let horizon = from / 8 + len;
        let needed = horizon + FIRST_STRIDE + LOOKAHEAD;
        // Each refill moves all the buffered input, so read extra to make refills rare.
        let wanted = if self.input.end() < needed { needed + STRIDE } else { needed };
        while self.input.end() < wanted {
            if !self.input.refill(keep_from, source)? {
                return Ok(self.input.end() * 8);
            }
        }
        Ok(horizon * 8)
    }

    /// Advances the checker. Either the decoder may then go further, or the state becomes
    /// `CatchingUp`.
    fn check_ahead(&mut self, source: &mut dyn Read) -> Result<()> {
        let decoded = self.bit();
        let horizon = self.read_ahead(decoded, 2 * LEAD, source)?;
        let view = self.input.view();
        let options = &self.options;
        let State::Decoding { checker, safe_until } = &mut self.state else { return Ok(()) };
        let result = checker.advance(view, horizon, decoded, options, &mut self.doubt_changes);
        // `loss` makes the `SyncLoss` from the bit at which an archive becomes doubtful.
        let find_start_near = |bit: u64, loss: &dyn Fn(u64) -> SyncLoss| {
            let searched = (bit + FIRST_STRIDE * 8).min(view.end_bit);
            match checker.find_start_near(view, decoded, bit, searched, loss(0).evidence(), options)
            {
                (Some(start), doubtful_from) => Transition::Start(loss(doubtful_from), start),
                (None, doubtful_from) => Transition::Search(loss(doubtful_from), searched),
            }
        };
        let after_fault = |bit: u64| {
            find_start_near(bit, &|doubtful_from| SyncLoss::Fault { bit, doubtful_from })
        };
        let reader = &self.decoder.reader;
        let sees_end_of_z = reader.dialect().padded_groups && self.input.is_finished();
        let fill = |fault: Option<u64>| {
            sees_end_of_z.then(|| find_fill(reader, view, fault)).flatten().map(Transition::Fill)
        };
        // A fault near the end of a `.Z` may only be bytes that a transfer has appended.
        let appended_bytes = |fault: u64| {
            let is_at_end = sees_end_of_z && fault + 32 >= view.end_bit;
            let line_ending = || find_line_ending(reader, view).map(Transition::LineEnding);
            fill(Some(fault / 8)).or_else(|| is_at_end.then(line_ending).flatten())
        };
        let transition = match result {
            // More input follows, so the decoder may advance.
            CheckResult::NoFault(bit) if horizon < view.end_bit => {
                *safe_until = bit - LEAD * 8;
                return Ok(());
            }
            CheckResult::Header(start) => Transition::Header(start),
            CheckResult::EndCode(bit) => match what_follows(reader, view, bit) {
                AfterEndCode::Padding => Transition::End(bit),
                AfterEndCode::Unrelated => {
                    self.warnings.push(Warning::TrailingData { offset: bit.div_ceil(8) });
                    Transition::End(bit)
                }
                AfterEndCode::Other => find_start_near(bit, &|_| SyncLoss::EndCode(bit)),
            },
            CheckResult::Fault(bit) => appended_bytes(bit).unwrap_or_else(|| after_fault(bit)),
            CheckResult::NoFault(bit) if !is_cut_z(reader, view, bit) => {
                fill(None).unwrap_or(Transition::EndOfInput)
            }
            // A `.Z` ends in the middle of a code. It was cut, or has bytes appended, or was
            // misread after damage that caused no fault.
            CheckResult::NoFault(bit) => match (appended_bytes(bit), after_fault(bit)) {
                (Some(fill @ Transition::Fill(_)), _) => fill,
                (None, Transition::Start(_, start))
                    if start.bit() + LONGEST_FALSE_START * 8 > bit =>
                {
                    Transition::Start(SyncLoss::Cut(bit), start)
                }
                (None, transition @ Transition::Start(..)) => transition,
                (line_ending, _) => line_ending.unwrap_or(Transition::EndOfInput),
            },
        };
        let zero_runs = checker.zero_run().into_iter().chain(self.zero_run.take());
        self.zero_run = zero_runs.max_by_key(Finding::grade);
        if let Transition::EndOfInput = transition {
            self.possible_join = checker.possible_join(view);
        }
        self.state = State::CatchingUp(transition);
        Ok(())
    }

    /// Enters the state that `transition` leads to, and returns the event to report, if any.
    fn transition(&mut self, transition: Transition) -> Option<Event> {
        self.state = State::Finished;
        match transition {
            Transition::End(_) => None,
            Transition::Search(loss, searched) => {
                self.state = State::Searching { loss, searched };
                None
            }
            Transition::Start(loss, start) => self.resume(loss, Some(start)),
            Transition::Header(start) if self.ends_file_at(start.bit()) => {
                self.begin_at(start);
                Some(Event::Finding(Finding::Joined { offset: start.bit() / 8 }))
            }
            Transition::Header(start) => {
                self.resume(SyncLoss::Fault { bit: start.bit(), doubtful_from: 0 }, Some(start))
            }
            Transition::LineEnding(_) => Some(Event::Finding(Finding::LineEnding)),
            Transition::Fill(offset) => Some(Event::Finding(Finding::Fill { offset })),
            Transition::EndOfInput => {
                let reader = &self.decoder.reader;
                let view = self.input.view();
                let dialect = reader.dialect();
                let leftover = reader.leftover(view);
                // Some real streams end without their end code, or with only a part of it.
                let is_unmarked = matches!(leftover, (0..8, 0)) || reader.is_in_end_code(view);
                let warning = match (leftover, dialect.end) {
                    ((0..8, _), None) => None,
                    ((_, 0), None) => Some(Warning::ZeroTail),
                    _ if is_unmarked && !dialect.has_members() => Some(Warning::MissingEnd),
                    _ => return Some(Event::Finding(Finding::Cut { offset: self.input.end() })),
                };
                self.warnings.extend(warning);
                None
            }
        }
    }

    /// Whether the decoder has come to the end of a whole `.Z`, or of its padding, at `bit`.
    fn ends_file_at(&self, bit: u64) -> bool {
        let reader = &self.decoder.reader;
        let left = bit.saturating_sub(reader.bit());
        let is_padding = || reader.leftover(self.input.view().up_to(bit)).1 == 0;
        left < 8 || (left < reader.width().into() && is_padding())
    }

    /// Searches one stride of input from bit `from` on, and resumes decoding if it holds a start.
    fn search(
        &mut self,
        loss: SyncLoss,
        from: u64,
        source: &mut dyn Read,
    ) -> Result<Option<Event>> {
        let horizon = self.read_ahead(from, STRIDE, source)?;
        let view = self.input.view();
        let start = search(
            &self.decoder.reader,
            view,
            from..horizon,
            loss.bit(),
            loss.evidence(),
            &self.options,
        );
        if start.is_none() && horizon < view.end_bit {
            self.state = State::Searching { loss, searched: horizon };
            return Ok(None);
        }
        Ok(self.resume(loss, start))
    }

    /// Resumes decoding at `start`, or finishes if the input ended without one. Returns the event
    /// that describes the skipped input.
    fn resume(&mut self, loss: SyncLoss, start: Option<Start>) -> Option<Event> {
        let to = start.map_or(self.input.end(), |start| start.bit() / 8);
        let gap = Finding::Gap { from: to.min(loss.bit() / 8), to, output: self.decoder.produced };
        self.state = State::Finished;
        start.into_iter().for_each(|start| self.begin_at(start));
        match (loss, start) {
            (SyncLoss::NoHeader, Some(Start { header: Some(len), .. })) => {
                Some(Event::Finding(Finding::Header { len }))
            }
            (SyncLoss::EndCode(bit), None) => {
                self.warnings.push(Warning::TrailingData { offset: bit.div_ceil(8) });
                None
            }
            (SyncLoss::Fault { doubtful_from, .. }, _) => Some(Event::Gap { gap, doubtful_from }),
            _ => Some(Event::Gap { gap, doubtful_from: 0 }),
        }
    }

    fn begin_at(&mut self, start: Start) {
        let produced = self.decoder.produced;
        self.decoder.restart(start.reader);
        self.decoder.produced = produced;
        self.state = decoding_from(start.reader, produced);
        self.is_doubtful = false;
        self.doubt_changes.clear();
        self.is_certain &= start.is_certain;
    }
}

fn decoding_from(reader: CodeReader, produced: u64) -> State {
    State::Decoding { checker: Box::new(CodeChecker::new(reader, produced)), safe_until: 0 }
}

/// The kinds of data that can follow an end code.
enum AfterEndCode {
    Padding,
    /// Another stream, or too few bytes to hold a generation. The end code is then a true one.
    Unrelated,
    /// Data that may be the rest of a damaged stream.
    Other,
}

/// Classifies the data after the end code that ends at `bit`.
fn what_follows(reader: &CodeReader, view: View, bit: u64) -> AfterEndCode {
    let offset = bit.div_ceil(8);
    let rest = view.from(bit.div_ceil(8));
    let begins_stream = |offset: u64| {
        let reader = reader.at_reset_point(offset * 8);
        reader.peek(view, &mut [0]) == Batch::Clear
            && probe(reader, view, 256).outcome != Outcome::Wrong
    };
    let zeros = rest.iter().take_while(|&&byte| byte == 0).count();
    if is_padding(rest) {
        AfterEndCode::Padding
    } else if rest.len() <= PADDING
        || (offset..=offset + zeros.min(PADDING) as u64).any(begins_stream)
    {
        AfterEndCode::Unrelated
    } else {
        AfterEndCode::Other
    }
}

/// Whether this is a `.Z` with a byte or more left over after its last whole code, which ends at
/// `bit`. Leftover bits that are all zero do not count: a plain decoder accepts them as padding.
fn is_cut_z(reader: &CodeReader, view: View, bit: u64) -> bool {
    let left = (view.end_bit - bit) as u32;
    reader.dialect().padded_groups
        && left >= 8
        && view.code_at(bit, left, reader.dialect()) != Some(0)
}
