//! A state machine that follows a tar's structure. It accepts bytes in pieces of any size.

use lzw::Grade;
use lzw::salvage::Finding;

use super::ending::Tail;
use super::entry::{Entry, Extensions};
use super::header::{
    BLOCK, KIND, MAGIC, SIZE, begins_header, field, is_damaged_header, is_first_header, is_header,
};
use crate::formats::containers::member::EntryType;
use crate::formats::filters::Decompressor;
use crate::report::{Diagnostic, TarProblem, escape};

const LONGEST_EXTENSION: u64 = 1 << 20;
/// Data that has no header within this many bytes is not a tar.
const LONGEST_SEARCH: u64 = 64 << 20;

/// What the scanner expects next.
#[derive(Clone)]
enum State {
    Header,
    /// The contents of an extended header, with its type flag and its length before padding.
    Extension(u8, usize),
    /// A block that continues a sparse file's map.
    SparseMap(Box<Entry>),
    /// The block after a hard link that has a size. Only some writers put data there.
    DataOrHeader(Box<Entry>),
    /// The rest of the input, after a block that should have been a header but is not.
    Tail(Tail),
    /// Nothing, because an extended header was longer than [`LONGEST_EXTENSION`].
    PastLimit,
    /// Nothing, because the data is not a tar or can no longer be followed.
    NoTar,
}

#[derive(Clone)]
pub struct Scanner {
    state: State,
    /// Whether the data is expected to be a tar. If so, a damaged first header does not rule it
    /// out.
    is_expected: bool,
    /// Whether blocks of zeros are passed over, as between joined tars.
    pub(super) ignores_zeros: bool,
    /// Whether the previous block was zeros that were skipped because of `ignores_zeros`.
    follows_zeros: bool,
    /// The bytes received so far of the current header or extended header.
    gathered: Vec<u8>,
    extensions: Extensions,
    /// The number of data and padding bytes before the next header.
    pub(super) to_skip: u64,
    /// The number of bytes scanned so far.
    pub(super) offset: u64,
    /// The latest member's name, and the offset where its data ends. For a member without data, the
    /// offset is that of its header's type flag.
    last: Option<(Vec<u8>, u64)>,
    /// Whether the first header had the old V7 layout, or `None` if there has been no header.
    is_v7: Option<bool>,
}

impl Scanner {
    pub fn new(is_expected: bool) -> Self {
        Self {
            state: State::Header,
            is_expected,
            ignores_zeros: false,
            follows_zeros: false,
            gathered: Vec::new(),
            extensions: Extensions::default(),
            to_skip: 0,
            offset: 0,
            last: None,
            is_v7: None,
        }
    }

    pub fn has_header(&self) -> bool {
        self.is_v7.is_some()
    }

    pub fn give_up(&mut self) {
        self.state = State::NoTar;
    }

    pub(super) fn has_given_up(&self) -> bool {
        matches!(self.state, State::NoTar | State::PastLimit)
    }

    /// Whether what has been seen is a tar, however damaged.
    pub(super) fn is_tar(&self) -> bool {
        match &self.state {
            State::Tail(tail) => self.has_header() || tail.is_like_tar(),
            _ => {
                self.has_header()
                    || self.follows_zeros
                    || begins_header(&self.gathered, self.is_expected)
            }
        }
    }

    /// Returns the first non-zero block after the scanner stopped finding headers, if there is one.
    pub(super) fn stray(&self) -> Option<&[u8]> {
        let State::Tail(tail) = &self.state else { return None };
        Some(&tail.stray[..]).filter(|stray| !stray.is_empty())
    }

    /// Expects a header next, at this offset.
    pub(super) fn restart_at(&mut self, offset: u64) {
        let Self { is_v7, ignores_zeros, .. } = *self;
        *self = Self { offset, is_v7, ignores_zeros, ..Self::new(true) };
    }

    /// Scans all of `bytes` and ignores the members, for callers that only need the
    /// [flaw](Self::problem).
    pub fn watch(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() && !self.has_given_up() {
            bytes = &bytes[self.take(bytes).0..];
        }
    }

