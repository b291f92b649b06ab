//! Reads an archive, and checks it against its manifest.

mod measuring;
mod moving;

use std::fmt;
use std::io::{self, BufRead, Read, Seek};

use super::checks::Tally;
use super::contents::Contents;
use super::cursor::{Cursor, End};
use super::manifest::{Folder, Record};
use super::quota::Quota;
use super::recovery::{Drift, Recovery};
use super::report::Report;
use super::trailer::Trailer;
use super::{header, read_ahead};
use crate::buffered::{Input, read_buffered};
use crate::error::{Error, ErrorKind, Result, Warning, refuse_if_strict};
use crate::options::Options;
use crate::sniff::{self, Head};

/// What the reader is doing. The cursor holds the index of the member concerned.
enum State {
    /// At a member's start. `last` is the previous member's record, if that member has just been
    /// read.
    Before {
        last: Option<Record>,
    },
    /// Inside a member, with the size and checksum of the bytes consumed so far.
    Inside(Tally),
    /// After the last member. `last` is that member's record, if it has just been read.
    Past {
        last: Option<Record>,
        trailer: Trailer,
    },
    /// Moving to member `index`. `is_direct` means that the cursor has been placed at a reset point
    /// by seeking, so there is no other route to fall back on.
    Moving {
        index: usize,
        is_direct: bool,
    },
    /// Searching for a member in a damaged archive.
    Recovering(Box<Recovery>),
    /// Measuring. `before` is the total size of the members measured so far. `unvisited` is the
    /// last of them, if the caller's `visit` has not accepted it yet.
    Measuring {
        before: u64,
        unvisited: Option<(Record, End)>,
    },
    /// Looking for the manifest, without regard to the codes.
    Searching(Trailer),
    Failed(Error),
}

/// Reads an archive, one member after another.
///
/// [`next_member`](Self::next_member) advances to a member, and reading then gives that member's
/// bytes. An [`ErrorKind::Mismatch`] concerns only its member. After an error that
/// [can be retried](Error::is_retryable), make the call again. Any other error is returned by every
/// later call, until [`seek_to`](Self::seek_to) or [`recover_to`](Self::recover_to) moves away.
///
/// [`Options::max_size`] limits the total size of the members that are read, measured or checked.
/// Each byte counts once, however often it is read, and skipped members do not count.
pub struct Reader<R> {
    pub(super) cursor: Cursor<R>,
    pub(super) contents: Contents,
    state: State,
    quota: Quota,
    drift: Drift,
    /// The input's first bytes, kept so that an error can name the input's real format.
    head: Head,
    is_strict: bool,
}

impl<R: Read> Reader<R> {
    /// Reads the list of names. The manifest comes last in an archive, so only
    /// [`finish`](Self::finish) can report which members differ from it. Prefer
    /// [`seekable`](Self::seekable) for a file.
    ///
    /// This call cannot be retried after `WouldBlock`, because part of the list has been consumed.
    pub fn new(mut source: R, options: &Options) -> Result<Self> {
        let mut input = Input::default();
        let head = input.head(&mut source, sniff::needs_more).map_err(Error::into_final)?;
        let head = Head::of(head);
        let (names, codes_offset) = header::read(&mut input, &mut source)
            .map_err(|error| sniff::explain(error, &head).into_final())?;
        Ok(Self {
            cursor: Cursor::new(source, input, codes_offset, names.len(), options),
            contents: Contents::new(names),
            state: State::Before { last: None },
            quota: Quota::new(options.max_size),
            drift: Drift::default(),
            head,
            is_strict: options.strict,
        })
    }

    /// Works like [`new`](Self::new), but also reads the manifest ahead, from the end of the
    /// source. Reading a member that fails its check then ends in an error.
    pub fn seekable(mut source: R, options: &Options) -> Result<Self>
    where
        R: Seek,
    {
        let start = source.stream_position()?;
        let mut reader = Self::new(source, options)?;
        let Self { cursor, contents, .. } = &mut reader;
        let found =
            read_ahead::find(&mut cursor.source, start, &contents.names, cursor.codes_offset);
        contents.record_read_ahead(found.map_err(Error::into_final)?, cursor.codes_offset);
        Ok(reader)
    }

    /// How many members there are.
    pub fn member_count(&self) -> usize {
        self.contents.names.len()
    }

    /// The name of member number `index`, as stored.
    pub fn name(&self, index: usize) -> Option<&[u8]> {
        (index < self.member_count()).then(|| &self.contents.names[index])
    }

    /// Every member's name, as stored. The first call builds the list, which costs about 50 bytes
    /// per member. [`name`](Self::name) avoids that cost.
    pub fn names(&self) -> &[Vec<u8>] {
        self.contents.name_list()
    }

