//! Reads an archive's members, and checks them against its manifest.
//!
//! An archive is a list of names, then the members' codes, then an optional manifest with each
//! member's size, checksum, mode and time. How it is read depends on when the manifest is seen:
//!
//! - In a file, the manifest is read ahead from the end. Each member is then checked as it is read.
//!   After damage, the later members are found through the manifest, so only the members that the
//!   damage touches are lost.
//! - In a pipe, or if much other data follows it in a file, the manifest is seen only after the
//!   members. The visitor gets them unchecked, and each is amended afterwards with its metadata and
//!   with whether it passed. Damage ends the reading of members, but the manifest is still sought,
//!   so that the earlier ones get checked.
//! - Without a manifest, only the structure of the codes can be checked, and damage ends the
//!   reading.

use std::io::{self, Read};

use anyhow::Result;
use lzw::archive::{Reader, Record, Report, SafePath};
use lzw::{ErrorKind, Options, Warning};

use crate::disk::{LONGEST_LINK, Metadata};
use crate::formats::containers::member::{Container, EntryType, Member, Reliability, Row, Visitor};
use crate::formats::diagnosis::{explain_archive, is_about_data};
use crate::formats::filters::{DecodeGoal, ReadOptions};
use crate::formats::input::Input;
use crate::formats::selector::Selector;
use crate::report::{Diagnostic, count};

/// Whether damage has been found, and whether reading can go on after it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Health {
    Sound,
    /// The archive is damaged, and its manifest was read ahead. Members may have moved, so each is
    /// searched for and checked before the visitor gets it.
    Recovering,
    /// The archive is damaged, and without a manifest the later members cannot be found.
    Broken,
}

pub(super) struct Archive<'a> {
    reader: Reader<&'a mut Input>,
    /// Whether each member is selected. A member that fails is deselected, so that it is not
    /// reported twice or amended.
    is_wanted: Vec<bool>,
    selector: Selector<'a>,
    goal: DecodeGoal,
    health: Health,
    /// Whether a manifest has been read, either ahead or after the members.
    has_manifest: bool,
}

/// Reads the list of names, and also the manifest if `reads_ahead` is set. Returns the reader, and
/// for each member whether it is selected.
pub(super) fn read_names<'a>(
    input: &'a mut Input,
    selector: &mut Selector,
    options: &Options,
    reads_ahead: bool,
) -> Result<(Reader<&'a mut Input>, Vec<bool>)> {
    let name = input.name().to_owned();
    let open = if reads_ahead { Reader::seekable } else { Reader::new };
    // The format is needed to explain an error, and a reader that fails does not return its input.
    let kind = if reads_ahead { input.format()? } else { input.format_so_far() };
    let reader =
        open(input, options).map_err(|error| explain_archive(&name, error, &kind, false))?;
    let names = (0..reader.member_count()).filter_map(|index| reader.name(index));
    selector.preview(names.clone());
    let is_wanted = names.map(|name| selector.wants(name)).collect();
    selector.check_all_found(&name).map(|()| (reader, is_wanted))
}

/// Describes a member from its name and its manifest record, if any. A link's target is left empty,
/// because it is stored as the member's contents.
pub(super) fn describe<'a>(index: usize, name: &'a [u8], record: Option<&Record>) -> Member<'a> {
    let path = SafePath::from_stored(name);
    let entry_type = if path.is_folder() || path.as_bytes().is_empty() {
        EntryType::Folder
    } else if record.is_some_and(|record| record.is_link) {
        EntryType::Link(Vec::new())
    } else {
        EntryType::File
    };
    let metadata = Metadata::from_attributes(record.and_then(|record| record.attributes));
    Member { index, name, entry_type, metadata, reliability: Reliability::Final }
}

/// Makes a line of a listing. The mode, time and checksum are shown only from a manifest.
fn row<'a>(name: &'a [u8], record: &Record, is_from_manifest: bool) -> Row<'a> {
    Row {
        stored: Some(record.stored_size),
        attributes: is_from_manifest.then_some(record.attributes),
        checksum: record.checksum().filter(|_| is_from_manifest),
        ..Row::new(name, describe(0, name, Some(record)).entry_type, record.size)
    }
}

