//! Places extracted members in the destination folder. Nothing is written outside that folder, and
//! no file inside it is replaced without permission.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::confinement::{Confinement, Missing};
use super::metadata::Metadata;
use super::overwrite::Replace;
use super::pending_folders::{LeaveUnfinished, PendingFolders, Unlock};
use super::placed_files::PlacedFiles;
use super::staged::{Committed, Staged};
use super::target::Target;
use super::unfinished::{has_waiting_mode, is_unfinished};
use crate::disk::paths::{Named, show};
use crate::disk::platform::{self, FileKind, Status};
use crate::disk::read::Excludes;
use crate::report::{Diagnostic, FileDiagnostic, escape};

/// What became of a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Placed {
    Created,
    Replaced,
    /// An identical entry was there already, and is left as it is.
    Present,
    /// An identical entry was there already, but this run may change its mode and time.
    Adopted,
}

/// How to treat existing files while one container is extracted.
#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub replace: Replace<'a>,
    /// The file being extracted, which must not be replaced.
    pub archive: Status,
    /// A file that one of these patterns was probably meant to protect is not replaced.
    pub excludes: &'a Excludes,
    /// Whether a later member replaces an earlier one of exactly the same name, as in a tar.
    pub last_duplicate_wins: bool,
    /// Whether the container may state modes for its members.
    pub expects_modes: bool,
    /// Whether the folders' modes come only after the members, as in an archive from a pipe.
    pub modes_follow_members: bool,
}

pub struct Destination<'a> {
    confinement: Confinement,
    rules: Rules<'a>,
    pub(super) placed: &'a mut PlacedFiles,
    /// The symbolic links made so far. They are recorded only on Windows, where a link must be made
    /// again if its target turns out to be a folder.
    pub(super) links: Vec<PathBuf>,
    /// The diagnostics that the caller has not yet taken.
    pub diagnostics: Vec<FileDiagnostic>,
}

impl<'a> Destination<'a> {
    /// An empty `root` means the working folder. `placed` holds the files that this run has already
    /// written.
    pub fn new(root: &Path, rules: Rules<'a>, placed: &'a mut PlacedFiles) -> Result<Self> {
        if root.is_file() {
            bail!("{}: is a file, not a folder to extract into", show(root));
        }
        let unlock = match rules.replace {
            Replace::Always if rules.expects_modes => Unlock::ForWriting,
            _ if rules.modes_follow_members => Unlock::ForEntering,
            _ => Unlock::Never,
        };
        let confinement =
            Confinement::open(root, PendingFolders::new(rules.expects_modes, unlock))?;
        Ok(Self { confinement, rules, placed, links: Vec::new(), diagnostics: Vec::new() })
    }

    pub(super) fn target(&mut self, relative: &Path, missing: Missing) -> Result<Target> {
        let may_follow =
            |path: &Path, link: &Status| !self.placed.has_id(link) && !self.placed.has_name(path);
        self.confinement.target(relative, missing, may_follow)
    }

    pub fn is_forced(&self) -> bool {
        matches!(self.rules.replace, Replace::Always)
    }

    /// Whether a member at `target` supersedes an earlier member of the same name.
    pub(super) fn is_update(&self, target: &Target) -> bool {
        self.rules.last_duplicate_wins && self.placed.has_name(&target.path)
    }

    /// Makes a folder and those above it. Its metadata is applied in [`finish`](Self::finish).
    pub fn make_folder(&mut self, relative: &Path, metadata: &Metadata) -> Result<Placed> {
        let target = self.prepare(relative)?;
        let mut old = target.status()?;
        if old.is_some() && self.is_update(&target) {
            target.remove()?;
            self.placed.remove(&target.path);
            self.diagnostics.push(Diagnostic::Superseded.about(&target.shown()));
            old = None;
        }
        let mode = metadata.stated_mode(&target);
        if let Some((old, mode)) = old.zip(mode) {
            self.confinement.pending.take_over(&target, relative, &old, mode);
        }
        if old.is_none() {
            self.confinement
                .pending
                .make(&target.folder, &target.name, relative, mode)
                .named(&target.path)?;
        } else {
            // Resolving a path inside the existing entry checks that it can serve as a folder.
            self.prepare(&relative.join("member"))?;
        }
        let may_adopt = self.is_forced()
            && target.name != "."
            && old.is_some_and(|old| old.kind == FileKind::Folder);
        if !may_adopt && !self.confinement.pending.is_own(relative) {
            return Ok(Placed::Present);
        } else if metadata.sets_mode() && !metadata.is_unfinished() {
            self.confinement.pending.set(relative, metadata.clone());
        }
        Ok(if old.is_none() { Placed::Created } else { Placed::Adopted })
    }

