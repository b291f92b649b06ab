//! The bytes that `--salvage` gets from one stream. Each finding is told as a failure.

use std::io::{self, BufRead};

use anyhow::{Result, anyhow};
use lzw::salvage::{Finding, Piece, Salvager};
use lzw::{Format, Options};

use crate::disk::Source;
use crate::report::Console;
use crate::report::blame;

pub struct Salvaged<'a> {
    name: String,
    salvager: Salvager<Source<'a>>,
    bytes: Vec<u8>,
    consumed: usize,
    /// Whether a gap is a read error, after which reading can go on, and whether one just was.
    pub interrupts: bool,
    pub is_at_gap: bool,
    /// Whether the end is a read error if anything was lost, so that the result is marked.
    pub fails_after_loss: bool,
    has_lost: bool,
    console: &'a Console,
}

impl<'a> Salvaged<'a> {
    pub fn new(
        source: Source<'a>,
        format: Format,
        options: &Options,
        console: &'a Console,
    ) -> Result<Self> {
        let name = source.name.clone();
        Ok(Self {
            salvager: Salvager::new(source, format, options)
                .map_err(|error| blame(&name, error))?,
            name,
            bytes: Vec::new(),
            consumed: 0,
            interrupts: false,
            is_at_gap: false,
            fails_after_loss: true,
            has_lost: false,
            console,
        })
    }
}

impl BufRead for Salvaged<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let name = &self.name;
        let damage = |message: String| Err(io::Error::new(io::ErrorKind::InvalidData, message));
        self.is_at_gap = false;
        while self.consumed == self.bytes.len() {
            match self
                .salvager
                .next_piece()
                .map_err(|error| io::Error::other(blame(name, error)))?
            {
                Some(Piece::Bytes(bytes)) => {
                    bytes.clone_into(&mut self.bytes);
                    self.consumed = 0;
                }
                Some(Piece::Finding(gap @ Finding::Gap { .. })) if self.interrupts => {
                    self.is_at_gap = true;
                    return damage(format!("{name}: {gap}"));
                }
                Some(Piece::Finding(finding)) => {
                    self.has_lost |= finding.is_loss();
                    let outcome = if finding.is_loss() { "" } else { "; that was allowed for" };
                    self.console.fail(&anyhow!("{name}: {finding}{outcome}"));
                }
                Some(_) => {}
                None if self.has_lost && self.fails_after_loss && !self.interrupts => {
                    return damage(format!("{name}: not all of it could be salvaged"));
                }
                None => {
                    self.console.warn(name, self.salvager.warnings());
                    break;
                }
            }
        }
        Ok(&self.bytes[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

crate::disk::read_through_buffer!(Salvaged<'_>);
