//! Follows a tar's structure through bytes that come in any pieces.
//!
//! The tar crate's own reader has to pull its input, holds extended headers of any size, and
//! believes the size that old programs put in a hard link's header.

use tar::{EntryType, Header};

use super::entry::{Entry, Extensions};

pub const BLOCK: usize = 512;
const LONGEST_EXTENSION: u64 = 1 << 20;

pub fn is_header(bytes: &[u8]) -> bool {
    let Some(block) = bytes.first_chunk::<BLOCK>() else { return false };
    let Ok(stated) = Header::from_byte_slice(block).cksum() else { return false };
    let counted = || block[..148].iter().chain(b"        ").chain(&block[156..]);
    // Some old programs added the bytes up as signed.
    counted().map(|&byte| u32::from(byte)).sum::<u32>() == stated
        || counted().map(|&byte| i32::from(byte as i8)).sum::<i32>() == stated as i32
}

enum State {
    Header,
    /// The contents of an extended header, of this length before padding.
    Extension(EntryType, usize),
    /// A block that continues a sparse file's map.
    SparseMap(Box<Entry>),
    Ended,
    /// At a block that is no header.
    Lost,
    /// Looking for a header at any offset.
    Searching,
}

/// How a tar stands at the end of its bytes.
pub enum Ending {
    NoTar,
    Whole,
    /// It stops between two members.
    Unmarked,
    /// Where, in words.
    Cut(String),
    Damaged,
}

pub struct Scanner {
    state: State,
    /// The part of a header or an extension that has come.
    gathered: Vec<u8>,
    extensions: Extensions,
    /// The data and padding that come before the next header.
    pub to_skip: u64,
    /// The bytes passed so far.
    pub offset: u64,
    last_name: Option<Vec<u8>>,
    has_begun: bool,
}

impl Scanner {
    pub fn new() -> Self {
        Self {
            state: State::Header,
            gathered: Vec::new(),
            extensions: Extensions::default(),
            to_skip: 0,
            offset: 0,
            last_name: None,
            has_begun: false,
        }
    }

    pub fn is_over(&self) -> bool {
        matches!(self.state, State::Ended | State::Lost)
    }

    pub fn is_lost(&self) -> bool {
        matches!(self.state, State::Lost)
    }

    /// Goes on at the next valid header, wherever that is.
    pub fn search(&mut self) {
        (self.state, self.to_skip, self.extensions) = (State::Searching, 0, Extensions::default());
        self.gathered.clear();
    }

    /// Keeps the bytes that may begin a header, and stops before the last byte of one.
    fn search_in(&mut self, bytes: &[u8]) -> usize {
        let before = self.gathered.len();
        self.gathered.extend_from_slice(&bytes[..bytes.len().min(64 << 10)]);
        // A checksum has six digits at most, and most text has none there.
        let may_be = |block: &[u8]| {
            matches!(block[148..156], [b'0' | b' ', .., b'0'..=b'7', _, _, 0 | b' '])
                && block[0] != 0
        };
        let found =
            self.gathered.windows(BLOCK).position(|block| may_be(block) && is_header(block));
        if let Some(at) = found {
            self.gathered.truncate(at + BLOCK - 1);
            self.state = State::Header;
        }
        let used = self.gathered.len() - before;
        self.gathered.drain(..self.gathered.len().saturating_sub(BLOCK - 1));
        self.offset += used as u64;
        used
    }

    /// Takes all of `bytes`, for the sake of the [ending](Self::ending) alone.
    pub fn watch(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() && !self.is_over() {
            bytes = &bytes[self.take(bytes).0..];
        }
    }