    /// Notes the metadata of a folder that was not selected. If the folder has to be made for a
    /// member inside it, it is then no more open than it was.
    pub fn note_unselected_folder(&mut self, relative: &Path, metadata: &Metadata) {
        self.confinement.pending.note_unselected(relative, metadata);
    }

    /// Makes the folders above `relative`, and returns its target.
    pub fn prepare(&mut self, relative: &Path) -> Result<Target> {
        self.target(relative, Missing::Make)
    }

    /// Creates the staged file for a member. Any thread may call this.
    pub fn stage(target: Target, metadata: &Metadata) -> io::Result<Staged> {
        let replaces_file = target.status()?.is_some_and(|old| old.kind == FileKind::File);
        Staged::create(target, metadata.sets_mode() || replaces_file)
    }

    /// Gives a complete staged file its real name, unless an identical file is there already.
    pub fn place(
        &mut self,
        relative: &Path,
        staged: Staged,
        mut metadata: Metadata,
    ) -> Result<Placed> {
        let target = staged.target.clone();
        let old = target.status()?;
        if let Some(old) = &old {
            if !self.is_update(&target)
                && let Some(placed) = self.keep_if_same(&staged, old, &metadata)?
            {
                self.placed.insert(&target.path, old.id);
                return Ok(placed);
            }
            self.make_room(relative, &target, old)?;
            if old.kind == FileKind::File && !is_unfinished(&target.folder, &target.name, old) {
                metadata = metadata.replacing(&target)?;
            }
        }
        self.diagnostics.extend(staged.commit(&metadata, old.is_some())?);
        self.note_present(&target)?;
        Ok(if old.is_some() { Placed::Replaced } else { Placed::Created })
    }

    /// Records a member that another thread has committed.
    pub fn note_committed(&mut self, Committed { path, id, .. }: &Committed) {
        self.placed.insert(path, *id);
    }

    /// Records that the entry now at `target` is a member of this run.
    pub fn note_present(&mut self, target: &Target) -> io::Result<()> {
        self.placed.insert(&target.path, target.status()?.and_then(|new| new.id));
        Ok(())
    }

    /// Keeps the existing file `old` if it has the same bytes as `staged`, and updates its metadata
    /// where that is allowed. Returns `None` if `old` must be replaced instead.
    fn keep_if_same(
        &mut self,
        staged: &Staged,
        old: &Status,
        metadata: &Metadata,
    ) -> Result<Option<Placed>> {
        let target = &staged.target;
        if !staged.matches(target)? {
            return Ok(None);
        } else if self.placed.contains(target, old) {
            return Ok(Some(Placed::Present));
        } else if is_unfinished(&target.folder, &target.name, old)
            || (has_waiting_mode(old) && metadata.stated_mode(target).is_some())
        {
            self.set_metadata_of(
                target,
                &if metadata.sets_mode() { metadata.clone() } else { Metadata::usual() },
            )?;
            return Ok(Some(Placed::Adopted));
        } else if !self.is_forced() {
            let differs =
                old.is_file() && metadata.stated_mode(target).is_some_and(|mode| mode != old.mode);
            self.diagnostics.extend(
                (differs && cfg!(unix))
                    .then(|| Diagnostic::OtherMode(old.mode).about(&target.shown())),
            );
            return Ok(Some(Placed::Present));
        } else if !old.is_file() || old.link_count > 1 {
            // Changing the metadata in place would also affect the link's target or the file's
            // other hard links, which may lie outside the destination.
            return Ok(
                (old.is_file() && metadata.is_satisfied_by(old, target)).then_some(Placed::Present)
            );
        } else if !metadata.is_satisfied_by(old, target) {
            self.set_metadata_of(target, &metadata.clone().replacing(target)?)?;
        }
        Ok(Some(Placed::Adopted))
    }