    /// Scans the start of `bytes`. Returns the number of bytes used, and the member whose data
    /// comes next if its headers are now complete.
    pub(super) fn take(&mut self, bytes: &[u8]) -> (usize, Option<Entry>) {
        if self.to_skip > 0 {
            let len = self.to_skip.min(bytes.len() as u64);
            self.to_skip -= len;
            self.offset += len;
            return (len as usize, None);
        }
        let wanted = match self.state {
            State::Extension(_, len) => len.next_multiple_of(BLOCK),
            _ => BLOCK,
        };
        let len = bytes.len().min(wanted - self.gathered.len());
        self.gathered.extend_from_slice(&bytes[..len]);
        self.offset += len as u64;
        if self.gathered.len() < wanted {
            return (len, None);
        }
        let follows_link = matches!(self.state, State::DataOrHeader(_));
        let entry = self.parse_gathered().unwrap_or_else(|| {
            let mut tail = Tail::at(self.offset - wanted as u64);
            tail.add(&self.gathered);
            if !self.has_header() && is_damaged_header(&self.gathered, self.is_expected) {
                self.is_v7 = Some(false);
            }
            self.state = if self.is_expected || self.has_header() {
                State::Tail(tail)
            } else {
                State::NoTar
            };
            None
        });
        // If the block after a hard link proved to be the next header, keep it to be parsed again.
        if !(follows_link && entry.as_ref().is_some_and(|entry| entry.stored_len == 0)) {
            self.gathered.clear();
        }
        if let Some(Entry { name, stored_len, first_bytes, .. }) = &entry {
            let taken = if first_bytes.is_empty() { 0 } else { BLOCK as u64 };
            self.to_skip =
                stored_len.checked_next_multiple_of(BLOCK as u64).unwrap_or(u64::MAX) - taken;
            // The rest of a header may be zeros anyway, so zeros there are no loss.
            let end = match *stored_len {
                0 => self.offset - (BLOCK - KIND) as u64,
                len => (self.offset - taken).saturating_add(len),
            };
            self.last = Some((name.clone(), end));
        }
        (len, entry)
    }

    /// Parses the gathered bytes. Returns `None` if they are invalid here, and `Some(None)` if they
    /// are valid but do not complete a member's description.
    fn parse_gathered(&mut self) -> Option<Option<Entry>> {
        let block = &self.gathered[..];
        self.follows_zeros =
            self.ignores_zeros && matches!(self.state, State::Header) && *block == [0; BLOCK];
        let entry = match std::mem::replace(&mut self.state, State::Header) {
            State::Header if self.follows_zeros && !self.extensions.awaits_member() => {
                return Some(None);
            }
            State::Header if !is_header(block) => return None,
            State::Header if !self.is_expected && !self.has_header() && !is_first_header(block) => {
                return None;
            }
            State::Header => {
                self.is_v7.get_or_insert(!block[MAGIC].starts_with(b"ustar"));
                if Extensions::is_extension(block[KIND]) {
                    self.state = match field(&block[SIZE])? {
                        len @ ..=LONGEST_EXTENSION => State::Extension(block[KIND], len as usize),
                        _ => State::PastLimit,
                    };
                    return Some(None);
                }
                let entry = self.extensions.describe(block)?;
                if matches!(entry.entry_type, Some(EntryType::HardLink(_))) && entry.stored_len > 0
                {
                    self.state = State::DataOrHeader(Box::new(entry));
                    return Some(None);
                }
                entry
            }
            State::Extension(kind, len) => {
                return self.extensions.add(kind, &block[..len]).map(|()| None);
            }
            State::SparseMap(mut entry) => {
                entry.sparse.as_mut()?.add_block(block);
                *entry
            }
            State::DataOrHeader(entry) if is_header(block) => Entry { stored_len: 0, ..*entry },
            State::DataOrHeader(entry) => {
                let first_bytes = block[..entry.stored_len.min(BLOCK as u64) as usize].to_vec();
                Entry { first_bytes, ..*entry }
            }
            State::Tail(mut tail) => {
                tail.add(block);
                let is_in_vain =
                    tail.len > LONGEST_SEARCH && !tail.is_like_tar() && !self.has_header();
                self.state = if is_in_vain { State::NoTar } else { State::Tail(tail) };
                return Some(None);
            }
            State::NoTar | State::PastLimit => return None,
        };
        if entry.sparse.as_ref().is_some_and(|map| map.has_more_blocks) {
            self.state = State::SparseMap(Box::new(entry));
            return Some(None);
        }
        Some(Some(entry))
    }

