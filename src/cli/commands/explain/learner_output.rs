//! Reads the archive or stream that the learner's encoder wrote, without assuming that it is valid.

use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;

use anyhow::{Result, bail};
use lzw::archive::{Reader, SafePath};
use lzw::trace::Step;
use lzw::{Decoder, Options};

use super::{Originals, Rules};
use crate::disk::{Source, first_difference, platform, show};
use crate::report::escape;

const LONGEST_LINE: u64 = 8194;

pub struct LearnerOutput {
    pub name: String,
    source: BufReader<Source>,
    /// How far `source` has been read.
    position: u64,
    rules: Rules,
    /// The byte offset of the first code.
    pub codes_at: u64,
    /// Whether the codes follow the list of names without the blank line that should end it.
    pub lacks_blank_line: bool,
    /// Whether the list of names ends in CR LF.
    pub has_crs: bool,
}

impl LearnerOutput {
    /// `source` must be a file.
    pub fn new(source: Source, rules: Rules) -> Self {
        let name = source.name.clone();
        let source = BufReader::new(source);
        Self {
            name,
            source,
            position: 0,
            rules,
            codes_at: 0,
            lacks_blank_line: false,
            has_crs: false,
        }
    }

    /// Reads an archive's list of names, and finds each in `folder`.
    pub fn read_names(&mut self, folder: &Path) -> Result<Originals> {
        let mut originals =
            Originals { rules: self.rules, names: Vec::new(), paths: Vec::new(), clears: None };
        loop {
            let mut line = Vec::new();
            let len = (&mut self.source).take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64;
            self.position += len;
            let name =
                line.strip_suffix(b"\n").map(|name| name.strip_suffix(b"\r").unwrap_or(name));
            if name == Some(b"") && !originals.names.is_empty() {
                self.codes_at += len;
                self.has_crs = len == 2;
                return Ok(originals);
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
                self.lacks_blank_line =
                    !originals.names.is_empty() && self.begins_correctly(&originals)?;
                if self.lacks_blank_line {
                    return Ok(originals);
                }
                let archive = &self.name;
                let line = line.trim_ascii();
                if originals.names.is_empty() && line.iter().any(u8::is_ascii_control) {
                    bail!(
                        "{archive}: does not begin with a list of names; for a bare stream, use `lzw explain FILE --format F ORIGINAL`"
                    );
                }
                bail!(
                    "{archive}: names the file `{}`, which is not in {}; -C says where the originals are",
                    escape(&line[..line.len().min(80)]),
                    show(folder)
                );
            };
            originals.names.push(name.to_vec());
            originals.paths.push(path);
            self.codes_at += len;
        }
    }

    /// Whether the first code is that of the first file's first byte.
    fn begins_correctly(&mut self, originals: &Originals) -> io::Result<bool> {
        let first_byte = originals.text(0, 0, 1)?.first().map(|&byte| byte.into());
        Ok(self.code(0, 12)? == first_byte.or(self.rules.end))
    }

    /// Up to `len` bytes, from `offset` bytes after the start of the codes.
    pub fn bytes(&mut self, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        let from = self.codes_at + offset;
        let mut bytes = Vec::with_capacity(len);
        self.source.seek_relative(from as i64 - self.position as i64)?;
        self.position = from + (&mut self.source).take(len as u64).read_to_end(&mut bytes)? as u64;
        Ok(bytes)
    }

    /// Up to `count` codes of one width, from `bit` on.
    pub fn codes(&mut self, bit: u64, width: u32, count: usize) -> io::Result<Vec<u32>> {
        let phase = (bit % 8) as usize;
        let width = width as usize;
        let bytes = self.bytes(bit / 8, (phase + count * width).div_ceil(8))?;
        let rank = |at: usize, of: usize| if self.rules.is_lsb_first { at } else { of - 1 - at };
        let bit = |at: usize| u32::from(bytes[at / 8] >> rank(at % 8, 8) & 1);
        let code = |start: usize| (0..width).map(|at| bit(start + at) << rank(at, width)).sum();
        let whole = ((bytes.len() * 8).saturating_sub(phase) / width).min(count);
        Ok((0..whole).map(|index| code(phase + index * width)).collect())
    }

    pub fn code(&mut self, bit: u64, width: u32) -> io::Result<Option<u32>> {
        Ok(self.codes(bit, width, 1)?.pop())
    }

    /// Decodes a stream from its start, and calls `visit` for each code.
    pub fn trace(&mut self, visit: impl FnMut(&Step) -> io::Result<()>) -> lzw::Result<()> {
        self.source.rewind()?;
        let traced = self.rules.trace().decode(&mut self.source, visit);
        self.position = self.source.stream_position()?;
        traced.map(drop)
    }

    /// Whether a correct decoder gets every original back.
    pub fn decodes_correctly(&mut self, originals: &Originals) -> io::Result<bool> {
        let equals = |decoded: &mut dyn BufRead, member: usize| {
            let original = originals.open(member);
            original
                .and_then(|mut original| first_difference(decoded, &mut original))
                .is_ok_and(|difference| difference.is_none())
        };
        self.source.rewind()?;
        let source = &mut self.source;
        let options = &Options::new().strict(true);
        let is_right = match self.rules.format {
            None => Reader::new(source, options).is_ok_and(|mut reader| {
                (0..originals.paths.len())
                    .all(|member| reader.next_member().is_ok() && equals(&mut reader, member))
                    && reader.finish().is_ok()
            }),
            Some(format) => Decoder::with_options(source, format, options)
                .is_ok_and(|mut decoder| equals(&mut decoder, 0) && decoder.finish().is_ok()),
        };
        self.position = self.source.stream_position()?;
        Ok(is_right)
    }
}
