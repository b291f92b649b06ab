//! Reads an archive, and checks it against its manifest.

use std::fmt;
use std::io::{self, BufRead, Read, Seek};

use std::sync::OnceLock;

use crc32fast::Hasher;

use super::checks::Checks;
use super::layout::Layout;
use super::manifest::{Folder, Manifest, Record, names_agree};
use super::names::Names;
use super::recovery::Drift;
use super::trailer::Trailer;
use super::{header, read_ahead, stored_size};
use crate::buffered::{Borders, Decoding, Stop, read_buffered};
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
    has_seen_all: bool,
}

impl Report {
    /// Whether there is a manifest, and every member was read and matches it.
    pub fn is_verified(&self) -> bool {
        self.manifest.is_some() && self.has_seen_all && self.mismatches.is_empty()
    }
}

/// Reads an archive, one member after another.
///
/// [`next_member`](Self::next_member) moves on, and reading gives that member's bytes. An
/// [`ErrorKind::Mismatch`] concerns only its member. After the source's `WouldBlock` or
/// `TimedOut`, a call can be made again. Any other error is returned by every later call.
pub struct Reader<R> {
    pub(super) source: R,
    pub(super) max_size: u64,
    pub(super) decoding: Decoding,
    head: Head,
    pub(super) names: Names,
    /// Built only for a caller of [`Self::names`].
    name_list: OnceLock<Vec<Vec<u8>>>,
    pub(super) codes_offset: u64,
    pub(super) checks: Checks,
    pub(super) drift: Drift,
    folders: Vec<Folder>,
    names_agree: bool,
    is_known_plain: bool,
    /// Where a manifest was read ahead, until its layout has been worked out.
    pub(super) manifest_offset: Option<u64>,
    pub(super) layout: Option<Layout>,
    /// Those found by counting codes, with the members before each.
    pub(super) borders: Borders,
    /// How many members have been moved to, and how many of those have ended.
    pub(super) begun: usize,
    pub(super) ended: usize,
    /// Whether the present member was entered in its middle.
    pub(super) is_partial: bool,
    last: Record,
    /// The totals of output bytes and of input bits when the last member ended.
    pub(super) ended_at: (u64, u64),
    crc: Hasher,
    is_last_end_cut: bool,
    trailer: Option<Trailer>,
    report: Option<Report>,
    pub(super) error: FirstError,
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
        decoding.start(CodeReader::new(Dialect::ARCHIVE, codes_offset), names.len(), &options);
        Ok(Self {
            source,
            max_size: options.max_size,
            decoding,
            head,
            names,
            name_list: OnceLock::new(),
            codes_offset,
            checks: Checks::default(),
            drift: Drift::default(),
            folders: Vec::new(),
            names_agree: false,
            is_known_plain: false,
            manifest_offset: None,
            layout: None,
            borders: Borders::beginning_at(codes_offset * 8),
            begun: 0,
            ended: 0,
            is_partial: false,
            last: Record::default(),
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
        let found = read_ahead::find(&mut reader.source, start, &reader.names)?;
        reader.names_agree =
            found.manifest.as_ref().is_some_and(|found| names_agree(&found.records, &reader.names));
        (reader.is_known_plain, reader.manifest_offset) = (!found.has_foot, Some(found.offset));
        if let Some(Manifest { records, folders }) = found.manifest {
            (reader.checks.manifest, reader.folders) = (Some(records), folders);
        }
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
        self.checks.manifest.as_deref().filter(|_| self.names_agree)
    }

    /// The folders in the manifest, once that has been read: ahead, or by [`finish`](Self::finish).
    pub fn folders(&self) -> &[Folder] {
        &self.folders
    }

    /// Whether a manifest may yet turn up after the members. If so, those that have been read are
    /// checked only by [`finish`](Self::finish).
    pub fn may_have_late_manifest(&self) -> bool {
        self.checks.manifest.is_none() && !self.is_known_plain
    }

    /// Skips what is left of the present member. Returns the index of the next in
    /// [`names`](Self::names), or `None` after the last.
    pub fn next_member(&mut self) -> Result<Option<usize>> {
        self.skip_rest()?;
        if self.begun == self.names.len() {
            return Ok(None);
        }
        self.decoding.resume();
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
        } else if self.checks.mismatches.is_empty() {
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
            if let Some(Manifest { records, folders }) =
                manifest.filter(|_| self.checks.manifest.is_none())
            {
                self.folders = folders;
                self.checks.catch_up(records, &self.names);
            }
        }
        Ok(Report {
            manifest: self.checks.manifest.clone(),
            mismatches: self.checks.mismatches.clone().into_iter().collect(),
            warnings,
            has_seen_all: self.checks.has_seen_all(&self.names),
        })
    }

    /// For when the reader has been moved.
    pub(super) fn forget_ending(&mut self) {
        (self.crc, self.is_last_end_cut, self.error) =
            (Hasher::new(), false, FirstError::default());
        (self.trailer, self.report) = (None, None);
    }

    pub(super) fn skip_rest(&mut self) -> Result<()> {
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
        let stop = self.decoding.fill(&mut self.source);
        let Some(end_bit) = self.end_bit(stop)? else { return Ok(true) };
        let (index, crc) = (self.ended, std::mem::take(&mut self.crc).finalize());
        let name_crc = crc32fast::hash(&self.names[index]);
        self.last = Record { crc, name_crc, ..self.pass_end(end_bit, self.decoding.produced()) };
        if !std::mem::take(&mut self.is_partial) {
            self.checks.add(index, &self.last, &self.names);
        }
        Ok(false)
    }

    /// Where the present member ends, if `stop` is its end.
    pub(super) fn end_bit(&mut self, stop: Result<Option<Stop>>) -> Result<Option<u64>> {
        let input_end = self.decoding.input.end();
        match stop.map_err(|error| self.explain(error))? {
            None => Ok(None),
            Some(Stop::EndCode { bit }) => Ok(Some(bit)),
            Some(Stop::Exhausted { len: 8, value: 0xFF }) if self.begun == self.names.len() => {
                self.is_last_end_cut = true;
                Ok(Some(input_end * 8))
            }
            Some(_) => {
                Err(self.explain(ErrorKind::Truncated { within: "this member" }.at(input_end)))
            }
        }
    }

    /// Ends the present member, and returns its sizes.
    pub(super) fn pass_end(&mut self, end_bit: u64, produced: u64) -> Record {
        let stored_up_to = |bit: u64| stored_size((bit - self.codes_offset * 8) / 12);
        let (produced_before, start_bit) =
            std::mem::replace(&mut self.ended_at, (produced, end_bit));
        self.ended += 1;
        let stored_size = stored_up_to(end_bit) - stored_up_to(start_bit);
        Record { size: produced - produced_before, stored_size, ..Record::default() }
    }

    /// The record of the member that has just ended, unless it fails its check.
    fn verdict(&self) -> Result<Record> {
        let index =
            self.begun.checked_sub(1).ok_or(ErrorKind::Misuse("no member has been moved to"))?;
        match self.checks.mismatches.get(&index) {
            Some(error) => Err(error.clone()),
            None => Ok(self.checks.manifest.as_ref().map_or(self.last, |records| records[index])),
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