    /// The manifest, if it was read ahead and agrees with every name.
    pub fn manifest(&self) -> Option<&[Record]> {
        self.contents.trusted_records()
    }

    /// The folders in the manifest. The list is empty until the manifest has been read, either
    /// ahead or by [`finish`](Self::finish).
    pub fn folders(&self) -> &[Folder] {
        self.contents.folders()
    }

    /// Whether a manifest may still be found after the members. If so, the members are not checked
    /// until [`finish`](Self::finish).
    pub fn may_have_late_manifest(&self) -> bool {
        self.contents.may_have_late_manifest()
    }

    /// The underlying source.
    pub fn get_ref(&self) -> &R {
        &self.cursor.source
    }

    /// The underlying source. Reading from it or seeking in it would corrupt the members' data.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.cursor.source
    }

    /// Returns the underlying source. Because of buffering, its position may be beyond the current
    /// member.
    pub fn into_inner(self) -> R {
        self.cursor.source
    }

    /// Reads and checks the rest of the current member. Returns the next member's index in
    /// [`names`](Self::names), or `None` after the last member.
    pub fn next_member(&mut self) -> Result<Option<usize>> {
        if let State::Moving { index, .. } = self.state {
            self.skip_to(index)?;
        }
        self.skip_rest()?;
        let State::Before { .. } = self.state else { return Ok(None) };
        self.state = State::Inside(Tally::default());
        Ok(Some(self.cursor.member()))
    }

    /// Reads the rest of the current member, checks it, and returns its record.
    pub fn end_member(&mut self) -> Result<Record> {
        self.skip_rest()?;
        self.checked_record()
    }

    /// Reads any members left and what follows them, and compares everything to the manifest.
    pub fn finish(&mut self) -> Result<Report> {
        while self.next_member()?.is_some() {}
        // After damage the codes may seem to end anywhere, so the trailer would be meaningless.
        if self.contents.checks.mismatches.is_empty() {
            self.read_trailer()?;
        }
        let report = self.report();
        refuse_if_strict(self.is_strict, &report.warnings).map(|()| report)
    }

    /// Abandons the remaining members, which works even after damage. If a manifest may still
    /// follow, this searches the rest of the input for it, and checks the members that have been
    /// read. No member can be read afterwards without a seek.
    ///
    /// If the list of names has lost or gained a line, the error is an [`ErrorKind::Mismatch`].
    pub fn skip_to_manifest(&mut self) -> Result<Report> {
        match &self.state {
            State::Failed(error) if error.io_error().is_some() => return Err(error.duplicate()),
            State::Searching(_) => {}
            _ => {
                self.cursor.decoding.stop_threads();
                let offset = self.cursor.decoding.input.start().max(self.cursor.codes_offset);
                self.state = State::Searching(Trailer::somewhere_after(offset));
            }
        }
        if self.may_have_late_manifest() {
            self.read_trailer()?;
        }
        let mut report = self.report();
        report.warnings.retain(|warning| matches!(warning, Warning::NewerManifest { .. }));
        refuse_if_strict(self.is_strict, &report.warnings).map(|()| report)
    }

    fn read_trailer(&mut self) -> Result<()> {
        let Self { cursor: Cursor { decoding, source, codes_offset, .. }, contents, state, .. } =
            self;
        let (State::Past { trailer, .. } | State::Searching(trailer)) = state else {
            return Ok(());
        };
        match trailer.read(&mut decoding.input, source, (&contents.names, *codes_offset)) {
            Ok(Some((manifest, offset))) => contents.adopt(manifest, offset, *codes_offset),
            Ok(None) => {}
            Err(error) => return Err(self.fail(error)),
        }
        Ok(())
    }

    fn report(&self) -> Report {
        let Contents { names, checks, has_moved_members, .. } = &self.contents;
        let warnings = match &self.state {
            State::Past { trailer, .. } | State::Searching(trailer) => trailer.warnings.clone(),
            _ => Vec::new(),
        };
        Report {
            manifest: self.contents.records().map(<[Record]>::to_vec),
            mismatches: checks.mismatches.clone().into_iter().collect(),
            warnings,
            has_moved_members: *has_moved_members,
            has_seen_all: checks.has_seen_all(names),
        }
    }

    fn skip_rest(&mut self) -> Result<()> {
        while self.fill()? {
            self.consume(usize::MAX);
        }
        Ok(())
    }

    /// Makes bytes of the current member available, or returns false if it has no more.
    fn fill(&mut self) -> Result<bool> {
        match &self.state {
            State::Inside(_) => {}
            State::Before { .. } | State::Past { .. } => return Ok(false),
            state => return Err(state.error()),
        }
        match self.cursor.fill() {
            Ok(None) if self.allowance() > 0 => Ok(true),
            Ok(None) => Err(self.fail_in_member(self.quota.error())),
            Ok(Some(end)) => {
                self.close_member(end);
                Ok(false)
            }
            Err(error) => Err(self.fail_in_member(error)),
        }
    }

    /// How many more bytes of the current member the size limit allows.
    fn allowance(&self) -> usize {
        let State::Inside(tally) = &self.state else { return 0 };
        (self.quota.max_size_of(self.cursor.member()) - tally.size).try_into().unwrap_or(usize::MAX)
    }

    /// Checks the current member, all of whose bytes have been consumed, and moves past its end.
    fn close_member(&mut self, end: End) {
        let State::Inside(tally) = &self.state else { return };
        let index = self.cursor.member();
        let Contents { names, checks, .. } = &mut self.contents;
        let found = Record { stored_size: self.cursor.pass(end), ..tally.record(&names[index]) };
        checks.add(index, &found, names);
        self.arrive(Some(end), Some(found));
    }

    /// Sets the state once the cursor is at a member's start or after the last member. `end` is the
    /// end code just passed, if known, and `last` is the record of a member that has just been
    /// read.
    fn arrive(&mut self, end: Option<End>, last: Option<Record>) {
        let end = end.unwrap_or(End { bit: self.cursor.entered_at(), is_cut: false });
        self.state = if self.cursor.member() < self.member_count() {
            State::Before { last }
        } else {
            State::Past { last, trailer: Trailer::after(end) }
        };
    }

    /// Returns the record of the member that has just ended, or an error if it fails its check.
    fn checked_record(&self) -> Result<Record> {
        let (State::Before { last: Some(last) } | State::Past { last: Some(last), .. }) =
            self.state
        else {
            return Err(self.state.error());
        };
        let index = self.cursor.member() - 1;
        match self.contents.checks.mismatches.get(&index) {
            Some(error) => Err(error.clone()),
            None => Ok(self.contents.records().map_or(last, |records| records[index])),
        }
    }

    /// Returns `error`, and makes every later call return it too unless it is retryable.
    pub(super) fn fail(&mut self, error: Error) -> Error {
        if !error.is_retryable() {
            self.state = State::Failed(error.duplicate());
        }
        error
    }

    /// Works like [`fail`](Self::fail), and attributes the error to the member at the cursor.
    fn fail_in_member(&mut self, error: Error) -> Error {
        self.fail(self.explain(error, self.cursor.member()))
    }

    /// Adds member `index`'s name to `error`. If the input seems not to be an archive at all,
    /// returns an error that says so instead.
    fn explain(&self, mut error: Error, index: usize) -> Error {
        // Any text with a blank line parses as a list of names, so an undefined first code suggests
        // that the input is not an archive.
        let codes_offset = self.cursor.codes_offset;
        if matches!(error.kind(), ErrorKind::UndefinedCode { .. })
            && error.offset() == Some(codes_offset)
        {
            let expected = "an lzw archive, or else its very first code is damaged";
            error = ErrorKind::WrongFormat { expected }.at(codes_offset);
        }
        let error = error.in_member(self.name(index).unwrap_or_default());
        let is_in_doubt = index == 0 && self.contents.records().is_none();
        if is_in_doubt { sniff::explain(error, &self.head) } else { error }
    }
}

