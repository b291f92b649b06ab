//! lzw's own archive.

mod salvage;

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read};
use std::rc::Rc;

use anyhow::{Result, anyhow};
use lzw::archive::{Reader, Record, Report, SafePath};
use lzw::salvage::Inspector;
use lzw::{ErrorKind, Options};

use crate::disk::{LONGEST_LINK, Source, Stamp};
use crate::formats::Selector;
use crate::formats::diagnosis::explain_archive;
use crate::formats::{Container, Member, Row, Shape, Unpacking, Visitor};
use crate::report::blame;
use crate::report::{Console, count};

pub struct Archive<'a> {
    name: String,
    reader: Reader<Source<'a>>,
    can_seek: bool,
    /// By member. One that has had its error message is no longer wanted.
    is_wanted: Vec<bool>,
    selector: Selector<'a>,
    report: Option<Report>,
    inspector: Rc<RefCell<Inspector>>,
    /// Whether damage has shown, so that each member must be looked for and checked first.
    is_recovering: bool,
    /// With `--salvage`: the file, where the archive begins in it, and how to decode it.
    to_salvage: Option<(File, u64, Options)>,
    console: &'a Console,
}

impl<'a> Archive<'a> {
    pub fn open(
        source: Source<'a>,
        mut selector: Selector<'a>,
        how: &Unpacking,
        console: &'a Console,
    ) -> Result<Self> {
        let mut source = if how.salvages { source.into_file()? } else { source };
        let shared = how.salvages.then(|| source.share()).transpose()?;
        let to_salvage = shared.map(|(file, start)| (file, start, how.options.clone()));
        let (name, can_seek, inspector) =
            (source.name.clone(), source.status.is_file(), source.inspect());
        let open = if can_seek { Reader::seekable } else { Reader::new };
        let mut reader = open(source, &how.options)
            .map_err(|error| explain_archive(&name, error, &inspector.borrow(), false))?;
        let is_recovering = can_seek && reader.has_moved_members();
        let names = (0..reader.member_count()).filter_map(|index| reader.name(index));
        selector.preview(names.clone());
        let is_wanted = names.map(|name| selector.wants(name)).collect();
        selector.check_all_found(&name)?;
        Ok(Self {
            name,
            reader,
            can_seek,
            is_wanted,
            selector,
            report: None,
            inspector,
            is_recovering,
            to_salvage,
            console,
        })
    }

    fn move_to(&mut self, index: usize) -> lzw::Result<()> {
        if self.can_seek { self.reader.seek_to(index) } else { self.reader.skip_to(index) }
    }

    fn explain(&self, error: lzw::Error) -> anyhow::Error {
        explain_archive(
            &self.name,
            error,
            &self.inspector.borrow(),
            self.reader.manifest().is_none() && self.to_salvage.is_none(),
        )
    }

    /// With a manifest, damage to the data concerns only the members that it touches.
    fn damage(&mut self, error: lzw::Error) -> Result<anyhow::Error> {
        let is_mismatch = matches!(error.kind(), ErrorKind::Mismatch { .. });
        let is_fatal = matches!(error.kind(), ErrorKind::Io(_) | ErrorKind::TooLarge { .. });
        self.is_recovering |= self.reader.manifest().is_some();
        if is_fatal || !(is_mismatch || self.is_recovering) {
            Err(self.explain(error))
        } else {
            Ok(self.explain(error))
        }
    }

    /// Returns the failure that concerns this member alone, if there is one.
    fn try_member(
        &mut self,
        index: usize,
        visitor: &mut dyn Visitor,
    ) -> Result<Option<anyhow::Error>> {
        let moved =
            if self.is_recovering { self.reader.recover_to(index) } else { self.move_to(index) };
        if let Err(error) = moved.and_then(|()| self.reader.next_member()) {
            return self.damage(error).map(Some);
        }
        let name = self.reader.name(index).unwrap_or_default().to_vec();
        let mut member =
            describe(index, &name, self.reader.manifest().map(|records| &records[index]));
        if let Shape::Link(target) = &mut member.shape
            && let Err(error) = self.reader.by_ref().take(LONGEST_LINK).read_to_end(target)
        {
            return self.damage(error.into()).map(Some);
        }
        match visitor.member(&member, &mut self.reader) {
            Err(error) if !visitor.survives(&error) => Err(error),
            visited => self
                .reader
                .end_member()
                .map(|_| visited.err())
                .or_else(|error| self.damage(error).map(Some)),
        }
    }

    fn visit_member(&mut self, index: usize, visitor: &mut dyn Visitor) -> Result<()> {
        let failure = self.try_member(index, visitor)?;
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

    fn visit_folders(&mut self, visitor: &mut dyn Visitor) {
        for folder in
            self.reader.folders().iter().filter(|folder| self.selector.wants(&folder.name))
        {
            let stamp = Stamp::from_attributes(Some(folder.attributes));
            visitor
                .outer_folder(&folder.name, &stamp)
                .unwrap_or_else(|error| self.console.fail(&error));
        }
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
    let shape = if path.is_folder() || path.as_bytes().is_empty() {
        Shape::Folder
    } else if record.is_some_and(|record| record.is_link) {
        Shape::Link(Vec::new())
    } else {
        Shape::File
    };
    let stamp = Stamp::from_attributes(record.and_then(|record| record.attributes));
    Member { is_provisional: record.is_none(), ..Member::new(index, name, shape, stamp) }
}

impl Container for Archive<'_> {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        if self.salvage(visitor)? {
            return Ok(());
        }
        let (had_manifest, wants_last) =
            (self.reader.manifest().is_some(), self.is_wanted.ends_with(&[true]));
        self.visit_folders(visitor);
        for index in 0..self.is_wanted.len() {
            if self.is_wanted[index] {
                self.visit_member(index, visitor)?;
            }
        }
        visitor.catch_up()?;
        if self.is_recovering {
            return Err(anyhow!(
                "{}: is damaged; every member that is not named above passed its check",
                self.name
            ));
        } else if wants_last || self.reader.may_have_late_manifest() {
            let report = self.finish()?;
            if !had_manifest {
                self.amend_all(&report, visitor);
                self.visit_folders(visitor);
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
        let measured = self.reader.measure(take);
        measured.map_err(|error| self.explain(error))?;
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
