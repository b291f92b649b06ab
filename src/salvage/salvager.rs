//! The public [`Salvager`]: undoes what a transfer did to a stream, then decodes it with `Resync`.

use std::fmt;
use std::io::{self, Cursor, Read};
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::finding::Finding;
use super::headers::find_magic;
use super::inspector::{HEAD_LEN, combine};
use super::nine_bit::find_nine_bit_fault;
use super::resync::{Event, Resync};
use super::text_mode::{WithoutCr, converted_line_feeds};
use crate::buffered::Input;
use crate::codes::CodeReader;
use crate::error::{ErrorKind, Result, Warning};
use crate::options::Options;
use crate::stream::{Ending, Format, Frame, Z_MAGIC, measure};

/// What a [`Salvager`] gives next.
#[derive(Debug)]
#[non_exhaustive]
pub enum Piece<'a> {
    /// Decoded bytes.
    Bytes(&'a [u8]),
    /// Something that is wrong at this place.
    Finding(Finding),
}

/// The input with its first bytes put back, and with what a transfer did to it undone.
struct Repaired<R> {
    head: Cursor<Vec<u8>>,
    reader: R,
    /// How many more bytes of the input belong to the stream.
    left: u64,
    text_mode: Option<WithoutCr>,
}

impl<R: Read> Read for Repaired<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut source = (&mut self.head).chain(&mut self.reader).take(self.left);
        let count = match &mut self.text_mode {
            Some(text_mode) => text_mode.read(&mut source, out),
            None => source.read(out),
        };
        self.left = source.limit();
        count
    }
}

enum Stage {
    /// The reader was not ready, and the first bytes are still being gathered.
    Head,
    /// The first bytes have been examined, and the codes are being decoded.
    Codes(Box<Resync>),
}

/// Decodes all that can be decoded of a `.Z`, GIF, TIFF or PDF stream, in bounded memory and
/// linear time. Of the options, only `max_size` and `narrow_9_bit` apply.
///
/// A sound stream gives the bytes of plain decoding, and no finding. The salvager reads a few
/// megabytes ahead of what it returns.
pub struct Salvager<R> {
    source: Repaired<R>,
    format: Format,
    options: Options,
    stage: Stage,
    /// The findings about the first bytes that have not been returned yet, in reverse order.
    pending_findings: Vec<Finding>,
}

impl<R: Read> Salvager<R> {
    /// Reads the first 64 KiB, to see how the stream has been treated. If the reader is not ready,
    /// that is left to [`next_piece`](Self::next_piece).
    pub fn new(reader: R, format: Format, options: &Options) -> Result<Self> {
        if format.dialect()?.clear.is_none() {
            return Err(ErrorKind::Misuse("only a format with a CLEAR code can be salvaged").into());
        }
        let source = Repaired { head: Cursor::default(), reader, left: u64::MAX, text_mode: None };
        let options = options.clone();
        let stage = Stage::Head;
        let mut salvager = Self { source, format, options, stage, pending_findings: Vec::new() };
        match salvager.open() {
            Err(error) if !error.is_retryable() => Err(error),
            _ => Ok(salvager),
        }
    }