impl State {
    /// Returns the error for an attempt to read a member in this state.
    fn error(&self) -> Error {
        let reason = match self {
            Self::Failed(error) => return error.duplicate(),
            Self::Moving { .. } | Self::Recovering(_) => {
                "a move is unfinished; make the call again"
            }
            Self::Measuring { .. } => "measuring is unfinished; make the call again",
            _ => "no member has been moved to",
        };
        ErrorKind::Misuse(reason).into()
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if !self.fill()? {
            self.checked_record()?;
        }
        let bytes = self.cursor.decoding.bytes();
        Ok(&bytes[..bytes.len().min(self.allowance())])
    }

    fn consume(&mut self, count: usize) {
        let bytes = self.cursor.decoding.bytes();
        let count = count.min(bytes.len()).min(self.allowance());
        if let State::Inside(tally) = &mut self.state {
            tally.add(&bytes[..count]);
            self.quota.count(self.cursor.member(), tally.size);
            self.cursor.decoding.consume(count);
        }
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let room = out.len().min(self.allowance());
        if let State::Inside(tally) = &mut self.state {
            let Cursor { decoding, source, .. } = &mut self.cursor;
            match decoding.read_directly(source, &mut out[..room]) {
                Ok(0) => {}
                Ok(len) => {
                    tally.add(&out[..len]);
                    self.quota.count(self.cursor.member(), tally.size);
                    return Ok(len);
                }
                Err(error) => return Err(self.fail_in_member(error).into()),
            }
        }
        read_buffered(self, out)
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let members = self.contents.names.len();
        out.debug_struct("Reader").field("members", &members).finish_non_exhaustive()
    }
}