    /// Takes some of `bytes`. Returns how many, and the member whose data comes next, if any.
    pub fn take(&mut self, bytes: &[u8]) -> (usize, Option<Entry>) {
        if let State::Searching = self.state {
            return (self.search_in(bytes), None);
        } else if self.to_skip > 0 {
            let len = self.to_skip.min(bytes.len() as u64);
            (self.to_skip, self.offset) = (self.to_skip - len, self.offset + len);
            return (len as usize, None);
        }
        let wanted = if let State::Extension(_, len) = self.state {
            len.next_multiple_of(BLOCK)
        } else {
            BLOCK
        };
        let len = bytes.len().min(wanted - self.gathered.len());
        self.gathered.extend_from_slice(&bytes[..len]);
        self.offset += len as u64;
        if self.gathered.len() < wanted {
            return (len, None);
        }
        let entry = self.digest();
        self.gathered.clear();
        if let Some(entry) = &entry {
            self.to_skip =
                entry.stored_len.checked_next_multiple_of(BLOCK as u64).unwrap_or(u64::MAX);
            self.last_name = Some(entry.name.clone());
        }
        (len, entry)
    }

    /// Leaves the state `Lost` unless the bytes gathered make sense.
    fn digest(&mut self) -> Option<Entry> {
        let entry = match std::mem::replace(&mut self.state, State::Lost) {
            State::Header if self.gathered.iter().all(|&byte| byte == 0) => {
                self.state = State::Ended;
                return None;
            }
            State::Header if is_header(&self.gathered) => {
                let header = Header::from_byte_slice(&self.gathered);
                self.has_begun = true;
                if Extensions::is_one(header.entry_type()) {
                    let len = header.entry_size().ok().filter(|&len| len <= LONGEST_EXTENSION)?;
                    self.state = State::Extension(header.entry_type(), len as usize);
                    return None;
                }
                Entry::read(header, &mut self.extensions)?
            }
            State::Extension(kind, len) => {
                self.extensions.add(kind, &self.gathered[..len]);
                self.state = State::Header;
                return None;
            }
            State::SparseMap(mut entry) => {
                entry.sparse.as_mut()?.add_block(&self.gathered)?;
                *entry
            }
            _ => return None,
        };
        if entry.sparse.as_ref().is_some_and(|map| map.has_more_blocks) {
            self.state = State::SparseMap(Box::new(entry));
            return None;
        }
        self.state = State::Header;
        Some(entry)
    }

    /// Where a tar `is_expected`, less of a first header is enough to know it by.
    pub fn ending(&self, is_expected: bool) -> Ending {
        let last = self.last_name.as_deref().map(crate::report::escape);
        let has_part = self.gathered.iter().any(|&byte| byte != 0);
        match (&self.state, last) {
            (State::Ended, _) if is_expected => Ending::Whole,
            (State::Header, _) if !self.has_begun && begins_header(&self.gathered, is_expected) => {
                Ending::Cut("its first header".to_owned())
            }
            _ if !self.has_begun => Ending::NoTar,
            (State::Ended, _) => Ending::Whole,
            (State::Searching, _) => Ending::Whole,
            (State::Lost, _) => Ending::Damaged,
            (_, Some(last)) if self.to_skip > 0 => Ending::Cut(last),
            (State::Header, _) if !has_part && self.extensions.is_empty() => {
                if self.gathered.is_empty() { Ending::Unmarked } else { Ending::Whole }
            }
            (_, Some(last)) => Ending::Cut(format!("the header after {last}")),
            (_, None) => Ending::Cut("its first header".to_owned()),
        }
    }
}

/// A name that is padded with zeros, then octal numbers.
fn begins_header(bytes: &[u8], is_expected: bool) -> bool {
    const NAME: usize = 100;
    const NUMBERS: usize = 56;
    let (name, rest) = bytes.split_at(bytes.len().min(NAME));
    let mut after_name = name.iter().skip_while(|byte| !byte.is_ascii_control());
    let numbers = &rest[..rest.len().min(NUMBERS)];
    let is_padded =
        name.last() == Some(&0) && numbers.iter().filter(|byte| byte.is_ascii_digit()).count() > 2;
    name.first().is_some_and(|&first| first != 0)
        && after_name.all(|&byte| byte == 0)
        && numbers.iter().all(|byte| matches!(byte, b'0'..=b'7' | b' ' | 0))
        && (is_expected || is_padded)
}
