//! An archive's members, checked against its manifest whether that comes first or last.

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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Health {
    Sound,
    /// Damage has shown, so each member must be looked for and checked first.
    Recovering,
    /// Damage has shown, and there is no manifest to go on by.
    Broken,
}

pub(super) struct Archive<'a> {
    reader: Reader<&'a mut Input>,
    /// By member. One that has had its error message is no longer wanted.
    is_wanted: Vec<bool>,
    selector: Selector<'a>,
    goal: DecodeGoal,
    health: Health,
    has_manifest: bool,
}

/// Reads the names, and says which are wanted. A file's manifest is read too if `reads_ahead`.
pub(super) fn read_names<'a>(
    input: &'a mut Input,
    selector: &mut Selector,
    options: &Options,
    reads_ahead: bool,
) -> Result<(Reader<&'a mut Input>, Vec<bool>)> {
    let name = input.name().to_owned();
    let open = if reads_ahead { Reader::seekable } else { Reader::new };
    // A reader that fails does not give its input back, so what explains that is taken first.
    let kind = if reads_ahead { input.kind()? } else { input.kind_so_far() };
    let reader =
        open(input, options).map_err(|error| explain_archive(&name, error, &kind, false))?;
    let names = (0..reader.member_count()).filter_map(|index| reader.name(index));
    selector.preview(names.clone());
    let is_wanted = names.map(|name| selector.wants(name)).collect();
    selector.check_all_found(&name).map(|()| (reader, is_wanted))
}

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

fn row<'a>(name: &'a [u8], record: &Record, is_from_manifest: bool) -> Row<'a> {
    Row {
        stored: Some(record.stored_size),
        attributes: is_from_manifest.then_some(record.attributes),
        checksum: record.checksum().filter(|_| is_from_manifest),
        ..Row::new(name, describe(0, name, Some(record)).entry_type, record.size)
    }
}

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

    fn move_to(&mut self, index: usize) -> lzw::Result<()> {
        let can_seek = self.reader.get_ref().source.status.is_file();
        if can_seek { self.reader.seek_to(index) } else { self.reader.skip_to(index) }
    }

    fn explain(&self, error: lzw::Error) -> anyhow::Error {
        let input = self.reader.get_ref();
        explain_archive(input.name(), error, &input.kind_so_far(), self.reader.manifest().is_none())
    }

    /// With a manifest, damage to the data concerns only the members that it touches.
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

    /// Returns the failure that concerns this member alone, if there is one.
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
        // A link's bytes are its target, as they are to a reader of a pipe.
        match visitor.member(&member, &mut target.chain(&mut self.reader)) {
            Err(error) if !visitor.survives(&error) => Err(error),
            visited => match self.reader.end_member() {
                Ok(_) => Ok(visited.err()),
                Err(error) => self.handle_damage(error).map(Some),
            },
        }
    }

    /// Returns what follows the members, if that is worth reading.
    fn visit_members(&mut self, visitor: &mut dyn Visitor) -> Result<Option<Report>> {
        let wants_last = self.is_wanted.ends_with(&[true]);
        for index in 0..self.is_wanted.len() {
            if self.is_wanted[index]
                && let Some(error) = self.try_member(index, visitor)?
            {
                visitor.finding(error.into());
                self.is_wanted[index] = false;
            }
        }
        if self.health == Health::Recovering {
            visitor.finding(Diagnostic::DamagedArchive.about(self.reader.get_ref().name()));
            return Ok(None);
        }
        if !wants_last && !self.reader.may_have_late_manifest() {
            return Ok(Some(self.reader.skip_to_manifest()?));
        }
        let moved = self.move_to(self.is_wanted.len());
        moved
            .and_then(|()| self.reader.finish())
            .map(Some)
            .or_else(|error| Err(self.handle_damage(error)?))
    }

    fn report_findings(&self, report: &Report, visitor: &mut dyn Visitor) {
        let name = self.reader.get_ref().name();
        report
            .warnings
            .iter()
            .for_each(|warning| visitor.finding(Diagnostic::from(warning.clone()).about(name)));
        for (_, error) in report.mismatches.iter().filter(|&&(index, _)| self.is_wanted[index]) {
            visitor.finding(self.explain(error.clone()).into());
        }
    }

    fn visit_folders(&mut self, visitor: &mut dyn Visitor) {
        for folder in
            self.reader.folders().iter().filter(|folder| self.selector.wants(&folder.name))
        {
            let metadata = Metadata::from_attributes(Some(folder.attributes));
            let visited = visitor.outer_folder(&folder.name, &metadata);
            visited.unwrap_or_else(|error| visitor.finding(error.into()));
        }
    }

    /// Gives the last word on each member, by a manifest that came last or by the lack of one.
    /// After damage, the lack of one proves nothing.
    fn amend_all(&self, ending: &lzw::Result<Report>, visitor: &mut dyn Visitor) {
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
                .unwrap_or_else(|error| visitor.finding(error.into()));
        }
    }

    fn read_target(&mut self, index: usize) -> lzw::Result<Vec<u8>> {
        let mut target = Vec::new();
        self.reader.seek_to(index).and_then(|()| self.reader.next_member())?;
        self.reader.by_ref().take(LONGEST_LINK).read_to_end(&mut target)?;
        Ok(target)
    }

    /// Finds each member's sizes, and reads what follows them.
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
            // The members before the damage must not go unchecked.
            Err(error) if may_have_late_manifest && self.health == Health::Broken => {
                (self.reader.skip_to_manifest(), Err(error))
            }
            visited => return visited.map(drop),
        };
        match &ending {
            Ok(report) => {
                self.report_findings(report, visitor);
                self.has_manifest = report.manifest.is_some();
            }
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

    /// Where sizes are all that is wanted, a manifest is taken at its word, from a pipe as from a file.
    fn list(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        let is_wanted = self.is_wanted.clone();
        let trusts_manifest = self.goal == DecodeGoal::Sizes;
        // Rows wait for a manifest that may come.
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
                && visitor.wants_targets()
            {
                // A listing from a pipe cannot have it, so its damage must not change the verdict.
                *target = self.read_target(index).unwrap_or_default();
            }
            visitor.row(row)?;
        }
        let mut report = ending.map_err(|error| self.explain(error))?;
        if trusts_manifest && report.manifest.is_some() {
            report.warnings.retain(|warning| !matches!(warning, Warning::ExtraMembers { .. }));
        }
        self.report_findings(&report, visitor);
        if report.has_moved_members {
            visitor.finding(Diagnostic::MovedMembers.about(self.reader.get_ref().name()));
        }
        Ok(())
    }

    fn may_have_modes(&self) -> bool {
        self.has_manifest || self.reader.may_have_late_manifest()
    }

    fn assurance(&self) -> String {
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