    /// Returns what is wrong with the tar if the input ends here.
    pub(super) fn problem(&self) -> Option<TarProblem> {
        let awaits_member = self.extensions.awaits_member();
        let has_part = self.gathered.iter().any(|&byte| byte != 0) || awaits_member;
        let last = self.last.as_ref().map(|(name, _)| escape(name));
        let place = match (&self.state, last) {
            (State::PastLimit, last) => return Some(TarProblem::PastLimit(header_after(last))),
            _ if self.has_given_up() || !self.is_tar() => return None,
            (State::Tail(tail), last) => {
                let mut tail = tail.clone();
                let place = header_after(last);
                tail.add(&self.gathered);
                match tail.problem(self.is_v7 == Some(true), &place) {
                    None if awaits_member => place,
                    problem => return problem,
                }
            }
            (_, Some(last)) if self.to_skip > 0 => last,
            (State::Header, _) if !has_part => {
                return (self.gathered.is_empty() && !self.follows_zeros)
                    .then_some(TarProblem::Unmarked);
            }
            (_, last) => header_after(last),
        };
        Some(TarProblem::Cut(place))
    }

    /// Returns the diagnostics of both the compressed stream and the tar, once `bytes` has ended.
    /// `is_read` means that the members were being read, as with `--tar`, and not merely watched.
    pub fn final_diagnostics(&self, bytes: &mut Decompressor, is_read: bool) -> Vec<Diagnostic> {
        let problem = self.problem().filter(|problem| match problem {
            // A valid checksum proves that the tar was written without an end mark, and not cut.
            TarProblem::Unmarked => is_read || !bytes.has_checksum(),
            TarProblem::PastLimit(_) => is_read,
            _ => true,
        });
        // Zeros at the end of the stream are harmless if they begin after the last member. If they
        // begin earlier, they have replaced data, and only look like an end mark.
        let last_end = self.last.as_ref().filter(|_| !self.has_given_up()).map(|(_, end)| *end);
        let is_after = |count: u64| last_end.map(|end| self.offset.saturating_sub(count) >= end);
        let reinterpret = |diagnostic: Diagnostic| match diagnostic {
            Diagnostic::Stream(Finding::ZeroTail { count, may_be_data, .. })
                if is_after(count) == Some(true) =>
            {
                (!may_be_data).then_some(Finding::ZerosAfterEnd.into())
            }
            Diagnostic::Stream(Finding::Padding { offset, count, .. })
                if is_after(count) == Some(false) =>
            {
                Some(Diagnostic::ZerosInTar { offset, is_read })
            }
            Diagnostic::Stream(Finding::ZeroTail { offset, count, may_be_data: false, .. })
                if is_after(count) == Some(false) =>
            {
                Some(Diagnostic::ZerosInTar { offset, is_read })
            }
            Diagnostic::Stream(Finding::DataAfterGzip)
                if is_read && problem == Some(TarProblem::Unmarked) =>
            {
                Some(Diagnostic::RestOfTar)
            }
            diagnostic => Some(diagnostic),
        };
        let mut diagnostics: Vec<Diagnostic> =
            bytes.final_diagnostics().into_iter().filter_map(reinterpret).collect();
        // Filler bytes decode to garbage, which need not be reported again as unknown data.
        let has_fill = diagnostics
            .iter()
            .any(|diagnostic| matches!(diagnostic, Diagnostic::Stream(Finding::Fill { .. })));
        let ends_in_part_of_block =
            self.has_header() && !self.has_given_up() && !self.gathered.is_empty();
        // Zero codes in a full dictionary look like data, so a partial last block may be the only
        // evidence of them.
        let is_unexplained = diagnostics.iter().all(|diagnostic| diagnostic.grade() == Grade::Note)
            && bytes.is_compressed()
            && !bytes.has_checksum();
        let problem = problem
            .or((ends_in_part_of_block && is_unexplained).then_some(TarProblem::PartOfBlock));
        let problem =
            problem.filter(|problem| !(has_fill && matches!(problem, TarProblem::OtherData(_))));
        diagnostics.extend(problem.map(|problem| Diagnostic::Tar { problem, is_read }));
        diagnostics
    }
}

fn header_after(last: Option<String>) -> String {
    last.map_or("its first header".to_owned(), |last| format!("the header after {last}"))
}