/// Whether the manifest shows that the list of names has lost or gained a line. Any member may then
/// have been given another member's name.
fn is_name_list_mismatch(error: &lzw::Error) -> bool {
    matches!(error.kind(), ErrorKind::Mismatch { affects_all: true, .. })
}

impl<'a> Archive<'a> {
    pub fn open(
        input: &'a mut Input,
        mut selector: Selector<'a>,
        read_options: &ReadOptions,
    ) -> Result<Self> {
        let can_seek = input.source.status.is_file();
        let (mut reader, is_wanted) =
            read_names(input, &mut selector, &read_options.options, can_seek)?;
        let has_manifest = reader.manifest().is_some();
        let is_recovering = has_manifest && reader.has_moved_members();
        let health = if is_recovering { Health::Recovering } else { Health::Sound };
        Ok(Self { reader, is_wanted, selector, goal: read_options.goal, health, has_manifest })
    }

    /// Moves to the start of a member, by seeking in a file or by skipping forward in a pipe.
    fn move_to(&mut self, index: usize) -> lzw::Result<()> {
        let can_seek = self.reader.get_ref().source.status.is_file();
        if can_seek { self.reader.seek_to(index) } else { self.reader.skip_to(index) }
    }

    /// Turns an error of the library into a message that names the archive and the likely cause.
    fn explain(&self, error: lzw::Error) -> anyhow::Error {
        let input = self.reader.get_ref();
        explain_archive(
            input.name(),
            error,
            &input.format_so_far(),
            self.reader.manifest().is_none(),
        )
    }

    /// Decides whether reading can go on after `error`, and updates `health`. Returns the explained
    /// error as `Ok` if it concerns only the current member, and as `Err` if reading must stop.
    fn handle_damage(&mut self, error: lzw::Error) -> Result<anyhow::Error> {
        let affects_one_member =
            matches!(error.kind(), ErrorKind::Mismatch { affects_all: false, .. });
        match (is_about_data(&error), self.reader.manifest().is_some()) {
            (true, true) => self.health = Health::Recovering,
            (true, false) if affects_one_member => {}
            (is_damage, _) => {
                self.health = if is_damage { Health::Broken } else { self.health };
                return Err(self.explain(error));
            }
        }
        Ok(self.explain(error))
    }

    /// Passes one member to the visitor. Returns `Ok(Some(error))` if this member failed but the
    /// others can still be read.
    fn try_member(
        &mut self,
        index: usize,
        visitor: &mut dyn Visitor,
    ) -> Result<Option<anyhow::Error>> {
        let is_recovering = self.health == Health::Recovering;
        let moved = if is_recovering { self.reader.recover_to(index) } else { self.move_to(index) };
        if let Err(error) = moved.and_then(|()| self.reader.next_member()) {
            return self.handle_damage(error).map(Some);
        }
        let name = self.reader.name(index).unwrap_or_default().to_vec();
        let record = self.reader.manifest().map(|records| &records[index]);
        let mut member = describe(index, &name, record);
        if record.is_none() {
            member.reliability = match self.reader.may_have_late_manifest() {
                true => Reliability::AwaitingManifest,
                false => Reliability::Provisional,
            };
        }
        let mut target = Vec::new();
        if let EntryType::Link(own) = &mut member.entry_type {
            if let Err(error) = self.reader.by_ref().take(LONGEST_LINK).read_to_end(&mut target) {
                return self.handle_damage(error.into()).map(Some);
            }
            own.clone_from(&target);
        }
        // A link's target is also passed as its contents, to match what is read from a pipe, where
        // links cannot be recognised yet.
        match visitor.member(&member, &mut target.chain(&mut self.reader)) {
            Err(error) if !visitor.can_continue_after(&error) => {
                Err(match error.downcast::<io::Error>() {
                    // An error of the reader, such as a size limit, does not name the archive yet.
                    Ok(own) if own.get_ref().is_some_and(|inner| inner.is::<lzw::Error>()) => {
                        self.explain(own.into())
                    }
                    Ok(other) => other.into(),
                    Err(other) => other,
                })
            }
            // Damage is reported in preference to the visitor's error, which it may have caused.
            visited => match self.reader.end_member() {
                Ok(_) => Ok(visited.err()),
                Err(error) => self.handle_damage(error).map(Some),
            },
        }
    }

