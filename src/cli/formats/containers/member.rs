//! Members, as every container gives them to the same extractor, lister and tester.

use std::io::{self, BufRead};

use anyhow::Result;
use lzw::archive::Attributes;

use super::holes::SparseMap;
use crate::disk::Metadata;
use crate::report::{FileDiagnostic, is_lack_of_room};

#[derive(Clone, PartialEq, Eq)]
pub enum EntryType {
    File,
    Folder,
    /// A symbolic link, with its target. That is empty if it is not known.
    Link(Vec<u8>),
    /// Another name for the member that has this one.
    HardLink(Vec<u8>),
    Pipe,
    Device,
    /// The rest of a file that begins in another volume.
    Continuation,
}

/// How far a member can be relied on at the moment when it is given to a [`Visitor`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reliability {
    /// Nothing more will be learned about it.
    Final,
    /// No manifest was found, but one may still turn up behind other data. The member would then
    /// be [amended](Visitor::amend).
    Provisional,
    /// The archive comes from a pipe, so a manifest may well follow and amend the member.
    AwaitingManifest,
    /// It comes from a salvage, so its start is worth keeping even if the rest is damaged.
    Salvaged,
}

pub struct Member<'a> {
    pub index: usize,
    /// As stored.
    pub name: &'a [u8],
    pub entry_type: EntryType,
    pub metadata: Metadata,
    pub reliability: Reliability,
}

/// A line of a listing.
pub struct Row<'a> {
    pub name: &'a [u8],
    pub size: u64,
    pub entry_type: EntryType,
    /// `None` where members are not compressed apart.
    pub stored: Option<u64>,
    /// `None` where the container has none for any member.
    pub attributes: Option<Option<Attributes>>,
    pub checksum: Option<u32>,
}

impl<'a> Row<'a> {
    pub fn new(name: &'a [u8], entry_type: EntryType, size: u64) -> Self {
        Self { name, size, entry_type, stored: None, attributes: None, checksum: None }
    }
}

/// Does something with each member, and takes the findings between them.
pub trait Visitor {
    /// Reading `contents` to its end fails if the member is damaged.
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()>;

    /// As [`member`](Self::member), for a file of which only some parts are `stored`.
    fn sparse_member(
        &mut self,
        member: &Member,
        map: &SparseMap,
        stored: &mut dyn BufRead,
    ) -> Result<()> {
        self.member(member, &mut map.expand(stored))
    }

    fn finding(&mut self, finding: FileDiagnostic);

    /// Takes a line of a listing, in place of a member.
    fn row(&mut self, _: Row) -> io::Result<()> {
        Ok(())
    }

    /// Whether its rows are worth decoding a link's target for.
    fn wants_targets(&self) -> bool {
        false
    }

    /// Takes a folder that is no member, but whose mode and time are known.
    fn outer_folder(&mut self, _name: &[u8], _: &Metadata) -> Result<()> {
        Ok(())
    }

    /// Takes the last word on a provisional member.
    fn amend(&mut self, _: &Member, _is_damaged: bool) -> Result<()> {
        Ok(())
    }

    /// Whether other members are worth trying after this failure of its own.
    fn survives(&self, error: &anyhow::Error) -> bool {
        !is_lack_of_room(error)
    }
}

/// Its methods take only the members that were selected, and return the error that stops them.
pub trait Container {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()>;

    /// Gives [rows](Visitor::row), and decodes as little as it can.
    fn list(&mut self, visitor: &mut dyn Visitor) -> Result<()>;

    /// After a visit that found no damage: what has been checked.
    fn assurance(&self) -> String;

    /// Whether any member may turn out to have a mode.
    fn may_have_modes(&self) -> bool;
}
