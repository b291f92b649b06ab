//! Follows a tar's structure through bytes that come in any pieces.

use lzw::salvage::Finding;
use tar::{EntryType, Header};

use super::ending::Rest;
use super::entry::{Entry, Extensions};
use super::header::{BLOCK, begins_header, is_header};
use crate::formats::filters::Decompressor;
use crate::report::{Sign, TarFlaw, escape};

const LONGEST_EXTENSION: u64 = 1 << 20;
/// Data that has shown no header by here is no tar.
const LONGEST_SEARCH: u64 = 64 << 20;

#[derive(Clone)]
enum State {
    Header,
    /// The contents of an extended header, of this length before padding.
    Extension(EntryType, usize),
    /// A block that continues a sparse file's map.
    SparseMap(Box<Entry>),
    /// Past a block that is no header.
    Rest(Rest),
    NoTar,
}

#[derive(Clone)]
pub struct Scanner {
    state: State,
    /// Whether the data should be a tar, so that it is one even if its first header is damaged.
    is_expected: bool,
    /// The part of a header or an extension that has come.
    gathered: Vec<u8>,
    extensions: Extensions,
    /// The data and padding that come before the next header.
    pub(super) to_skip: u64,
    /// The bytes passed so far.
    pub(super) offset: u64,
    /// The last member's name, and the offset after the last byte of it that matters.
    last: Option<(Vec<u8>, u64)>,
    /// Once there has been a header: whether it was V7's.
    is_old: Option<bool>,
}

impl Scanner {
    pub fn new(is_expected: bool) -> Self {
        let (gathered, extensions) = Default::default();
        let state = State::Header;
        Self {
            state,
            is_expected,
            gathered,
            extensions,
            to_skip: 0,
            offset: 0,
            last: None,
            is_old: None,
        }
    }

    pub fn has_header(&self) -> bool {
        self.is_old.is_some()
    }

    pub fn give_up(&mut self) {
        self.state = State::NoTar;
    }

    pub(super) fn has_given_up(&self) -> bool {
        matches!(self.state, State::NoTar)
    }

    /// Whether what has been seen is a tar, however damaged.
    pub(super) fn is_tar(&self) -> bool {
        match &self.state {
            State::Rest(rest) => self.has_header() || rest.is_like_tar(),
            _ => self.has_header() || begins_header(&self.gathered, self.is_expected),
        }
    }

    /// The block that has led it astray, if one has.
    pub(super) fn stray(&self) -> Option<&[u8]> {
        let State::Rest(rest) = &self.state else { return None };
        Some(&rest.stray[..]).filter(|stray| !stray.is_empty())
    }

    /// Expects a header next, at this offset.
    pub(super) fn restart_at(&mut self, offset: u64) {
        *self = Self { offset, is_old: self.is_old, ..Self::new(true) };
    }

    /// Takes all of `bytes`, for the sake of the [flaw](Self::flaw) alone.
    pub fn watch(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() && !self.has_given_up() {
            bytes = &bytes[self.take(bytes).0..];
        }
    }