    /// Passes each selected member to the visitor, and returns the reader's final report. Returns
    /// `None` after a recovery, in which every member has been checked already.
    fn visit_members(&mut self, visitor: &mut dyn Visitor) -> Result<Option<Report>> {
        let wants_last = self.is_wanted.ends_with(&[true]);
        for index in 0..self.is_wanted.len() {
            if self.is_wanted[index]
                && let Some(error) = self.try_member(index, visitor)?
            {
                visitor.diagnostic(error.into());
                self.is_wanted[index] = false;
            }
        }
        if self.health == Health::Recovering {
            visitor.diagnostic(Diagnostic::DamagedArchive.about(self.reader.get_ref().name()));
            return Ok(None);
        }
        // The remaining members are not wanted and no manifest can follow, so they are not read.
        if !wants_last && !self.reader.may_have_late_manifest() {
            return Ok(Some(self.reader.skip_to_manifest()?));
        }
        let moved = self.move_to(self.is_wanted.len());
        moved
            .and_then(|()| self.reader.finish())
            .map(Some)
            .or_else(|error| Err(self.handle_damage(error)?))
    }

    /// Reports the archive's warnings, and the selected members that do not match the manifest.
    fn report_diagnostics(&self, report: &Report, visitor: &mut dyn Visitor) {
        let name = self.reader.get_ref().name();
        report
            .warnings
            .iter()
            .for_each(|warning| visitor.diagnostic(Diagnostic::from(warning.clone()).about(name)));
        for (_, error) in report.mismatches.iter().filter(|&&(index, _)| self.is_wanted[index]) {
            visitor.diagnostic(self.explain(error.clone()).into());
        }
    }

    /// Passes on the mode and time of each folder that only the manifest records.
    fn visit_folders(&mut self, visitor: &mut dyn Visitor) {
        for folder in self.reader.folders() {
            let metadata = Metadata::from_attributes(Some(folder.attributes));
            if !self.selector.wants(&folder.name) {
                visitor.unselected_folder(&folder.name, &metadata);
                continue;
            }
            let visited = visitor.parent_folder(&folder.name, &metadata);
            visited.unwrap_or_else(|error| visitor.diagnostic(error.into()));
        }
    }

    /// Amends each member that the visitor got unchecked, now that the end of the archive has shown
    /// whether there is a manifest.
    fn amend_all(&self, ending: &lzw::Result<Report>, visitor: &mut dyn Visitor) {
        // Damage may have destroyed a manifest. The members are then left unfinished, so that a run
        // on a sound copy can still give them their modes.
        let may_be_lost = ending.is_err() || self.health == Health::Broken;
        let report = ending.as_ref().ok();
        let are_names_wrong = ending.as_ref().is_err_and(is_name_list_mismatch);
        let mismatches = report.map_or(&[][..], |report| &report.mismatches);
        for index in (0..self.is_wanted.len()).filter(|&index| self.is_wanted[index]) {
            let record = report.and_then(|report| Some(&report.manifest.as_ref()?[index]));
            let mut member = describe(index, self.reader.name(index).unwrap_or_default(), record);
            if record.is_none() && may_be_lost {
                member.metadata = Metadata::unfinished();
            }
            let is_damaged =
                are_names_wrong || mismatches.binary_search_by_key(&index, |&(at, _)| at).is_ok();
            visitor
                .amend(&member, is_damaged)
                .unwrap_or_else(|error| visitor.diagnostic(error.into()));
        }
    }

    /// Reads the target of the symbolic link at `index`. The input must be seekable.
    fn read_target(&mut self, index: usize) -> lzw::Result<Vec<u8>> {
        let mut target = Vec::new();
        self.reader.seek_to(index).and_then(|()| self.reader.next_member())?;
        self.reader.by_ref().take(LONGEST_LINK).read_to_end(&mut target)?;
        Ok(target)
    }

    /// Calls `take` with each member's index, name and sizes, and returns the final report. If only
    /// sizes are wanted, the codes are counted without being decoded.
    fn measure_members(
        &mut self,
        mut take: impl FnMut(usize, &[u8], Record) -> io::Result<()>,
    ) -> lzw::Result<Report> {
        if self.goal == DecodeGoal::Sizes {
            self.reader.measure(&mut take)?;
        }
        while let Some(index) = self.reader.next_member()? {
            let record = self.reader.end_member()?;
            take(index, self.reader.name(index).unwrap_or_default(), record)?;
        }
        self.reader.finish()
    }
}

