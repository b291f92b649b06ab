//! Writes files and folders as a tar, in GNU's layout.

use std::collections::HashMap;
use std::io::{self, Write};

use anyhow::{Result, bail};
use lzw::archive::SafePath;

use super::header::{
    BLOCK, CHECKSUM, GROUP, GROUP_NAME, KIND, LINK, MAGIC, MODE, NAME, OWNER, OWNER_NAME, RECORD,
    SIZE, TIME, checksum, set_field,
};
use crate::disk::platform::time::unix_time;
use crate::disk::platform::{self, FileId, FileKind, Status};
use crate::disk::{Body, Entry, show};

pub struct TarWriter<W> {
    out: W,
    /// The size of the tar so far.
    len: u64,
    /// Caches of user and group names, by ID. An unknown ID has an empty name.
    owner_names: HashMap<u32, Vec<u8>>,
    group_names: HashMap<u32, Vec<u8>>,
    /// The first name stored for each file that has several hard links.
    first_names: HashMap<FileId, Vec<u8>>,
    buffer: Vec<u8>,
}

impl<W: Write> TarWriter<W> {
    pub fn new(out: W) -> Self {
        Self {
            out,
            len: 0,
            owner_names: HashMap::new(),
            group_names: HashMap::new(),
            first_names: HashMap::new(),
            buffer: Vec::new(),
        }
    }

    pub fn add(&mut self, entry: &Entry, status: &Status, body: &mut Body) -> Result<()> {
        let name = normalized_name(entry);
        let id = status.id.filter(|_| status.link_count > 1 && entry.kind != FileKind::Folder);
        if let Some(first) = id.and_then(|id| self.first_names.get(&id)).cloned() {
            return Ok(self.header(b'1', &name, &first, status, 0)?);
        }
        match body {
            Body::Link(target) => self.header(b'2', &name, target, status, 0)?,
            Body::None if entry.kind == FileKind::Folder => {
                self.header(b'5', &name, b"", status, 0)?
            }
            Body::None => self.header(b'6', &name, b"", status, 0)?,
            Body::File(source) => {
                if status.is_file() {
                    self.header(b'0', &name, b"", status, status.len)?;
                    source.copy_through(&mut self.buffer, &mut self.out)?;
                }
                if !status.is_file() || source.position != status.len {
                    let name = show(&entry.path);
                    source.has_failed = true;
                    bail!("{name}: a tar needs each size beforehand, so copy this to a file first");
                }
                self.pad(status.len)?;
            }
        }
        self.first_names.extend(id.map(|id| (id, name)));
        Ok(())
    }

    /// Writes the end mark, and fills the last record. Without that, GNU tar's `--delete` damages
    /// another member.
    pub fn finish(mut self) -> io::Result<W> {
        let end = (self.len + 2 * BLOCK as u64).next_multiple_of(RECORD);
        self.out.write_all(&vec![0; (end - self.len) as usize]).map(|()| self.out)
    }

    fn header(
        &mut self,
        kind: u8,
        name: &[u8],
        link: &[u8],
        status: &Status,
        len: u64,
    ) -> io::Result<()> {
        let mut block = [0; BLOCK];
        for (long_kind, place, text) in [(b'K', LINK, link), (b'L', NAME, name)] {
            if text.len() > place.len() {
                let len = text.len() as u64 + 1;
                self.header(long_kind, b"././@LongLink", b"", &Status::default(), len)?;
                self.out.write_all(&[text, b"\0"].concat())?;
                self.pad(len)?;
            }
            block[place].iter_mut().zip(text).for_each(|(to, &byte)| *to = byte);
        }
        set_field(&mut block[MODE], status.mode.into());
        set_field(&mut block[OWNER], status.owner.into());
        set_field(&mut block[GROUP], status.group.into());
        set_field(&mut block[SIZE], len.into());
        set_field(&mut block[TIME], status.modified.map_or(0, |time| unix_time(time).0).into());
        let owner = self
            .owner_names
            .entry(status.owner)
            .or_insert_with(|| platform::user_name(status.owner));
        let group = self
            .group_names
            .entry(status.group)
            .or_insert_with(|| platform::group_name(status.group));
        for (place, name) in [(OWNER_NAME, owner), (GROUP_NAME, group)] {
            // A truncated name could be somebody else's, so a long one is left out and the ID is
            // used.
            if name.len() < place.len() {
                block[place][..name.len()].copy_from_slice(name);
            }
        }
        block[KIND] = kind;
        block[MAGIC].copy_from_slice(b"ustar  \0");
        let sum = checksum(&block, i64::from);
        // The closing space makes the sum fail if the header is ever shifted by a byte.
        set_field(&mut block[CHECKSUM.start..CHECKSUM.end - 1], sum.into());
        block[CHECKSUM.end - 1] = b' ';
        self.len += BLOCK as u64 + len.next_multiple_of(BLOCK as u64);
        self.out.write_all(&block)
    }

    fn pad(&mut self, len: u64) -> io::Result<()> {
        self.out.write_all(&[0; BLOCK][..(len.next_multiple_of(BLOCK as u64) - len) as usize])
    }
}

/// Returns the name to store. Tar selects members by their exact spelling, so `./d//x` and `d/x`
/// must be stored alike.
fn normalized_name(entry: &Entry) -> Vec<u8> {
    let path = SafePath::from_stored(&entry.name);
    let name = if path.as_bytes().is_empty() { b"." } else { path.as_bytes() };
    [name, if entry.kind == FileKind::Folder { b"/" } else { b"" }].concat()
}
