//! Reads an archive, and checks it against its manifest.

use std::fmt;
use std::io::{self, BufRead, Read, Seek};

use std::sync::OnceLock;

use crc32fast::Hasher;

use super::manifest::{Record, names_agree};
use super::names::Names;
use super::trailer::Trailer;
use super::{header, read_ahead, stored_size};
use crate::buffered::{Decoding, Stop, read_buffered};
use crate::codes::CodeReader;
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, FirstError, Result, Warning};
use crate::options::Options;
use crate::sniff::{self, Head};

/// What a whole pass over an archive found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The manifest, a record per member, if the archive has one.
    pub manifest: Option<Vec<Record>>,
    /// Each member that differs from the manifest, by index.
    pub mismatches: Vec<(usize, Error)>,
    /// What was odd about the archive.
    pub warnings: Vec<Warning>,
}

impl Report {
    /// Whether there is a manifest, and every member matches it.
    pub fn is_verified(&self) -> bool {
        self.manifest.is_some() && self.mismatches.is_empty()
    }
}

/// Reads an archive, one member after another.
///
/// [`next_member`](Self::next_member) moves on, and reading gives that member's bytes. An
/// [`ErrorKind::Mismatch`] concerns only its member. After the source's `WouldBlock` or
/// `TimedOut`, a call can be made again. Any other error is returned by every later call.
pub struct Reader<R> {
    source: R,
    options: Options,
    decoding: Decoding,
    head: Head,
    names: Names,
    /// Built only for a caller of [`Self::names`].
    name_list: OnceLock<Vec<Vec<u8>>>,
    codes_offset: u64,
    /// The manifest, if it could be read ahead.
    manifest: Option<Vec<Record>>,
    names_agree: bool,
    /// How many members have been read to their ends, and a record of the last of them.
    ended: usize,
    last: Record,
    /// While a manifest may still come: each member's checksum, and the low half of its size.
    unchecked: Vec<[u32; 2]>,
    mismatches: Vec<(usize, Error)>,
    /// How many members have been moved to.
    begun: usize,
    /// The totals of output bytes and of input bits when the last member ended.
    ended_at: (u64, u64),
    crc: Hasher,
    is_last_end_cut: bool,
    trailer: Option<Trailer>,
    report: Option<Report>,
    error: FirstError,
}

impl<R: Read> Reader<R> {
    /// Reads the list of names. A manifest comes last, so only [`finish`](Self::finish) can tell
    /// which members fail it. Prefer [`seekable`](Self::seekable) for a file.
    pub fn new(mut source: R, options: &Options) -> Result<Self> {
        let mut decoding = Decoding::new(Dialect::ARCHIVE);
        let head = Head::of(decoding.input.head(&mut source, sniff::needs_more)?);
        let (names, codes_offset) = header::read(&mut decoding.input, &mut source)
            .map_err(|error| sniff::explain(error, &head))?;
        let mut options = options.clone();
        options.size = None;
        Ok(Self {
            source,
            options,
            decoding,
            head,
            names,
            codes_offset,
            manifest: None,
            names_agree: false,
            name_list: OnceLock::new(),
            ended: 0,
            last: Record::default(),
            unchecked: Vec::new(),
            mismatches: Vec::new(),
            begun: 0,
            ended_at: (0, codes_offset * 8),
            crc: Hasher::new(),
            is_last_end_cut: false,
            trailer: None,
            report: None,
            error: FirstError::default(),
        })
    }

    /// As [`new`](Self::new), and reads the manifest ahead. Reading a member that fails its check
    /// then ends in an error.
    pub fn seekable(mut source: R, options: &Options) -> Result<Self>
    where
        R: Seek,
    {
        let start = source.stream_position()?;
        let mut reader = Self::new(source, options)?;
        reader.manifest = read_ahead::find(&mut reader.source, start, &reader.names)?;
        reader.names_agree =
            reader.manifest.as_ref().is_some_and(|found| names_agree(found, &reader.names));
        Ok(reader)
    }

    /// How many members there are.
    pub fn member_count(&self) -> usize {
        self.names.len()
    }

    /// The name of member number `index`, as stored.
    pub fn name(&self, index: usize) -> Option<&[u8]> {
        (index < self.names.len()).then(|| &self.names[index])
    }

    /// Every member's name, as stored. The first call builds the list, at about 50 bytes a member,
    /// which [`name`](Self::name) avoids.
    pub fn names(&self) -> &[Vec<u8>] {
        self.name_list.get_or_init(|| self.names.iter().map(<[u8]>::to_vec).collect())
    }

    /// The manifest, if it was read ahead and agrees with every name.
    pub fn manifest(&self) -> Option<&[Record]> {
        self.manifest.as_deref().filter(|_| self.names_agree)
    }

    /// Skips what is left of the present member. Returns the index of the next in
    /// [`names`](Self::names), or `None` after the last.
    pub fn next_member(&mut self) -> Result<Option<usize>> {
        self.skip_rest()?;
        match self.begun {
            0 => {
                let codes = CodeReader::new(Dialect::ARCHIVE, self.codes_offset);
                self.decoding.start(codes, self.names.len(), &self.options);
            }
            begun if begun == self.names.len() => return Ok(None),
            _ => self.decoding.resume(),
        }
        self.begun += 1;
        Ok(Some(self.begun - 1))
    }

    /// Skips what is left of the present member, checks it, and says what is known of it.
    pub fn end_member(&mut self) -> Result<Record> {
        self.skip_rest()?;
        self.verdict()
    }

