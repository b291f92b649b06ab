//! The tar inside a compressed file, as a container.

use std::io::{self, BufRead};

use anyhow::{Result, anyhow, bail};
use lzw::archive::Attributes;

use super::entry::Entry;
use super::scanner::{BLOCK, Ending, Scanner};
use super::sparse::Filled;
use crate::disk::platform;
use crate::disk::{Stamp, pump};
use crate::formats::Selector;
use crate::formats::{Container, Member, Row, Shape, Unpacker, Unpacking, Visitor};
use crate::report::{Console, count, escape};

pub struct Tarball<'a> {
    bytes: Unpacker<'a>,
    blocks: Scanner,
    selector: Selector<'a>,
    /// How far holes may still add to the output.
    room_for_holes: u64,
    salvages: bool,
    member_count: usize,
    console: &'a Console,
}

impl<'a> Tarball<'a> {
    pub fn new(
        mut bytes: Unpacker<'a>,
        selector: Selector<'a>,
        how: &Unpacking,
        console: &'a Console,
    ) -> Self {
        bytes.interrupt_at_gaps();
        let Unpacking { max_size: room_for_holes, salvages, .. } = *how;
        Self {
            bytes,
            blocks: Scanner::new(),
            selector,
            room_for_holes,
            salvages,
            member_count: 0,
            console,
        }
    }

    fn next_wanted(&mut self) -> Result<Option<(Entry, Shape)>> {
        loop {
            if self.salvages && self.blocks.is_over() {
                // Junk can look like an end mark too.
                if self.blocks.is_lost() {
                    self.console.fail(&self.no_header());
                }
                self.blocks.search();
            }
            if self.blocks.is_over() {
                return Ok(None);
            }
            if let Err(error) = self.bytes.fill_buf().map(drop) {
                if !self.bytes.is_at_gap() {
                    return Err(error.into());
                }
                self.console.fail(&error.into());
                self.blocks.search();
                continue;
            }
            let bytes @ [_, ..] = self.bytes.fill_buf()? else { return Ok(None) };
            let (used, entry) = self.blocks.take(bytes);
            self.bytes.consume(used);
            if let Some(mut entry) = entry
                && let Some(shape) = entry.shape.take()
                && self.selector.wants(&as_stored(&entry.name))
            {
                self.member_count += 1;
                return Ok(Some((entry, shape)));
            }
        }
    }

    fn no_header(&self) -> anyhow::Error {
        let offset = self.blocks.offset.saturating_sub(BLOCK as u64);
        let advice = if self.salvages { "" } else { "; --salvage goes on at the next one" };
        anyhow!(
            "{}: damaged data: the tar inside has no header at its byte {offset}{advice}",
            self.bytes.name
        )
    }

    fn visit_member(
        &mut self,
        entry: Entry,
        shape: Shape,
        visitor: &mut dyn Visitor,
    ) -> Result<()> {
        let holes = entry.len().saturating_sub(entry.stored_len);
        self.room_for_holes = self.room_for_holes.checked_sub(holes).ok_or_else(|| {
            anyhow!(
                "{}: the output passes the limit; raise --max-size if that is expected",
                self.bytes.name
            )
        })?;
        let left = if shape == Shape::File { entry.stored_len } else { 0 };
        let shape = if let Shape::HardLink(other) = shape {
            Shape::HardLink(as_stored(&other))
        } else {
            shape
        };
        // As tar does for an ordinary user.
        let masked =
            |known: Attributes| Attributes::new(known.mode & !platform::umask(), known.modified);
        let (name, stamp) =
            (as_stored(&entry.name), Stamp::from_attributes(entry.attributes.map(masked)));
        let member = Member {
            supersedes: true,
            keeps_start: self.salvages,
            ..Member::new(self.member_count, &name, shape, stamp)
        };
        let mut data = Data { tar: self, name: &entry.name, left, has_failed: false };
        let visited = match entry.sparse {
            Some(map) => visitor.member(&member, &mut Filled::new(map, &mut data)),
            None => visitor.member(&member, &mut data),
        };
        let has_failed = data.has_failed;
        if has_failed && self.salvages {
            self.blocks.search();
        }
        match visited {
            Err(error) if (!has_failed || self.bytes.is_at_gap()) && visitor.survives(&error) => {
                visitor.catch_up().map(|()| self.console.fail(&error))
            }
            visited => visited,
        }
    }

    fn finish(&mut self) -> Result<()> {
        let name = self.bytes.name.clone();
        match self.blocks.ending(true) {
            Ending::Whole => {}
            Ending::Unmarked => self.console.warn(&name, [Unpacker::UNMARKED_TAR]),
            Ending::Cut(place) => bail!("{name}: {}", Unpacker::cut_tar(&place)),
            Ending::Damaged => return Err(self.no_header()),
            Ending::NoTar => bail!("{name}: holds no tar; leave out --tar"),
        }
        pump(&mut self.bytes, &mut io::sink())?;
        self.bytes.finish(self.console)?;
        self.selector.check_all_found(&name)
    }
}

/// In a tar a backslash and a drive letter are ordinary characters.
fn as_stored(name: &[u8]) -> Vec<u8> {
    let needs_dot =
        !name.starts_with(b"/") && (name.contains(&b'\\') || name.get(1) == Some(&b':'));
    [if needs_dot { &b"./"[..] } else { b"" }, name].concat()
}

impl Container for Tarball<'_> {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        while let Some((entry, shape)) = self.next_wanted()? {
            self.visit_member(entry, shape, visitor)?;
        }
        visitor.catch_up()?;
        self.finish()
    }

    fn list(&mut self, row: &mut dyn FnMut(Row) -> io::Result<()>) -> Result<()> {
        while let Some((entry, shape)) = self.next_wanted()? {
            row(Row {
                name: &entry.name,
                shape,
                size: entry.len(),
                stored: None,
                attributes: entry.attributes,
            })?;
        }
        self.finish()
    }

    fn has_attributes(&self) -> bool {
        true
    }

    fn assurance(&self) -> Option<String> {
        Some(format!("{} read. {}", count(self.member_count, "member"), self.bytes.assurance()))
    }
}

/// One member's bytes.
struct Data<'a, 'b> {
    tar: &'a mut Tarball<'b>,
    name: &'a [u8],
    left: u64,
    /// Whether the tar itself can be read no further.
    has_failed: bool,
}

impl BufRead for Data<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.left == 0 {
            return Ok(&[]);
        }
        self.has_failed = true;
        if self.tar.bytes.fill_buf()?.is_empty() {
            let cut = format!("{}: {}", self.tar.bytes.name, Unpacker::cut_tar(&escape(self.name)));
            return Err(io::Error::new(io::ErrorKind::UnexpectedEof, cut));
        }
        self.has_failed = false;
        self.tar.bytes.fill_buf().map(|bytes| &bytes[..self.left.min(bytes.len() as u64) as usize])
    }

    fn consume(&mut self, count: usize) {
        self.tar.bytes.consume(count);
        self.left -= count as u64;
        self.tar.blocks.to_skip -= count as u64;
        self.tar.blocks.offset += count as u64;
    }
}

crate::disk::read_through_buffer!(Data<'_, '_>);
