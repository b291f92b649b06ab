//! Everything that holds members. Each kind gives them to the same extractor, lister and tester.

mod archive;
mod single;

use std::io::{self, BufRead};
use std::path::Path;

use anyhow::Result;
use lzw::Options;
use lzw::archive::Attributes;

pub use archive::Archive;
pub use single::{Blamed, Single};

use crate::console::Console;
use crate::failure::io_kind;
use crate::files::{Source, Stamp};
use crate::selector::Selector;

#[derive(Clone, PartialEq, Eq)]
pub enum Shape {
    File,
    Folder,
}

pub struct Member<'a> {
    pub index: usize,
    /// As stored.
    pub name: &'a [u8],
    pub shape: Shape,
    pub stamp: Stamp,
    /// Whether it may be [amended](Visitor::amend).
    pub is_provisional: bool,
    /// Whether its start is worth keeping if the rest is damaged.
    pub keeps_start: bool,
}

impl<'a> Member<'a> {
    pub fn new(index: usize, name: &'a [u8], shape: Shape, stamp: Stamp) -> Self {
        Self { index, name, shape, stamp, is_provisional: false, keeps_start: false }
    }
}

/// A line of a listing.
pub struct Row<'a> {
    pub name: &'a [u8],
    pub size: u64,
    pub stored: u64,
    pub attributes: Option<Attributes>,
}

/// Does something with each member.
pub trait Visitor {
    /// Reading `contents` to its end fails if the member is damaged.
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()>;

    /// Completes the work on earlier members, so that its messages come before any other.
    fn catch_up(&mut self) -> Result<()> {
        Ok(())
    }

    /// Takes what a manifest that came last says about a member.
    fn amend(&mut self, _: &Member, _is_damaged: bool) -> Result<()> {
        Ok(())
    }

    /// Whether other members are worth trying after this failure of its own.
    fn survives(&self, error: &anyhow::Error) -> bool {
        !matches!(io_kind(error), Some(io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded))
    }
}

/// Its methods take only the members that were selected. They return the error that stops them,
/// and tell the console of any others.
pub trait Container {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()>;

    /// Decodes as little as it can.
    fn list(&mut self, row: &mut dyn FnMut(Row) -> io::Result<()>) -> Result<()>;

    /// Whether a listing has modes and times.
    fn has_attributes(&self) -> bool;

    /// After a visit: what has been checked, unless damage was found.
    fn assurance(&self) -> Option<String>;
}

/// Whether `source` is one compressed file, and no archive.
pub fn is_single(source: &mut Source) -> io::Result<bool> {
    source.has_z_magic()
}

pub fn open<'a>(
    mut source: Source<'a>,
    path: &Path,
    selector: Selector<'a>,
    options: &Options,
    console: &'a Console,
) -> Result<Box<dyn Container + 'a>> {
    Ok(if is_single(&mut source)? {
        Box::new(Single::new(source, path, &selector, options, console)?)
    } else {
        Box::new(Archive::open(source, selector, options, console)?)
    })
}