    /// Fails unless `old` may be replaced. If `old` is a folder that may be replaced, it is
    /// removed, because a rename cannot replace it.
    pub(super) fn make_room(
        &mut self,
        relative: &Path,
        target: &Target,
        old: &Status,
    ) -> Result<()> {
        let name = target.shown();
        let is_own_folder =
            old.kind == FileKind::Folder && self.confinement.pending.is_own(relative);
        if self.rules.archive.is_same_file(old) {
            bail!("{name}: is the archive being read; use -C to extract this member elsewhere");
        } else if self.is_update(target) {
            self.diagnostics.push(Diagnostic::Superseded.about(&name));
        } else if is_own_folder
            && self.rules.last_duplicate_wins
            && target.folder.remove_folder(&target.name).is_ok()
        {
            self.confinement.pending.forget(relative);
            self.diagnostics.push(Diagnostic::Superseded.about(&name));
        } else if old.kind == FileKind::Folder {
            bail!("{name}: is a folder, but the archive has a file of that name");
        } else if self.placed.contains(target, old) {
            bail!(
                "{name}: two different members have this name, as this file system reads it, so one was left out; -O gives both"
            );
        } else if let Some(pattern) =
            self.rules.excludes.anchored_near_miss(&platform::path_bytes(relative))
        {
            bail!(
                "{name}: was kept, as --exclude {} seems to mean it but matches no member; spell the pattern as `lzw -l` does",
                escape(pattern)
            );
        } else {
            self.rules.replace.permit(&target.path)?;
        }
        if old.kind != FileKind::File {
            self.confinement.forget_last_path();
        }
        Ok(())
    }

    /// Applies metadata that arrived after the file was placed. If no mode arrived, a file that was
    /// waiting for one gets the default mode.
    pub fn update_metadata(
        &mut self,
        relative: &Path,
        metadata: &Metadata,
        placed: Placed,
    ) -> Result<()> {
        let target = self.target(relative, Missing::Fail)?;
        if metadata.sets_mode() {
            self.set_metadata_of(&target, metadata)?;
        } else if placed == Placed::Created
            || target.status()?.is_some_and(|now| is_unfinished(&target.folder, &target.name, &now))
        {
            self.set_metadata_of(&target, &Metadata::usual())?;
        }
        Ok(())
    }

    fn set_metadata_of(&mut self, target: &Target, metadata: &Metadata) -> Result<()> {
        let entry = target.open().named(&target.path)?;
        self.diagnostics.extend(metadata.finish(&entry, || metadata.apply(&entry, target)));
        Ok(())
    }

    /// Removes a file or an empty folder that was written earlier.
    pub fn remove_placed(&mut self, relative: &Path) -> Result<()> {
        let target = self.target(relative, Missing::Fail)?;
        if target.status()?.is_some_and(|found| found.kind == FileKind::Folder) {
            target.folder.remove_folder(&target.name).named(&target.path)?;
            self.confinement.pending.forget(relative);
            return Ok(());
        }
        Ok(target.remove()?)
    }

    /// Does the work that had to wait for the last member: fixes the kinds of links on Windows, and
    /// gives the folders their modes and times.
    pub fn finish(&mut self, leave: LeaveUnfinished) {
        for link in std::mem::take(&mut self.links) {
            let mended = self.target(&link, Missing::Fail).and_then(|target| {
                Ok(target.folder.fix_link_kind(&target.name).named(&target.path)?)
            });
            self.diagnostics.extend(mended.err().map(FileDiagnostic::from));
        }
        for (relative, metadata) in self.confinement.pending.take_all() {
            let applied = self.target(&relative, Missing::Fail).and_then(|target| {
                if leave.covers(&metadata, &target)? {
                    return Ok(Vec::new());
                }
                let folder = target.folder.open_entry(&target.name).named(&target.path)?;
                Ok(metadata.finish(&folder, || metadata.apply_to_folder(&folder, &target)))
            });
            self.diagnostics.extend(applied.unwrap_or_else(|error| vec![error.into()]));
        }
    }
}