impl Container for Archive<'_> {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        let had_manifest = self.has_manifest;
        let may_have_late_manifest = self.reader.may_have_late_manifest();
        if had_manifest {
            self.visit_folders(visitor);
        }
        let (ending, mut visited) = match self.visit_members(visitor) {
            Ok(Some(report)) => (Ok(report), Ok(())),
            // Reading has stopped, but a later manifest can still check the earlier members.
            Err(error) if may_have_late_manifest && self.health == Health::Broken => {
                (self.reader.skip_to_manifest(), Err(error))
            }
            visited => return visited.map(drop),
        };
        match &ending {
            Ok(report) => {
                self.report_diagnostics(report, visitor);
                self.has_manifest = report.manifest.is_some();
            }
            // Wrong names affect every member, so this error replaces any about damage.
            Err(error) if is_name_list_mismatch(error) => {
                visited = Err(self.explain(error.clone()))
            }
            Err(_) => {}
        }
        if !had_manifest && (may_have_late_manifest || self.has_manifest) {
            self.amend_all(&ending, visitor);
            self.visit_folders(visitor);
        }
        visited
    }

    /// Lists the members. If only sizes are wanted, the manifest is trusted without checking the
    /// codes, so that a file and a pipe give the same listing.
    fn list(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        let is_wanted = self.is_wanted.clone();
        let trusts_manifest = self.goal == DecodeGoal::Sizes;
        // Rows are printed at once only if no manifest can exist. Otherwise the measured sizes
        // wait, and are used only if no manifest supplies better records.
        let lacks_manifest = !self.has_manifest && !self.reader.may_have_late_manifest();
        let mut waiting = Vec::new();
        let mut ending = match self.has_manifest && trusts_manifest {
            true => self.reader.skip_to_manifest(),
            false => self.measure_members(|index, name, record| match lacks_manifest {
                true if is_wanted[index] => visitor.row(row(name, &record, false)),
                true => Ok(()),
                false => {
                    waiting.push(record);
                    Ok(())
                }
            }),
        };
        // Damaged codes do not prevent a listing if a manifest follows them.
        if ending.as_ref().is_err_and(is_about_data) && self.reader.may_have_late_manifest() {
            ending = match self.reader.skip_to_manifest() {
                Ok(report) if trusts_manifest && report.manifest.is_some() => Ok(report),
                Err(error) if is_name_list_mismatch(&error) => return Err(self.explain(error)),
                _ => ending,
            };
        }
        let records = ending
            .as_ref()
            .ok()
            .and_then(|report| report.manifest.as_ref())
            .filter(|_| !lacks_manifest);
        for (index, record) in
            records.unwrap_or(&waiting).iter().enumerate().filter(|&(index, _)| is_wanted[index])
        {
            let name = self.reader.name(index).unwrap_or_default().to_vec();
            let mut row = row(&name, record, records.is_some());
            if let EntryType::Link(target) = &mut row.entry_type
                && self.has_manifest
                && visitor.wants_link_targets()
            {
                // An error is ignored, because a listing from a pipe never reads the target, and
                // both listings must end with the same status.
                *target = self.read_target(index).unwrap_or_default();
            }
            visitor.row(row)?;
        }
        let mut report = ending.map_err(|error| self.explain(error))?;
        // Only a listing from a pipe counts the codes, so only it could notice extra members. The
        // warning is dropped to match the listing of a file.
        if trusts_manifest && report.manifest.is_some() {
            report.warnings.retain(|warning| !matches!(warning, Warning::ExtraMembers { .. }));
        }
        self.report_diagnostics(&report, visitor);
        if report.has_moved_members {
            visitor.diagnostic(Diagnostic::MovedMembers.about(self.reader.get_ref().name()));
        }
        Ok(())
    }

    fn may_have_modes(&self) -> bool {
        self.has_manifest || self.reader.may_have_late_manifest()
    }

    fn has_checksums(&self) -> bool {
        self.has_manifest
    }

    fn checked_summary(&self) -> String {
        let members =
            count(self.is_wanted.iter().filter(|&&is_wanted| is_wanted).count(), "member");
        if self.has_manifest {
            format!("OK: {members} checked against the manifest")
        } else {
            format!(
                "{members} decoded. Without a manifest only the structure could be checked, not the contents"
            )
        }
    }
}
