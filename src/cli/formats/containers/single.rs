//! One compressed file, as a container with one member.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use lzw::Format;
use lzw::archive::SafePath;

use super::tar::Ending;
use crate::disk::platform;
use crate::disk::{Source, Stamp, is_pipe_name, pump};
use crate::formats::diagnosis::explain_z;
use crate::formats::suffixes::{contents_name, is_named_tar};
use crate::formats::{Container, Member, Packing, Row, Shape, Unpacker, Unpacking, Visitor};
use crate::report::Console;

pub struct Single<'a> {
    /// Until it has been read.
    source: Option<Source<'a>>,
    /// The name for its contents.
    path: PathBuf,
    how: Unpacking,
    assurance: Option<String>,
    console: &'a Console,
}

impl<'a> Single<'a> {
    pub fn new(source: Source<'a>, path: &Path, how: &Unpacking, console: &'a Console) -> Self {
        let path = if is_pipe_name(path) { path.to_owned() } else { contents_name(path) };
        Self { source: Some(source), path, how: how.clone(), assurance: None, console }
    }

    fn take_source(&mut self) -> Result<Source<'a>> {
        self.source.take().context("a file can be read only once")
    }
}

impl Container for Single<'_> {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        let source = self.take_source()?;
        let stamp = Stamp::of(&source)?.without_special_bits();
        let own_name = Path::new(self.path.file_name().unwrap_or_default());
        let (stored_name, _) = SafePath::stored_name(&platform::path_bytes(own_name));
        let member =
            Member { keeps_start: true, ..Member::new(0, &stored_name, Shape::File, stamp) };
        let mut contents = Unpacker::new(source, &self.how, self.console)?
            .watching_for_tar(is_named_tar(&self.path));
        visitor.member(&member, &mut contents)?;
        visitor.catch_up()?;
        if let (Ending::Cut(place), true) = (contents.tar_ending(), visitor.is_test()) {
            bail!("{}: {}", contents.name, Unpacker::cut_tar(&place));
        }
        contents.finish(self.console)?;
        self.assurance = Some(format!("{} bytes decoded. {}", contents.len, contents.assurance()));
        Ok(())
    }

    fn list(&mut self, row: &mut dyn FnMut(Row) -> io::Result<()>) -> Result<()> {
        let mut source = self.take_source()?;
        let stored = source.meter();
        let size = if self.how.salvages || Packing::of(&mut source)? == Some(Packing::Gzip) {
            let mut contents = Unpacker::new(source, &self.how, self.console)?;
            let size = pump(&mut contents, &mut io::sink())?;
            contents.finish(self.console).map(|_| size)?
        } else {
            let inspector = source.inspect();
            let summary = lzw::measure(&mut source, Format::Z16, &self.how.options);
            let summary =
                summary.map_err(|error| explain_z(&source.name, error, &inspector.borrow()))?;
            self.console.warn(&source.name, &summary.warnings);
            self.console.warn(&source.name, inspector.borrow().doubt(&self.how.options));
            summary.output_len
        };
        let name = &platform::path_bytes(&self.path);
        Ok(row(Row {
            name,
            shape: Shape::File,
            size,
            stored: Some(stored.get()),
            attributes: None,
        })?)
    }

    fn has_attributes(&self) -> bool {
        false
    }

    fn assurance(&self) -> Option<String> {
        self.assurance.clone()
    }
}
