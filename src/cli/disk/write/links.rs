//! Extracts symbolic links, hard links and named pipes. Nothing is ever written through them.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Result, bail};

use super::confinement::Missing;
use super::destination::{Destination, Placed};
use super::metadata::Metadata;
use super::staged::Staged;
use super::target::Target;
use super::unfinished::has_waiting_mode;
use crate::disk::paths::{Named, show};
use crate::disk::platform::{self, FileKind, Folder, Status, TemporaryName};
use crate::report::{Diagnostic, FileDiagnostic, describe};

/// A length greater than any system allows for a link's target.
pub const LONGEST_LINK: u64 = 64 << 10;

impl Destination<'_> {
    /// Makes a symbolic link, which may lead anywhere.
    pub fn place_link(
        &mut self,
        relative: &Path,
        leads_to: &[u8],
        metadata: &Metadata,
    ) -> Result<Placed> {
        let target = self.prepare(relative)?;
        let text = platform::path_of(leads_to);
        // Until the manifest arrives, a link is extracted as a file that holds its target. Remove
        // such a file if one is still waiting here.
        if target.status()?.is_some_and(|old| old.is_file() && has_waiting_mode(&old))
            && read_small(&target)? == leads_to
        {
            target.remove()?;
        }
        let is_same = |old: &Status| {
            old.kind == FileKind::Link
                && target.folder.read_link(&target.name).is_ok_and(|old| old.as_os_str() == text)
        };
        let set_metadata = |link: &Target| {
            metadata.apply_to_link(link);
            Ok(Vec::new())
        };
        let make = |folder: &Folder, name: &OsStr| folder.make_link(name, &text);
        let placed = self.place_special(relative, &target, is_same, make, Some(&set_metadata))?;
        self.links.extend((cfg!(windows) && placed.is_ok()).then(|| relative.to_owned()));
        placed.or_else(|refusal| {
            let mut staged = Self::stage(target.clone(), &Metadata::default())?;
            staged.write_all(leads_to)?;
            self.note_stand_in(&target, "a file that holds its target", &refusal);
            self.place(relative, staged, Metadata::default())
        })
    }

    /// Replaces a file that was placed earlier with a symbolic link. The file's contents are the
    /// link's target.
    pub fn turn_into_link(&mut self, relative: &Path, metadata: &Metadata) -> Result<()> {
        let target = self.target(relative, Missing::Fail)?;
        let leads_to = read_small(&target)?;
        target.remove()?;
        self.place_link(relative, &leads_to, metadata).map(drop)
    }

    /// Makes a hard link to `other`, which must be an earlier member, because any other file might
    /// lead outside the destination. A link that comes with `own_data` becomes a separate file,
    /// unless `other` has the same bytes.
    pub fn place_hard_link(
        &mut self,
        relative: &Path,
        other: &Path,
        metadata: &Metadata,
        own_data: Option<Staged>,
    ) -> Result<Placed> {
        let target = self.prepare(relative)?;
        let found = self
            .target(other, Missing::Fail)
            .ok()
            .and_then(|other| Some((other.status().ok()??, other)));
        let found = found.filter(|(status, other)| self.placed.contains(other, status));
        if let Some(staged) = own_data
            && !found.as_ref().is_some_and(|(_, other)| staged.matches(other).unwrap_or(false))
        {
            return self.place(relative, staged, metadata.clone());
        }
        let Some((status, other)) = found else {
            bail!(
                "{}: is a hard link to {}, which was not extracted before it",
                target.shown(),
                show(other)
            );
        };
        let make =
            |folder: &Folder, name: &OsStr| folder.make_hard_link(name, &other.folder, &other.name);
        let is_same = |old: &Status| old.is_same_file(&status) || other.path == target.path;
        self.place_special(relative, &target, is_same, make, None)?.or_else(|refusal| {
            let mut staged = Self::stage(target.clone(), metadata)?;
            io::copy(&mut other.folder.open_entry(&other.name).named(&other.path)?, &mut staged)?;
            self.note_stand_in(&target, "a copy", &refusal);
            self.place(relative, staged, metadata.clone())
        })
    }

    pub fn place_pipe(&mut self, relative: &Path, metadata: &Metadata) -> Result<Placed> {
        let target = self.prepare(relative)?;
        let set_metadata =
            |pipe: &Target| Ok(metadata.apply(&pipe.folder.open_entry(&pipe.name)?, pipe));
        let is_same = |old: &Status| old.kind == FileKind::Pipe;
        Ok(self
            .place_special(relative, &target, is_same, Folder::make_pipe, Some(&set_metadata))?
            .named(&target.path)?)
    }

    /// Places a link or a pipe, which `make` creates under a temporary name. An existing entry that
    /// passes `is_same` is kept, unless `set_metadata` is given and the entry's metadata may be
    /// replaced. The inner error means that the file system refused to create such an entry.
    fn place_special(
        &mut self,
        relative: &Path,
        target: &Target,
        is_same: impl Fn(&Status) -> bool,
        make: impl Fn(&Folder, &OsStr) -> io::Result<()>,
        set_metadata: Option<SetMetadata>,
    ) -> Result<io::Result<Placed>> {
        let old = target.status()?;
        let is_same = old.as_ref().is_some_and(is_same);
        let renews = set_metadata.is_some()
            && (self.is_update(target)
                || (self.is_forced() && !self.placed.has_name(&target.path)));
        let made = (!is_same || renews)
            .then(|| TemporaryName::make(&target.folder, |name| make(&target.folder, name)));
        let placed = match made {
            Some(Ok(((), temporary))) => {
                let new = Target { name: temporary.name().to_owned(), ..target.clone() };
                self.diagnostics.extend(
                    set_metadata
                        .map_or(Ok(Vec::new()), |set_metadata| set_metadata(&new))
                        .named(&target.path)?,
                );
                old.map_or(Ok(()), |old| self.make_room(relative, target, &old))?;
                temporary.rename(&target.name, old.is_some()).named(&target.path)?;
                Placed::Created
            }
            Some(Err(refusal)) if !is_same => return Ok(Err(refusal)),
            _ => Placed::Present,
        };
        self.note_present(target)?;
        Ok(Ok(placed))
    }

    fn note_stand_in(&mut self, target: &Target, what: &'static str, refusal: &io::Error) {
        self.diagnostics.push(
            Diagnostic::LinkFallback { what, cause: describe(refusal) }.about(&target.shown()),
        );
    }
}

/// Applies a member's metadata to a link or a pipe that has just been created.
type SetMetadata<'a> = &'a dyn Fn(&Target) -> io::Result<Vec<FileDiagnostic>>;

/// Reads a file that holds a link's target.
fn read_small(target: &Target) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = |file: File| file.take(LONGEST_LINK).read_to_end(&mut bytes);
    target.folder.open_entry(&target.name).and_then(read).named(&target.path)?;
    Ok(bytes)
}
