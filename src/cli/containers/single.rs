//! One compressed file, as a container with one member.

use std::io::{self, BufRead};
use std::path::{Path, PathBuf};

use anyhow::Result;
use lzw::archive::SafePath;
use lzw::{Decoder, Format, Options};

use super::{Container, Member, Row, Shape, Visitor};
use crate::console::Console;
use crate::failure::{blame, usage};
use crate::files::{Source, Stamp, is_pipe_name};
use crate::platform;
use crate::selector::Selector;
use crate::suffixes::contents_name;

pub struct Single<'a> {
    source: Source<'a>,
    /// The name for its contents.
    path: PathBuf,
    options: Options,
    len: u64,
    console: &'a Console,
}

impl<'a> Single<'a> {
    pub fn new(
        source: Source<'a>,
        path: &Path,
        selector: &Selector,
        options: &Options,
        console: &'a Console,
    ) -> Result<Self> {
        if selector.has_requests() {
            return usage(format!("{} is a .Z, which has no members to choose from", source.name));
        }
        let path = if is_pipe_name(path) { path.to_owned() } else { contents_name(path) };
        Ok(Self { options: source.fit_threads(options), source, path, len: 0, console })
    }
}

impl Container for Single<'_> {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        let (name, stamp) =
            (self.source.name.clone(), Stamp::of(&self.source)?.without_special_bits());
        let own_name = Path::new(self.path.file_name().unwrap_or_default());
        let (stored_name, _) = SafePath::stored_name(&platform::path_bytes(own_name));
        let member =
            Member { keeps_start: true, ..Member::new(0, &stored_name, Shape::File, stamp) };
        let mut decoder = Decoder::with_options(&mut self.source, Format::Z16, &self.options)?;
        visitor.member(&member, &mut Blamed(&mut decoder, &name))?;
        let summary = decoder.finish().map_err(|error| blame(&name, error))?;
        self.console.warn(&name, &summary.warnings);
        self.len = summary.output_len;
        Ok(())
    }

    fn list(&mut self, row: &mut dyn FnMut(Row) -> io::Result<()>) -> Result<()> {
        let summary = lzw::measure(&mut self.source, Format::Z16, &self.options);
        let summary = summary.map_err(|error| blame(&self.source.name, error))?;
        self.console.warn(&self.source.name, &summary.warnings);
        let name = &platform::path_bytes(&self.path);
        Ok(row(Row {
            name,
            size: summary.output_len,
            stored: summary.input_len,
            attributes: None,
        })?)
    }

    fn has_attributes(&self) -> bool {
        false
    }

    fn assurance(&self) -> Option<String> {
        Some(format!(
            "{} bytes decoded. A .Z has no checksum, so only the structure could be checked",
            self.len
        ))
    }
}

/// Gives a reader's errors their file's name and their advice.
pub struct Blamed<'a, R>(pub R, pub &'a str);

impl<R: BufRead> BufRead for Blamed<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf().map_err(|error| io::Error::new(error.kind(), blame(self.1, error)))
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}

impl<R: BufRead> io::Read for Blamed<'_, R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
