//! A decoder that goes on at the next generation after any fault.

use std::io::Read;

use super::Finding;
use super::starts::{LOOKAHEAD, find_generation, find_z, repeats_from};
use crate::buffered::Input;
use crate::codes::{CodeReader, View};
use crate::decode::{Decoder, Limits, Pause, Window};
use crate::error::{ErrorKind, Result};
use crate::options::Options;

/// How much input is searched, and then decoded, at a time.
const STRIDE: u64 = 64 << 10;
/// A fault may show a little after the start of the next generation.
const LOOKBACK: u64 = 1 << 10;

pub(crate) enum Event {
    /// There are new [bytes](Resync::bytes).
    Bytes,
    EndCode,
    Finding(Finding),
    Finished,
}

/// Where decoding can begin.
#[derive(Clone, Copy)]
struct Start {
    reader: CodeReader,
    /// The offset of the `.Z` header before it, if it has one.
    header: Option<u64>,
}

pub(crate) struct Resync {
    pub input: Input,
    pub decoder: Decoder,
    options: Options,
    buffer: Vec<u8>,
    len: usize,
    /// The offset of the fault, while a new start is being looked for.
    lost_at: Option<u64>,
    /// The bit up to which starts have been looked for, and one that was found just there.
    searched: u64,
    start: Option<Start>,
    last_border: u64,
    is_finished: bool,
    /// Whether every start so far was the only likely one.
    pub is_certain: bool,
}

