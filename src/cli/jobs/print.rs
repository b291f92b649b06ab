//! `-O` and `-t`: decodes members without making files.

use std::io::{self, BufRead, BufWriter, Write};

use anyhow::Result;

use crate::disk::{Sink, pump};
use crate::formats::{Container, Member, Shape, Visitor};
use crate::report::Console;
use crate::report::io_kind;

pub fn print(container: &mut dyn Container, console: &Console) -> Result<()> {
    let out = BufWriter::new(Sink::stdout(console)?);
    let mut printer = Printer { out, is_test: false, console };
    container.visit(&mut printer).and(printer.catch_up())
}

pub fn test(name: &str, container: &mut dyn Container, console: &Console) -> Result<()> {
    let failures = console.failure_count();
    container.visit(&mut Printer { out: io::sink(), is_test: true, console })?;
    if let Some(assurance) = container.assurance().filter(|_| console.failure_count() == failures) {
        console.notice(format_args!("{name}: {assurance}"));
    }
    Ok(())
}

/// Writes the members' bytes one after another.
struct Printer<'a, W> {
    out: W,
    is_test: bool,
    console: &'a Console,
}

impl<W: Write> Visitor for Printer<'_, W> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        self.console.member(member.name);
        let out: &mut dyn Write =
            if matches!(member.shape, Shape::Link(_)) { &mut io::sink() } else { &mut self.out };
        Ok(pump(contents, out).map(drop)?)
    }

    fn catch_up(&mut self) -> Result<()> {
        Ok(self.out.flush()?)
    }

    /// Only damage to the input is passed over.
    fn survives(&self, error: &anyhow::Error) -> bool {
        matches!(io_kind(error), Some(io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof))
    }

    fn is_test(&self) -> bool {
        self.is_test
    }
}
