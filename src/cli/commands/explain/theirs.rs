//! The archive under examination, read without any trust in its encoder, and its original files.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::Options;
use lzw::archive::{Reader, SafePath};

use crate::disk::platform;
use crate::disk::{Named, Source, first_difference, show};
use crate::report::escape;

const LONGEST_LINE: u64 = 8194;

pub struct Theirs {
    source: BufReader<Source>,
    pub names: Vec<Vec<u8>>,
    paths: Vec<PathBuf>,
    pub codes_at: u64,
    pub lacks_blank_line: bool,
}

impl Theirs {
    pub fn open(source: Source, folder: &Path) -> Result<Self> {
        let source = BufReader::new(source);
        let mut theirs = Self {
            source,
            names: Vec::new(),
            paths: Vec::new(),
            codes_at: 0,
            lacks_blank_line: false,
        };
        loop {
            let mut line = Vec::new();
            let len = (&mut theirs.source).take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64;
            let name =
                line.strip_suffix(b"\n").map(|name| name.strip_suffix(b"\r").unwrap_or(name));
            if name == Some(b"") && !theirs.names.is_empty() {
                theirs.codes_at += len;
                return Ok(theirs);
            }
            let as_stored = name.map(|name| folder.join(platform::path_of(name)));
            let as_extracted =
                name.map(|name| platform::relative_path(SafePath::from_stored(name).as_bytes()));
            let found = as_extracted
                .map(|path| folder.join(path))
                .into_iter()
                .chain(as_stored)
                .find(|path| path.exists());
            let Some((name, path)) = name.zip(found) else {
                theirs.lacks_blank_line = !theirs.names.is_empty() && theirs.begins_right()?;
                if theirs.lacks_blank_line {
                    return Ok(theirs);
                }
                let (archive, name) = (
                    &theirs.source.get_ref().name,
                    escape(&line.trim_ascii()[..line.trim_ascii().len().min(80)]),
                );
                bail!(
                    "{archive}: names the file `{name}`, which is not in {}; -C says where the originals are",
                    show(folder)
                );
            };
            theirs.names.push(name.to_vec());
            theirs.paths.push(path);
            theirs.codes_at += len;
        }
    }

    /// Whether the first code is that of the first file's first byte.
    fn begins_right(&mut self) -> io::Result<bool> {
        let expected = self.text(0, 0, 1)?.first().map_or(super::END, |&byte| byte.into());
        Ok(self.codes(0, 1)? == [expected])
    }

    pub fn offset_of(&self, number: u64) -> u64 {
        self.codes_at + number * 3 / 2
    }

    /// Up to `len` bytes, from the one in which code `number` begins.
    pub fn bytes(&mut self, number: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.source.seek(SeekFrom::Start(self.offset_of(number)))?;
        (&mut self.source).take(len as u64).read_to_end(&mut bytes).map(|_| bytes)
    }

    /// Up to `count` codes from number `first` on, counted from 0.
    pub fn codes(&mut self, first: u64, count: usize) -> io::Result<Vec<u32>> {
        let bytes = self.bytes(first, count * 3 / 2 + 2)?;
        let halves: Vec<u32> =
            bytes.iter().flat_map(|&byte| [u32::from(byte >> 4), u32::from(byte & 15)]).collect();
        let codes = halves.get(first as usize % 2..).unwrap_or_default().chunks_exact(3);
        Ok(codes.take(count).map(|code| code[0] << 8 | code[1] << 4 | code[2]).collect())
    }

    pub fn original(&self, member: usize) -> io::Result<Box<dyn BufRead>> {
        open_original(&self.paths[member])
    }

    /// Up to `len` bytes of a member's original.
    pub fn text(&self, member: usize, position: u64, len: usize) -> io::Result<Vec<u8>> {
        let (mut original, mut bytes) = (self.original(member)?, Vec::new());
        io::copy(&mut (&mut original).take(position), &mut io::sink())?;
        original.take(len as u64).read_to_end(&mut bytes).map(|_| bytes)
    }

    /// Whether a right decoder gets every original back.
    pub fn decodes_rightly(&mut self) -> io::Result<bool> {
        self.source.rewind()?;
        let Ok(mut reader) = Reader::new(&mut self.source, &Options::new()) else {
            return Ok(false);
        };
        Ok(self.paths.iter().all(|path| {
            reader.next_member().is_ok()
                && open_original(path)
                    .and_then(|mut original| first_difference(&mut reader, &mut original))
                    .is_ok_and(|difference| difference.is_none())
        }))
    }
}

/// A folder is empty.
fn open_original(path: &Path) -> io::Result<Box<dyn BufRead>> {
    Ok(if path.is_dir() {
        Box::new(io::empty())
    } else {
        Box::new(BufReader::new(File::open(path).named(path)?))
    })
}
