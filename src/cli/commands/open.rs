//! `-d`, `-l` and `-t`: opens a container, and gives its members to the right visitor.

use std::io::{self, BufRead, BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use lzw::Options;

use super::extract::Extractor;
use super::list::Table;
use crate::args::{ArchiveArgs, Mode};
use crate::console::Console;
use crate::containers::{self, Container, Member, Visitor};
use crate::failure::io_kind;
use crate::files::{Destination, Replace, Sink, Source, is_pipe_name, pump, show};
use crate::platform;
use crate::selector::Selector;
use crate::suffixes::{contents_name, without_suffix};

pub struct Opener<'a> {
    pub mode: Mode,
    pub args: &'a ArchiveArgs,
    pub options: Options,
    pub threads: usize,
    pub console: &'a Console,
}

impl Opener<'_> {
    pub fn run(&self, path: &Path) -> Result<()> {
        let Self { mode, args, console, .. } = *self;
        let mut source = Source::open_packed(path, console)?;
        let (name, id) = (source.name.clone(), platform::file_id(&source.metadata));
        let is_single = containers::is_single(&mut source)?;
        let container = &mut *containers::open(
            source,
            path,
            Selector::new(&args.paths),
            &self.options,
            console,
        )?;
        match mode {
            Mode::List => {
                let mut table = Table::new(container.has_attributes(), console)?;
                container.list(&mut |row| table.row(row))?;
                Ok(table.finish()?)
            }
            Mode::Test => self.test(&name, container),
            _ if args.to_stdout || (is_single && is_pipe_name(path)) => {
                let mut printer = Printer { out: BufWriter::new(Sink::stdout(console)?), console };
                container.visit(&mut printer).and(printer.catch_up())
            }
            _ => {
                // One file's contents go beside it.
                let beside =
                    path.parent().filter(|_| is_single && args.directory().as_os_str().is_empty());
                let root = beside.unwrap_or(args.directory());
                let destination = Destination::new(root, Replace::new(args.force), id, console)?;
                Extractor::new(&name, destination, self.threads, console).run(container)?;
                if is_single && without_suffix(path).is_none() {
                    let written =
                        show(&root.join(contents_name(path).file_name().unwrap_or_default()));
                    console.notice(format_args!(
                        "{name}: has no .Z suffix, so its contents are in {written}"
                    ));
                }
                Ok(())
            }
        }
    }

    fn test(&self, name: &str, container: &mut dyn Container) -> Result<()> {
        let failures = self.console.failure_count();
        container.visit(&mut Printer { out: io::sink(), console: self.console })?;
        if let Some(assurance) =
            container.assurance().filter(|_| self.console.failure_count() == failures)
        {
            self.console.notice(format_args!("{name}: {assurance}"));
        }
        Ok(())
    }
}

/// Writes the members' bytes one after another.
struct Printer<'a, W> {
    out: W,
    console: &'a Console,
}

impl<W: Write> Visitor for Printer<'_, W> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        self.console.member(member.name);
        Ok(pump(contents, &mut self.out).map(drop)?)
    }

    fn catch_up(&mut self) -> Result<()> {
        Ok(self.out.flush()?)
    }

    /// Only damage to the input is passed over.
    fn survives(&self, error: &anyhow::Error) -> bool {
        matches!(io_kind(error), Some(io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof))
    }
}
