//! lzw's own archive.

use std::io;

use anyhow::Result;
use lzw::archive::{Reader, Record, Report, SafePath};
use lzw::{ErrorKind, Options};

use super::{Container, Member, Row, Shape, Visitor};
use crate::console::{Console, count};
use crate::failure::blame;
use crate::files::{Source, Stamp};
use crate::selector::Selector;

pub struct Archive<'a> {
    name: String,
    reader: Reader<Source<'a>>,
    can_seek: bool,
    /// By member. One that has had its error message is no longer wanted.
    is_wanted: Vec<bool>,
    report: Option<Report>,
    console: &'a Console,
}

impl<'a> Archive<'a> {
    pub fn open(
        source: Source<'a>,
        mut selector: Selector,
        options: &Options,
        console: &'a Console,
    ) -> Result<Self> {
        let (name, can_seek) = (source.name.clone(), source.metadata.is_file());
        let open = if can_seek { Reader::seekable } else { Reader::new };
        let reader = open(source, options).map_err(|error| blame(&name, error))?;
        let names = (0..reader.member_count()).filter_map(|index| reader.name(index));
        let is_wanted = names.map(|name| selector.wants(name)).collect();
        selector.check_all_found(&name)?;
        Ok(Self { name, reader, can_seek, is_wanted, report: None, console })
    }

    fn move_to(&mut self, index: usize) -> lzw::Result<()> {
        if self.can_seek { self.reader.seek_to(index) } else { self.reader.skip_to(index) }
    }

    fn visit_member(&mut self, index: usize, visitor: &mut dyn Visitor) -> Result<()> {
        self.move_to(index)
            .and_then(|()| self.reader.next_member())
            .map_err(|error| blame(&self.name, error))?;
        let name = self.reader.name(index).unwrap_or_default().to_vec();
        let member = describe(index, &name, self.reader.manifest().map(|records| &records[index]));
        let failure = match visitor.member(&member, &mut self.reader) {
            Err(error) if !visitor.survives(&error) => return Err(error),
            visited => match self.reader.end_member() {
                Ok(_) => visited.err(),
                Err(damage) if matches!(damage.kind(), ErrorKind::Mismatch { .. }) => {
                    Some(blame(&self.name, damage))
                }
                Err(damage) => return Err(blame(&self.name, damage)),
            },
        };
        if let Some(error) = failure {
            visitor.catch_up()?;
            self.console.fail(&error);
            self.is_wanted[index] = false;
        }
        Ok(())
    }

    /// Reads what follows the members, and tells of warnings and of damage that was not known.
    fn finish(&mut self) -> Result<Report> {
        let end = self.reader.member_count();
        let report = self.move_to(end).and_then(|()| self.reader.finish());
        let report = report.map_err(|error| blame(&self.name, error))?;
        self.console.warn(&self.name, &report.warnings);
        for (_, error) in report.mismatches.iter().filter(|&&(index, _)| self.is_wanted[index]) {
            self.console.fail(&blame(&self.name, error.clone()));
        }
        Ok(report)
    }

    fn amend_all(&self, report: &Report, visitor: &mut dyn Visitor) {
        let records = report.manifest.iter().flatten().enumerate();
        for (index, record) in records.filter(|&(index, _)| self.is_wanted[index]) {
            let is_damaged =
                report.mismatches.binary_search_by_key(&index, |&(damaged, _)| damaged).is_ok();
            let member = describe(index, self.reader.name(index).unwrap_or_default(), Some(record));
            if let Err(error) = visitor.amend(&member, is_damaged) {
                self.console.fail(&error);
            }
        }
    }
}

fn describe<'a>(index: usize, name: &'a [u8], record: Option<&Record>) -> Member<'a> {
    let path = SafePath::from_stored(name);
    let shape =
        if path.is_folder() || path.as_bytes().is_empty() { Shape::Folder } else { Shape::File };
    let stamp = Stamp::from_attributes(record.and_then(|record| record.attributes));
    Member { is_provisional: record.is_none(), ..Member::new(index, name, shape, stamp) }
}

impl Container for Archive<'_> {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        let (had_manifest, wants_last) =
            (self.reader.manifest().is_some(), self.is_wanted.ends_with(&[true]));
        for index in 0..self.is_wanted.len() {
            if self.is_wanted[index] {
                self.visit_member(index, visitor)?;
            }
        }
        visitor.catch_up()?;
        if wants_last || self.reader.may_have_late_manifest() {
            let report = self.finish()?;
            if !had_manifest {
                self.amend_all(&report, visitor);
            }
            self.report = Some(report);
        }
        Ok(())
    }

    fn list(&mut self, row: &mut dyn FnMut(Row) -> io::Result<()>) -> Result<()> {
        let mut take = |index: usize, name: &[u8], record: Record| {
            let Record { size, stored_size: stored, attributes, .. } = record;
            if self.is_wanted[index] {
                row(Row { name, shape: Shape::File, size, stored: Some(stored), attributes })
            } else {
                Ok(())
            }
        };
        if let Some(records) = self.reader.manifest() {
            for (index, &record) in records.iter().enumerate() {
                take(index, self.reader.name(index).unwrap_or_default(), record)?;
            }
            return Ok(());
        }
        self.reader.measure(take).map_err(|error| blame(&self.name, error))?;
        self.finish().map(drop)
    }

    fn has_attributes(&self) -> bool {
        self.reader.manifest().is_some()
    }

    fn assurance(&self) -> Option<String> {
        let members =
            count(self.is_wanted.iter().filter(|&&is_wanted| is_wanted).count(), "member");
        let has_manifest =
            self.report.as_ref().map_or(self.has_attributes(), |report| report.manifest.is_some());
        Some(if has_manifest {
            format!("OK: {members} checked against the manifest")
        } else {
            format!(
                "{members} decoded. Without a manifest only the structure could be checked, not the contents"
            )
        })
    }
}
