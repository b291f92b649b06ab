//! Salvages one stream.

use std::fmt;
use std::io::{BufReader, Chain, Cursor, Read, Take};

use super::inspector::{HEAD_LEN, is_broken_nine_bit};
use super::starts::find_magic;
use super::text_mode::{WithoutCr, converted_line_feeds};
use super::{Event, Finding, Resync};
use crate::buffered::Input;
use crate::codes::CodeReader;
use crate::error::{ErrorKind, Result};
use crate::options::Options;
use crate::stream::{Format, Frame, Z_MAGIC, measure};

/// What a [`Salvager`] gives next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Piece<'a> {
    /// Contents.
    Bytes(&'a [u8]),
    /// Something that is wrong at this place.
    Finding(Finding),
}

/// Decodes all that can be decoded of a `.Z`, GIF, TIFF or PDF stream, in bounded memory and
/// linear time. Of the options, only `max_size` and `narrow_9_bit` apply.
pub struct Salvager<R> {
    source: WithoutCr<Take<Chain<Cursor<Vec<u8>>, R>>>,
    resync: Resync,
    waiting: Vec<Finding>,
    /// Whether the last piece came before an end code.
    is_at_end_code: bool,
    is_over: bool,
}

impl<R: Read> Salvager<R> {
    /// Reads the first 64 KiB, to see how the stream has been treated.
    pub fn new(mut reader: R, format: Format, options: &Options) -> Result<Self> {
        let dialect = format.dialect()?;
        if dialect.clear.is_none() {
            return Err(ErrorKind::Misuse("only a format with a CLEAR code can be salvaged").into());
        }
        let mut head = Vec::new();
        reader.by_ref().take(HEAD_LEN as u64).read_to_end(&mut head)?;
        if head.is_empty() {
            return Err(ErrorKind::Empty.into());
        }
        let start = find_magic(&head).filter(|_| dialect.padded_groups).unwrap_or(0);
        let is_text =
            match converted_line_feeds(&head[start..head.len().saturating_sub(1).max(start)]) {
                0 => false,
                1..4 => measure(&head[start..], format, options).is_err(),
                _ => true,
            };
        let is_broken = is_broken_nine_bit(&head, options).then_some(Finding::BrokenNineBit);
        let waiting = is_broken.into_iter().chain(is_text.then_some(Finding::TextMode)).collect();
        let len = mac_binary_len(&head).unwrap_or(u64::MAX);
        let mut source = WithoutCr {
            source: BufReader::new(Cursor::new(head).chain(reader).take(len)),
            is_active: is_text,
        };
        let mut input = Input::default();
        let resync = match Frame::read(format, options, &mut input, &mut source) {
            Ok(frame) => Resync::new(input, frame.reader, false, options),
            Err(error) if error.io_error().is_some() || !dialect.padded_groups => {
                return Err(error);
            }
            Err(_) => Resync::new(input, CodeReader::new(dialect, 0), true, options),
        };
        Ok(Self { source, resync, waiting, is_at_end_code: false, is_over: false })
    }

    /// `None` at the end. It fails only if the reader does, or the output passes its limit.
    pub fn next_piece(&mut self) -> Result<Option<Piece<'_>>> {
        if let Some(finding) = self.waiting.pop() {
            return Ok(Some(Piece::Finding(finding)));
        }
        loop {
            if self.is_at_end_code {
                self.judge_end_code();
            }
            if self.is_over {
                return Ok(None);
            }
            match self.resync.next(&mut self.source)? {
                Event::Finding(finding) => return Ok(Some(Piece::Finding(finding))),
                event => {
                    (self.is_at_end_code, self.is_over) =
                        (matches!(event, Event::EndCode), matches!(event, Event::Finished))
                }
            }
            if !self.resync.bytes().is_empty() {
                return Ok(Some(Piece::Bytes(self.resync.bytes())));
            }
        }
    }

    /// Damage can read as an end code, so one is believed only with no more than padding after it.
    fn judge_end_code(&mut self) {
        const PADDING: usize = 16;
        let offset = self.resync.decoder.reader.bit().div_ceil(8);
        let rest = self.resync.input.from(offset);
        self.is_over =
            rest.len() <= PADDING || (rest.len() < 4096 && rest.iter().all(|&byte| byte == 0));
        self.is_at_end_code = false;
        self.resync.lose_track();
    }
}

/// Where the `.Z` in a MacBinary file ends. Padding follows it, and would decode.
fn mac_binary_len(head: &[u8]) -> Option<u64> {
    let is_one = head.get(128..130)? == Z_MAGIC
        && [head[0], head[74], head[82]] == [0; 3]
        && (1..64).contains(&head[1]);
    let len = u32::from_be_bytes(*head[83..].first_chunk()?);
    (is_one && len >= 3).then_some(128 + u64::from(len))
}

impl<R> fmt::Debug for Salvager<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Salvager").finish_non_exhaustive()
    }
}