    /// Skips any members left, reads what follows them, and compares everything to the manifest.
    pub fn finish(&mut self) -> Result<Report> {
        self.error.check()?;
        let report = self.report.take().map_or_else(|| self.read_to_the_end(), Ok);
        Ok(self.report.insert(self.error.keep(report)?).clone())
    }

    fn read_to_the_end(&mut self) -> Result<Report> {
        while self.next_member()?.is_some() {}
        let mut warnings = Vec::new();
        if self.is_last_end_cut {
            warnings.push(Warning::CutEndCode);
        } else if self.mismatches.is_empty() {
            // After known damage the codes may end anywhere, so what follows would say nothing.
            let input = &mut self.decoding.input;
            let trailer = match &mut self.trailer {
                Some(trailer) => trailer,
                none => none.insert(Trailer::begin(
                    input,
                    self.ended_at.1,
                    self.names.len(),
                    &mut self.source,
                )?),
            };
            let (manifest, warning) = trailer.finish(input, &mut self.source)?;
            warnings.extend(warning);
            if self.manifest.is_none() {
                self.manifest = manifest;
                self.check_late();
            }
        }
        Ok(Report {
            manifest: self.manifest.clone(),
            mismatches: self.mismatches.clone(),
            warnings,
        })
    }

    /// Compares the members to a manifest that came after them.
    fn check_late(&mut self) {
        for (index, [crc, low_size]) in std::mem::take(&mut self.unchecked).into_iter().enumerate()
        {
            let Some(records) = &self.manifest else { return };
            let size = records[index].size >> 32 << 32 | u64::from(low_size);
            let name_crc = crc32fast::hash(&self.names[index]);
            self.check(index, Record { size, crc, name_crc, ..Record::default() });
        }
    }

    fn skip_rest(&mut self) -> Result<()> {
        while self.fill()? {
            self.consume(usize::MAX);
        }
        Ok(())
    }

    /// Makes bytes of the present member ready, or returns false if it has no more.
    fn fill(&mut self) -> Result<bool> {
        if self.ended == self.begun {
            return Ok(false);
        }
        let is_last = self.begun == self.names.len();
        let end_bit = match self.decoding.fill(&mut self.source) {
            Ok(None) => return Ok(true),
            Ok(Some(Stop::EndCode { bit })) => bit,
            Ok(Some(Stop::Exhausted { len: 8, value: 0xFF })) if is_last => {
                self.is_last_end_cut = true;
                self.decoding.input.end() * 8
            }
            Ok(Some(_)) => {
                let cut = ErrorKind::Truncated { within: "this member" };
                return Err(self.explain(cut.at(self.decoding.input.end())));
            }
            Err(error) => return Err(self.explain(error)),
        };
        self.record_member(end_bit);
        Ok(false)
    }

    fn record_member(&mut self, end_bit: u64) {
        let stored_up_to = |bit: u64| stored_size((bit - self.codes_offset * 8) / 12);
        let (produced_before, start_bit) = self.ended_at;
        self.last = Record {
            size: self.decoding.produced() - produced_before,
            stored_size: stored_up_to(end_bit) - stored_up_to(start_bit),
            attributes: None,
            crc: std::mem::take(&mut self.crc).finalize(),
            name_crc: crc32fast::hash(&self.names[self.ended]),
        };
        if self.manifest.is_none() {
            self.unchecked.reserve_exact(self.names.len() - self.ended);
            self.unchecked.push([self.last.crc, self.last.size as u32]);
        }
        self.check(self.ended, self.last);
        self.ended += 1;
        self.ended_at = (self.decoding.produced(), end_bit);
    }

    /// The record of the member that has just ended, unless it fails its check.
    fn verdict(&self) -> Result<Record> {
        let index =
            self.begun.checked_sub(1).ok_or(ErrorKind::Misuse("no member has been moved to"))?;
        match self.mismatches.last() {
            Some((damaged, error)) if *damaged == index => Err(error.clone()),
            _ => Ok(self.manifest.as_ref().map_or(self.last, |records| records[index])),
        }
    }

    fn check(&mut self, index: usize, found: Record) {
        if let Some(kind) =
            self.manifest.as_ref().and_then(|records| records[index].mismatch(&found))
        {
            self.mismatches.push((index, Error::from(kind).in_member(&self.names[index])));
        }
    }

    fn explain(&self, mut error: Error) -> Error {
        // Any text with a blank line in it passes for a list of names.
        if matches!(error.kind(), ErrorKind::UndefinedCode { .. })
            && error.offset() == Some(self.codes_offset)
        {
            let expected = "an lzw archive, or else its very first code is damaged";
            error = ErrorKind::WrongFormat { expected }.at(self.codes_offset);
        }
        let error = error.in_member(&self.names[self.ended]);
        if self.ended == 0 { sniff::explain(error, &self.head) } else { error }
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if !self.fill()? {
            self.verdict()?;
        }
        Ok(self.decoding.bytes())
    }

    fn consume(&mut self, count: usize) {
        let bytes = self.decoding.bytes();
        self.crc.update(&bytes[..count.min(bytes.len())]);
        self.decoding.consume(count);
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.ended < self.begun
            && let len @ 1.. = self.decoding.read_directly(&mut self.source, out)
        {
            self.crc.update(&out[..len]);
            return Ok(len);
        }
        read_buffered(self, out)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Reader").field("members", &self.names.len()).finish_non_exhaustive()
    }
}
