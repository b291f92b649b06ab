//! Handles members that are extracted before the manifest has been read, as from a pipe.
//!
//! Only the manifest shows whether such a member is damaged, whether it is a symbolic link, and
//! what mode and time it has. The member is therefore written as a plain file, and amended later.
//! If it would replace something, it is withheld until then, as a replacement cannot be undone.

use std::io::{self, Read};

use anyhow::Result;

use super::Extractor;
use super::withheld::Withheld;
use crate::disk::{LONGEST_LINK, Placed, Staged};
use crate::formats::{EntryType, Member, Reliability, Visitor};

#[derive(Default)]
pub(super) struct ProvisionalMembers {
    /// How each member that may be amended was placed, by the member's index.
    placed: Vec<Option<Placed>>,
    pub withheld: Withheld,
    /// Whether files are still waiting for the modes that a manifest may give them.
    pub awaits_modes: bool,
}

impl ProvisionalMembers {
    /// Records how a member was placed, if a manifest may amend it later.
    pub fn remember(&mut self, index: usize, reliability: Reliability, placed: Placed) {
        if let Reliability::Provisional | Reliability::AwaitingManifest = reliability {
            self.placed.resize(self.placed.len().max(index + 1), None);
            self.placed[index] = Some(placed);
        }
    }
}

impl Extractor<'_> {
    /// Whether `staged` must wait for the manifest, because something different has its name. With
    /// `-f`, unchecked bytes must not replace the old entry. Without `-f`, a short member may yet
    /// prove to be the same symbolic link as the one that is there.
    pub(super) fn must_withhold(
        &self,
        staged: &Staged,
        reliability: Reliability,
    ) -> io::Result<bool> {
        let is_forced = self.destination.is_forced();
        if reliability != Reliability::AwaitingManifest
            || !(is_forced || staged.len() <= LONGEST_LINK)
        {
            return Ok(false);
        }
        let Some(old) = staged.target.status()? else { return Ok(false) };
        Ok((is_forced && (!old.is_file() || old.link_count > 1))
            || !staged.matches(&staged.target)?)
    }

    /// Applies the manifest to one member. A damaged member is removed, a withheld one is extracted
    /// now, and any other gets its real entry type, mode and time.
    pub(super) fn amend_member(&mut self, member: &Member, is_damaged: bool) -> Result<()> {
        self.flush_batches()?;
        self.provisional.awaits_modes = member.metadata.is_unfinished();
        if let Some(mut contents) =
            self.provisional.withheld.take(member.index)?.filter(|_| !is_damaged)
        {
            let mut entry_type = member.entry_type.clone();
            if let EntryType::Link(target) = &mut entry_type {
                contents.by_ref().take(LONGEST_LINK).read_to_end(target)?;
            }
            return self.member(
                &Member { entry_type, metadata: member.metadata.clone(), ..*member },
                &mut contents,
            );
        }
        let placed = self.provisional.placed.get(member.index).copied().flatten();
        let Some((placed, path)) = placed.zip(self.path_of(member.name)) else { return Ok(()) };
        match (placed, &member.entry_type) {
            (Placed::Created | Placed::Replaced, _) if is_damaged => {
                self.destination.remove_placed(&path)
            }
            _ if is_damaged || placed == Placed::Present || self.provisional.awaits_modes => Ok(()),
            (_, EntryType::Link(_)) => self.destination.turn_into_link(&path, &member.metadata),
            (_, EntryType::Folder) => {
                self.destination.make_folder(&path, &member.metadata).map(drop)
            }
            _ => self.destination.update_metadata(&path, &member.metadata, placed),
        }
    }
}
