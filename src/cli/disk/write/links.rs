//! Members that are not files or folders. Nothing is ever written through them.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Result, bail};

use super::confinement::Missing;
use crate::disk::platform::{self, Folder, Kind, Status, TemporaryName};
use crate::disk::{Destination, Named, Placed, Stamp, Target, show};
use crate::report::{Sign, describe};

/// More than any system allows as a link's target.
pub const LONGEST_LINK: u64 = 64 << 10;

impl Destination<'_> {
    /// Makes a symbolic link, which may lead anywhere.
    pub fn place_link(
        &mut self,
        relative: &Path,
        leads_to: &[u8],
        stamp: &Stamp,
    ) -> Result<Placed> {
        let (target, text) = (self.prepare(relative)?, platform::path_of(leads_to));
        let is_same = |old: Status| {
            old.kind == Kind::Link
                && target.folder.read_link(&target.name).is_ok_and(|old| old.as_os_str() == text)
        };
        match self.place_special(&target, is_same, |folder, name| folder.make_link(name, &text))? {
            Ok(Placed::Written) => stamp.apply_to_link(&target),
            Ok(placed) => return Ok(placed),
            Err(refusal) => {
                let mut staged = Self::stage(target.clone(), &Stamp::default())?;
                staged.write_all(leads_to)?;
                self.note_stand_in(&target, "a file that holds its target", &refusal);
                return self.place(staged, Stamp::default());
            }
        }
        self.placed.insert(&target)?;
        Ok(Placed::Written)
    }

    /// Replaces a file that was placed earlier with a link to what it holds.
    pub fn turn_into_link(&mut self, relative: &Path, stamp: &Stamp) -> Result<()> {
        let (target, mut leads_to) = (self.target(relative, Missing::Fail)?, Vec::new());
        let read = |file: File| file.take(LONGEST_LINK).read_to_end(&mut leads_to);
        target.folder.open_entry(&target.name).and_then(read).named(&target.path)?;
        target.remove()?;
        self.place_link(relative, &leads_to, stamp).map(drop)
    }

    /// Makes another name for an earlier member. Anything else might be a file from outside.
    pub fn place_hard_link(
        &mut self,
        relative: &Path,
        other: &Path,
        stamp: &Stamp,
    ) -> Result<Placed> {
        let target = self.prepare(relative)?;
        let found = self
            .target(other, Missing::Fail)
            .ok()
            .and_then(|other| Some((other.status().ok()??, other)));
        let Some((status, other)) =
            found.filter(|(status, other)| self.placed.contains(other, *status))
        else {
            bail!(
                "{}: is a hard link to {}, which was not extracted before it",
                target.shown(),
                show(other)
            );
        };
        let make =
            |folder: &Folder, name: &OsStr| folder.make_hard_link(name, &other.folder, &other.name);
        self.place_special(&target, |old| old.id == status.id, make)?.or_else(|refusal| {
            let mut staged = Self::stage(target.clone(), stamp)?;
            io::copy(&mut other.folder.open_entry(&other.name).named(&other.path)?, &mut staged)?;
            self.note_stand_in(&target, "a copy", &refusal);
            self.place(staged, stamp.clone())
        })
    }

    pub fn place_pipe(&mut self, relative: &Path, stamp: &Stamp) -> Result<Placed> {
        let target = self.prepare(relative)?;
        let placed = self
            .place_special(&target, |old| old.kind == Kind::Stream, Folder::make_pipe)?
            .named(&target.path)?;
        if placed == Placed::Written {
            self.restamp(relative, stamp)?;
        }
        Ok(placed)
    }

    /// The inner error is the file system's refusal to make such a thing at all.
    fn place_special(
        &mut self,
        target: &Target,
        is_same: impl Fn(Status) -> bool,
        make: impl Fn(&Folder, &OsStr) -> io::Result<()>,
    ) -> Result<io::Result<Placed>> {
        let old = target.status()?;
        let placed = if old.is_some_and(is_same) { Placed::Present } else { Placed::Written };
        if placed == Placed::Written {
            let temporary =
                match TemporaryName::make(&target.folder, |name| make(&target.folder, name)) {
                    Ok(((), temporary)) => temporary,
                    Err(refusal) => return Ok(Err(refusal)),
                };
            old.map_or(Ok(()), |old| self.clear_way(target, old))?;
            temporary.rename(&target.name, old.is_some()).named(&target.path)?;
        }
        self.placed.insert(target)?;
        Ok(Ok(placed))
    }

    fn note_stand_in(&mut self, target: &Target, what: &'static str, refusal: &io::Error) {
        self.findings.push(Sign::StandIn { what, cause: describe(refusal) }.about(&target.shown()));
    }
}