impl Resync {
    /// With `is_lost`, `reader` gives only the dialect to look for.
    pub fn new(input: Input, reader: CodeReader, is_lost: bool, options: &Options) -> Self {
        Self {
            input,
            decoder: Decoder::new(reader),
            options: options.clone(),
            buffer: vec![0; 256 << 10],
            len: 0,
            lost_at: is_lost.then_some(0),
            searched: reader.bit(),
            start: None,
            last_border: reader.bit(),
            is_finished: false,
            is_certain: true,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// Treats the place reached as a fault. An end code can be one.
    pub fn lose_track(&mut self) {
        let offset = (self.decoder.reader.bit() / 8).min(self.input.end());
        self.lost_at = Some(offset);
        if !self.is_z() {
            let earliest = (offset.saturating_sub(LOOKBACK).max(self.input.start()) * 8)
                .max(self.last_border + 1);
            self.searched = self.searched.max(earliest);
        }
    }

    /// An end code may come with [bytes](Self::bytes) before it.
    pub fn next(&mut self, source: &mut dyn Read) -> Result<Event> {
        self.len = 0;
        while !self.is_finished {
            let position =
                if self.lost_at.is_some() { self.searched } else { self.decoder.reader.bit() } / 8;
            let keep_from = position.saturating_sub(LOOKBACK + LOOKAHEAD).max(self.input.start());
            let mut has_more = true;
            while self.input.end() < position + STRIDE + LOOKAHEAD && has_more {
                has_more = self.input.refill(keep_from, source)?;
            }
            let horizon = 8 * if has_more { position + STRIDE } else { self.input.end() };
            // In a full dictionary any code is valid, so a `.Z` is searched even while it decodes.
            if self.start.is_none() && (self.is_z() || self.lost_at.is_some()) {
                self.search(horizon);
            }
            let event = match self.lost_at {
                Some(from) => self.resume(from, has_more),
                None => self.decode(horizon, has_more)?,
            };
            if let Some(event) = event {
                return Ok(event);
            }
        }
        Ok(Event::Finished)
    }

    fn is_z(&self) -> bool {
        self.decoder.reader.dialect().padded_groups
    }

    fn search(&mut self, horizon: u64) {
        let (view, reader, bits) =
            (self.input.view(), self.decoder.reader, self.searched..horizon.max(self.searched));
        let found = find_generation(&reader, view, bits.clone());
        let until = found.map_or(bits.end, |(bit, _)| bit + 256).min(view.end_bit);
        let header = self
            .is_z()
            .then(|| find_z(view, bits.start.div_ceil(8)..until / 8, &self.options))
            .flatten();
        self.start = match (header, found) {
            (Some((offset, reader)), _) => Some(Start { reader, header: Some(offset) }),
            (None, Some((bit, is_certain))) => {
                self.is_certain &= is_certain;
                Some(Start { reader: reader.at_border(bit), header: None })
            }
            (None, None) => None,
        };
        self.searched = self.start.map_or(bits.end, |start| start.reader.bit() + 1);
    }

    fn resume(&mut self, from: u64, has_more: bool) -> Option<Event> {
        let start = self.start.take();
        if start.is_none() && has_more {
            return None;
        }
        (self.lost_at, self.is_finished) = (None, start.is_none());
        let to =
            start.map_or(self.input.end(), |start| start.header.unwrap_or(start.reader.bit() / 8));
        let output = self.decoder.produced;
        start.into_iter().for_each(|start| self.begin_at(start));
        Some(Event::Finding(match start {
            Some(Start { header: Some(len), .. }) if from == 0 => Finding::Header { len },
            _ => Finding::Gap { from: from.min(to), to, output },
        }))
    }

    fn begin_at(&mut self, start: Start) {
        let produced = self.decoder.produced;
        self.decoder.restart(start.reader);
        (self.decoder.produced, self.last_border) = (produced, start.reader.bit());
    }

    fn decode(&mut self, horizon: u64, has_more: bool) -> Result<Option<Event>> {
        let goal =
            self.start.map(|start| start.header.map_or(start.reader.bit(), |offset| offset * 8));
        let whole = self.input.view();
        let ending = if has_more || goal.is_some() || !self.is_z() {
            0
        } else {
            line_ending_len(&self.decoder.reader, whole)
        };
        let view = View { end_bit: goal.unwrap_or(horizon - ending * 8), ..whole };
        let mut window = Window::new(&mut self.buffer);
        let limits = Limits { max_size: self.options.max_size, ..Limits::NONE };
        let pause = self.decoder.run(view, &mut window, limits);
        self.decoder.let_go(&window);
        self.len = window.end;
        self.last_border = self.decoder.border.map_or(self.last_border, |border| border.bit);
        match pause {
            Ok(Pause::EndCode) => return Ok(Some(Event::EndCode)),
            _ if self.len > 0 => return Ok(Some(Event::Bytes)),
            Err(error) if matches!(error.kind(), ErrorKind::TooLarge { .. }) => return Err(error),
            Err(_) => self.lose_track(),
            Ok(_) if goal.is_some() => {
                return Ok(self.meet_start(self.decoder.reader.leftover(view).0 < 8));
            }
            Ok(_) if has_more => {}
            Ok(_) => {
                self.is_finished = true;
                let is_whole = self.is_z() && self.decoder.reader.leftover(view).0 < 8;
                let cut = Finding::Cut { offset: self.input.end() };
                return Ok(if is_whole {
                    (ending > 0).then_some(Finding::LineEnding)
                } else {
                    Some(cut)
                }
                .map(Event::Finding));
            }
        }
        Ok(None)
    }

    /// The decoder has come to a start by itself. Unless it knows of it, it has been reading junk.
    fn meet_start(&mut self, is_whole: bool) -> Option<Event> {
        let start = self.start.take()?;
        let (bit, output) = (start.reader.bit(), self.decoder.produced);
        let is_near = bit.abs_diff(self.last_border) < 8 * LOOKBACK;
        let finding = match start.header {
            Some(offset) if is_whole => Finding::Joined { offset },
            Some(offset) => Finding::Gap { from: offset, to: offset, output },
            None if bit == self.last_border => return None,
            None if is_near
                && repeats_from(&start.reader, self.input.view(), self.last_border).is_some() =>
            {
                return None;
            }
            None => Finding::Gap { from: self.last_border.min(bit) / 8, to: bit / 8, output },
        };
        self.begin_at(start);
        Some(Event::Finding(finding))
    }
}

/// How many bytes at the end of a `.Z` seem to be a line ending and no codes.
fn line_ending_len(reader: &CodeReader, view: View) -> u64 {
    let is_whole_without = |len: u64| {
        let (mut reader, view) = (*reader, View { end_bit: view.end_bit - len * 8, ..view });
        while reader.read(view, &mut [0; 256]) != crate::codes::Batch::Starved {}
        reader.leftover(view).0 < 8 && reader.bit() <= view.end_bit + 128
    };
    match view.from(view.offset) {
        [.., b'\r', b'\n'] if is_whole_without(2) => 2,
        [.., b'\n'] if is_whole_without(1) && !is_whole_without(0) => 1,
        _ => 0,
    }
}
