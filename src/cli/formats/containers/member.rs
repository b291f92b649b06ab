//! The interface between containers, which yield members, and visitors, which extract, list,
//! compare or test them.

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
    /// A symbolic link and its target. The target is empty if it is not known.
    Link(Vec<u8>),
    /// A hard link, with the name of the member that it links to.
    HardLink(Vec<u8>),
    Pipe,
    Device,
    /// The rest of a file that begins in another volume.
    Continuation,
}

/// How far a member can be relied on at the moment when it is given to a [`Visitor`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reliability {
    /// Nothing more will be learned about the member.
    Final,
    /// No manifest was found, but one may still turn up behind other data. The member would then
    /// be [amended](Visitor::amend).
    Provisional,
    /// The archive comes from a pipe, so a manifest may well follow and amend the member.
    AwaitingManifest,
    /// The member is being salvaged, so its start is worth keeping even if the rest is damaged.
    Salvaged,
}

pub struct Member<'a> {
    pub index: usize,
    /// The name as it is stored, which may not be safe to use as a path.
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
    /// The compressed size, or `None` if the members are not compressed separately.
    pub stored: Option<u64>,
    /// The mode and time. `None` means that the container stores them for no member, and
    /// `Some(None)` that only this member lacks them.
    pub attributes: Option<Option<Attributes>>,
    pub checksum: Option<u32>,
}

impl<'a> Row<'a> {
    pub fn new(name: &'a [u8], entry_type: EntryType, size: u64) -> Self {
        Self { name, size, entry_type, stored: None, attributes: None, checksum: None }
    }
}

/// Receives a container's members, and the diagnostics that arise between them.
pub trait Visitor {
    /// Receives a member. Reading `contents` to its end fails if the member is damaged.
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()>;

    /// Receives a sparse file. `stored` yields only the parts that `map` lists, without the holes.
    fn sparse_member(
        &mut self,
        member: &Member,
        map: &SparseMap,
        stored: &mut dyn BufRead,
    ) -> Result<()> {
        self.member(member, &mut map.expand(stored))
    }

    fn diagnostic(&mut self, finding: FileDiagnostic);

    /// Receives a line of a listing, in place of a member.
    fn row(&mut self, _: Row) -> io::Result<()> {
        Ok(())
    }

    /// Whether rows should include the targets of links, which may cost some decoding.
    fn wants_link_targets(&self) -> bool {
        false
    }

    /// Receives the mode and time of a folder that holds members but is not a member itself.
    fn parent_folder(&mut self, _name: &[u8], _: &Metadata) -> Result<()> {
        Ok(())
    }

    /// Receives the mode and time of a folder that was not selected. Members inside it may be.
    fn unselected_folder(&mut self, _name: &[u8], _: &Metadata) {}

    /// Receives the final description of a member that was given before the manifest was read.
    fn amend(&mut self, _: &Member, _is_damaged: bool) -> Result<()> {
        Ok(())
    }

    /// Whether the container should go on to the next member after the visitor returned `error`.
    fn can_continue_after(&self, error: &anyhow::Error) -> bool {
        !is_lack_of_room(error)
    }
}

/// An archive or a tar. Its methods cover only the selected members. They return an error that
/// stops the reading, and pass all other problems to the visitor.
pub trait Container {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()>;

    /// Passes a [row](Visitor::row) for each member, decoding as little as possible.
    fn list(&mut self, visitor: &mut dyn Visitor) -> Result<()>;

    /// Whether a visit has compared the members with checksums.
    fn has_checksums(&self) -> bool;

    /// Describes what has been checked, after a visit that found no damage.
    fn checked_summary(&self) -> String;

    /// Whether any member may turn out to have a mode.
    fn may_have_modes(&self) -> bool;
}
