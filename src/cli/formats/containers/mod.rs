//! Everything that holds members. Each kind gives them to the same extractor, lister and tester.

mod archive;
mod single;
pub(super) mod tar;

use std::io::{self, BufRead};

use anyhow::Result;
use lzw::archive::Attributes;

pub use archive::Archive;
pub use single::Single;
pub use tar::{Tarball, is_header as is_tar_header, write_tar};

use crate::disk::Stamp;
use crate::report::io_kind;

#[derive(Clone, PartialEq, Eq)]
pub enum Shape {
    File,
    Folder,
    /// A symbolic link, with its target.
    Link(Vec<u8>),
    /// Another name for the member that has this one.
    HardLink(Vec<u8>),
    Pipe,
    /// Something that is not extracted, in words.
    Unusable(&'static str),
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
    /// Whether it takes the place of an earlier member of the very same name.
    pub supersedes: bool,
}

impl<'a> Member<'a> {
    pub fn new(index: usize, name: &'a [u8], shape: Shape, stamp: Stamp) -> Self {
        Self {
            index,
            name,
            shape,
            stamp,
            is_provisional: false,
            keeps_start: false,
            supersedes: false,
        }
    }
}

/// A line of a listing.
pub struct Row<'a> {
    pub name: &'a [u8],
    pub size: u64,
    pub shape: Shape,
    /// `None` where members are not compressed apart.
    pub stored: Option<u64>,
    pub attributes: Option<Attributes>,
}

/// Does something with each member.
pub trait Visitor {
    /// Reading `contents` to its end fails if the member is damaged.
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()>;

    /// Takes a folder that is no member, but whose mode and time are known.
    fn outer_folder(&mut self, _name: &[u8], _: &Stamp) -> Result<()> {
        Ok(())
    }

    /// Completes the work on earlier members, so that its messages come before any other.
    fn catch_up(&mut self) -> Result<()> {
        Ok(())
    }

    /// Takes what a manifest that came last says about a member.
    fn amend(&mut self, _: &Member, _is_damaged: bool) -> Result<()> {
        Ok(())
    }

    /// Whether it is there to find faults, so that a doubt counts as one.
    fn is_test(&self) -> bool {
        false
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