    /// Returns the next piece, or `None` at the end. The call fails only if the reader does, or the
    /// output passes its limit. After an error that [can be retried](crate::Error::is_retryable),
    /// call it again.
    pub fn next_piece(&mut self) -> Result<Option<Piece<'_>>> {
        self.open()?;
        let (Stage::Codes(resync), true) = (&mut self.stage, self.pending_findings.is_empty())
        else {
            return Ok(self.pending_findings.pop().map(Piece::Finding));
        };
        Ok(match resync.next(&mut self.source)? {
            Event::Bytes | Event::MemberEnd => Some(Piece::Bytes(resync.bytes())),
            Event::Gap { gap: finding, .. } | Event::Finding(finding) => {
                Some(Piece::Finding(finding))
            }
            Event::Finished => None,
        })
    }

    /// Returns what is odd but does not indicate damage, such as data after the end code. Call this
    /// after the last piece.
    pub fn warnings(&self) -> &[Warning] {
        if let Stage::Codes(resync) = &self.stage { &resync.warnings } else { &[] }
    }

    /// Returns the [warnings](Self::warnings), and the findings that show only at the end, such as
    /// a run of zero codes. Call this after the last piece.
    pub fn final_findings(&self) -> Vec<Finding> {
        let Stage::Codes(resync) = &self.stage else { return Vec::new() };
        let findings = resync.zero_run.iter().chain(&resync.possible_join).cloned().collect();
        combine(&resync.warnings, findings)
    }

    /// Whether the last bytes that were given may be wrong although they decoded. That is so from a
    /// run of zero codes in a `.Z` to the end of its generation.
    pub fn is_in_doubt(&self) -> bool {
        matches!(&self.stage, Stage::Codes(resync) if resync.is_doubtful)
    }

    /// The reader underneath.
    pub fn get_ref(&self) -> &R {
        &self.source.reader
    }

    /// The reader underneath. Reading from it would spoil the stream.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source.reader
    }

    /// The reader underneath, which has been read some way ahead.
    pub fn into_inner(self) -> R {
        self.source.reader
    }

    /// Reads and examines the first bytes, unless that has been done.
    fn open(&mut self) -> Result<()> {
        let Self { source, format, options, stage: Stage::Head, .. } = self else { return Ok(()) };
        let format = *format;
        let head = source.head.get_mut();
        let missing = (HEAD_LEN - head.len()) as u64;
        source.reader.by_ref().take(missing).read_to_end(head)?;
        let dialect = format.dialect()?;
        let resync = match Frame::open(format, options, head) {
            Ok(frame) => {
                let mut resync = Resync::new(Input::default(), frame.reader, options);
                resync.warnings.extend(frame.warning);
                resync
            }
            Err(error) if head.is_empty() || !dialect.padded_groups => return Err(error),
            Err(_) => {
                source.left = mac_binary_len(head).unwrap_or(u64::MAX);
                Resync::without_header(Input::default(), CodeReader::new(dialect, 0), options)
            }
        };
        if dialect.padded_groups {
            self.pending_findings.extend(find_nine_bit_fault(head, options));
        }
        let start = find_magic(head).filter(|_| dialect.padded_groups).unwrap_or(0);
        if was_sent_as_text(&head[start..], head.len() < HEAD_LEN, format, options) {
            source.text_mode = Some(WithoutCr::default());
            self.pending_findings.push(Finding::TextMode);
        }
        self.stage = Stage::Codes(Box::new(resync));
        Ok(())
    }
}

/// Whether the stream went through a transfer in text mode. Sound data can have a CR before every
/// LF too, so the stream must fail as it is, and decode further without the CRs.
fn was_sent_as_text(head: &[u8], is_whole: bool, format: Format, options: &Options) -> bool {
    if converted_line_feeds(&head[..head.len().saturating_sub(1)]) == 0 {
        return false;
    }
    let options = &options.clone().max_size(u64::MAX).strict(false);
    if measure(head, format, options).is_ok_and(|summary| summary.ending == Ending::EndCode) {
        return false;
    }
    // Counts the bytes that decoding leaves unread. Success alone proves little, because junk soon
    // reads as an end code.
    let shortfall = |bytes: &[u8]| match measure(bytes, format, options) {
        Ok(summary) => bytes.len() as u64 - summary.input_len,
        Err(error) if matches!(error.kind(), ErrorKind::Truncated { .. }) => is_whole.into(),
        Err(error) => bytes.len() as u64 - error.offset().unwrap_or(0),
    };
    let pairs = head.iter().zip(head[1..].iter().map(Some).chain([None]));
    let converted: Vec<u8> =
        pairs.filter(|&pair| pair != (&b'\r', Some(&b'\n'))).map(|(&byte, _)| byte).collect();
    let dropped = (head.len() - converted.len()) as u64;
    match (shortfall(head), shortfall(&converted)) {
        (0, _) => false,
        (_, 0) => true,
        (as_it_is, converted) => converted + dropped + 16 < as_it_is,
    }
}

/// The offset at which the `.Z` in a MacBinary file ends. The padding after it would otherwise be
/// decoded as codes.
fn mac_binary_len(head: &[u8]) -> Option<u64> {
    let is_mac_binary = head.get(128..130)? == Z_MAGIC
        && [head[0], head[74], head[82]] == [0; 3]
        && (1..64).contains(&head[1]);
    let len = u32::from_be_bytes(*head[83..].first_chunk()?);
    (is_mac_binary && len >= 3).then_some(128 + u64::from(len))
}

// Only a held `io::Error` keeps the compiler from inferring these, and that is never changed.
impl<R: UnwindSafe> UnwindSafe for Salvager<R> {}
impl<R: RefUnwindSafe> RefUnwindSafe for Salvager<R> {}

impl<R> fmt::Debug for Salvager<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Salvager").finish_non_exhaustive()
    }
}