    /// Takes some of `bytes`. Returns how many, and the member whose data comes next, if any.
    pub(super) fn take(&mut self, bytes: &[u8]) -> (usize, Option<Entry>) {
        if self.to_skip > 0 {
            let len = self.to_skip.min(bytes.len() as u64);
            (self.to_skip, self.offset) = (self.to_skip - len, self.offset + len);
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
        let entry = self.digest().unwrap_or_else(|| {
            let mut rest = Rest::at(self.offset - wanted as u64);
            rest.add(&self.gathered);
            self.state = if self.is_expected || self.has_header() {
                State::Rest(rest)
            } else {
                State::NoTar
            };
            None
        });
        self.gathered.clear();
        if let Some(Entry { name, stored_len, .. }) = &entry {
            self.to_skip = stored_len.checked_next_multiple_of(BLOCK as u64).unwrap_or(u64::MAX);
            // Most of a header may be zeros.
            let end = if *stored_len > 0 {
                self.offset.saturating_add(*stored_len)
            } else {
                self.offset - 356
            };
            self.last = Some((name.clone(), end));
        }
        (len, entry)
    }

    /// `None` if the bytes gathered make no sense here.
    fn digest(&mut self) -> Option<Option<Entry>> {
        let entry = match std::mem::replace(&mut self.state, State::Header) {
            State::Header => {
                let header =
                    Header::from_byte_slice(is_header(&self.gathered).then_some(&self.gathered)?);
                self.is_old.get_or_insert(!self.gathered[257..].starts_with(b"ustar"));
                if Extensions::is_one(header.entry_type()) {
                    let len = header.entry_size().ok().filter(|&len| len <= LONGEST_EXTENSION)?;
                    self.state = State::Extension(header.entry_type(), len as usize);
                    return Some(None);
                }
                Entry::read(header, &mut self.extensions)?
            }
            State::Extension(kind, len) => {
                self.extensions.add(kind, &self.gathered[..len]);
                return Some(None);
            }
            State::SparseMap(mut entry) => {
                entry.sparse.as_mut()?.add_block(&self.gathered)?;
                *entry
            }
            State::Rest(mut rest) => {
                rest.add(&self.gathered);
                let is_in_vain =
                    rest.len > LONGEST_SEARCH && !rest.is_like_tar() && !self.has_header();
                self.state = if is_in_vain { State::NoTar } else { State::Rest(rest) };
                return Some(None);
            }
            State::NoTar => return None,
        };
        if entry.sparse.as_ref().is_some_and(|map| map.has_more_blocks) {
            self.state = State::SparseMap(Box::new(entry));
            return Some(None);
        }
        Some(Some(entry))
    }

    /// What is wrong with the tar, if it ends here.
    pub(super) fn flaw(&self) -> Option<TarFlaw> {
        let has_part = self.gathered.iter().any(|&byte| byte != 0) || !self.extensions.is_empty();
        let last = self.last.as_ref().map(|(name, _)| escape(name));
        let place = match (&self.state, last) {
            _ if self.has_given_up() || !self.is_tar() => return None,
            (State::Rest(rest), last) => {
                let mut rest = rest.clone();
                rest.add(&self.gathered);
                match rest.flaw(self.is_old == Some(true)) {
                    None if !self.extensions.is_empty() => header_after(last),
                    flaw => return flaw,
                }
            }
            (_, Some(last)) if self.to_skip > 0 => last,
            (State::Header, _) if !has_part => {
                return self.gathered.is_empty().then_some(TarFlaw::Unmarked);
            }
            (_, last) => header_after(last),
        };
        Some(TarFlaw::Cut(place))
    }

    /// After the last of `bytes`: all that they and the tar in them have to say.
    pub fn last_signs(&self, bytes: &mut Decompressor, is_read: bool) -> Vec<Sign> {
        // With a checksum, the tar is as it was made.
        let flaw = self
            .flaw()
            .filter(|flaw| is_read || *flaw != TarFlaw::Unmarked || !bytes.has_checksum());
        // Zeros that begin after the last member are no loss. Others make an end mark of their own.
        let last_end = self.last.as_ref().filter(|_| !self.has_given_up()).map(|(_, end)| *end);
        let is_after = |count: u64| last_end.map(|end| self.offset.saturating_sub(count) >= end);
        let weigh = |sign: Sign| match sign {
            Sign::Stream(Finding::ZeroTail { count, may_be_data, .. })
                if is_after(count) == Some(true) =>
            {
                (!may_be_data).then_some(Sign::Padding)
            }
            Sign::Stream(Finding::Padding { offset, count, .. })
                if is_after(count) == Some(false) =>
            {
                Some(Sign::ZerosInTar(offset))
            }
            sign => Some(sign),
        };
        let signs = bytes.last_signs().into_iter().filter_map(weigh);
        signs.chain(flaw.map(|flaw| Sign::Tar { flaw, is_read })).collect()
    }
}

fn header_after(last: Option<String>) -> String {
    last.map_or("its first header".to_owned(), |last| format!("the header after {last}"))
}
