//! Receives the members from a container, and extracts each according to its entry type.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::Extractor;
use super::batches::read_if_small;
use super::staging::{Output, PendingFile, stage, stage_or_compare};
use crate::disk::{
    Destination, Metadata, Placed, SparseFile, Staged, first_sparse_difference, keep_as_partial,
    pump, show,
};
use crate::formats::{EntryType, Member, Reliability, SparseMap, Visitor};
use crate::report::{Diagnostic, FileDiagnostic, escape, is_damage};

impl Visitor for Extractor<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        let Some(path) = self.begin_member(member)? else { return Ok(()) };
        match &member.entry_type {
            EntryType::File => return self.file(member, path, contents),
            EntryType::Folder => return self.folder(member, path, contents),
            _ => self.flush_batches()?,
        }
        let metadata = &member.metadata;
        let name = escape(member.name);
        match &member.entry_type {
            EntryType::HardLink(other) => self.hard_link(member, &path, other, contents)?,
            EntryType::Link(target) => {
                pump(contents, &mut io::sink())?;
                self.destination.place_link(&path, target, metadata)?
            }
            EntryType::Pipe => self.destination.place_pipe(&path, metadata)?,
            EntryType::Continuation => {
                bail!(
                    "{}: member {name} continues a file from another volume, and was left out; GNU tar's -M extracts several volumes",
                    self.container
                )
            }
            _ => {
                self.diagnostic(Diagnostic::Device.about(&name));
                return Ok(());
            }
        };
        self.report_placed(&path);
        Ok(())
    }

    fn sparse_member(
        &mut self,
        member: &Member,
        map: &SparseMap,
        stored: &mut dyn BufRead,
    ) -> Result<()> {
        let Some(path) = self.begin_member(member)? else { return Ok(()) };
        let compare =
            |old| first_sparse_difference(&mut map.expand(stored), &mut SparseFile::new(&old)?);
        let output = stage_or_compare(self.destination.prepare(&path)?, &member.metadata, compare)?;
        self.complete(PendingFile::new(member, path), output, |staged| {
            for part in &map.parts {
                staged.skip_to(part.start)?;
                pump(&mut stored.take(part.end - part.start), staged)?;
            }
            // Read once more, because damage may be reported only at the end of the stored bytes.
            staged.skip_to(map.len).and_then(|()| stored.fill_buf().map(drop))
        })
    }

    fn diagnostic(&mut self, finding: FileDiagnostic) {
        self.flush_batches().unwrap_or_else(|error| self.add_diagnostic(error.into()));
        self.add_diagnostic(finding);
    }

    fn parent_folder(&mut self, name: &[u8], metadata: &Metadata) -> Result<()> {
        self.flush_batches()?;
        self.path_of(name)
            .map_or(Ok(()), |path| self.destination.make_folder(&path, metadata).map(drop))
    }

    fn unselected_folder(&mut self, name: &[u8], metadata: &Metadata) {
        if let Some(path) = self.paths.quiet_path_of(name) {
            self.destination.note_unselected_folder(&path, metadata);
        }
    }

    fn amend(&mut self, member: &Member, is_damaged: bool) -> Result<()> {
        self.amend_member(member, is_damaged)
    }
}

impl Extractor<'_> {
    /// Returns the path for the next member, or `None` if its whole name is stripped away. A
    /// batched file that is in the member's way is placed first, to keep the archive's order.
    fn begin_member(&mut self, member: &Member) -> Result<Option<PathBuf>> {
        self.batches.member_count += 1;
        self.provisional.awaits_modes |= member.reliability == Reliability::AwaitingManifest;
        let path = self.paths.assign(member);
        self.report_path_warnings();
        if path.as_ref().is_some_and(|path| self.batches.conflicts_with(path)) {
            self.flush_batches()?;
        }
        Ok(path)
    }

    /// Returns the path for `name`, or `None` if the whole name is stripped away.
    pub(super) fn path_of(&mut self, name: &[u8]) -> Option<PathBuf> {
        let path = self.paths.path_of(name);
        self.report_path_warnings();
        path
    }

    fn report_path_warnings(&mut self) {
        for warning in std::mem::take(&mut self.paths.warnings) {
            self.diagnostic(warning);
        }
    }

    fn folder(&mut self, member: &Member, path: PathBuf, contents: &mut dyn BufRead) -> Result<()> {
        if !contents.fill_buf()?.is_empty() {
            bail!(
                "{}: member {} has data, but its name is a folder's; -O gives its bytes",
                self.container,
                escape(member.name)
            );
        }
        if self.report.is_verbose() {
            self.flush_batches()?;
        }
        let placed = self.destination.make_folder(&path, &member.metadata)?;
        self.report_placed(&path);
        self.provisional.remember(member.index, member.reliability, placed);
        Ok(())
    }

    fn file(&mut self, member: &Member, path: PathBuf, contents: &mut dyn BufRead) -> Result<()> {
        // Reading first makes an input that is not an archive fail before any folder is created.
        contents.fill_buf()?;
        let target = self.destination.prepare(&path)?;
        let pending = PendingFile::new(member, path);
        let mut start = Vec::new();
        if self.batches.is_active()
            && member.reliability != Reliability::Salvaged
            && read_if_small(contents, &mut start)?
        {
            return self.add_to_batch(pending.map(|(), _| (target, start)));
        }
        let output = stage(target, &pending.metadata, &start, contents)?;
        self.complete(pending, output, |staged| pump(contents, staged).map(drop))
    }

    /// Calls `fill` to write the rest of a file, and places the file. If a salvaged member is
    /// damaged, the bytes so far are kept as `NAME.partial`.
    fn complete(
        &mut self,
        pending: PendingFile<()>,
        mut output: Output,
        fill: impl FnOnce(&mut Staged) -> io::Result<()>,
    ) -> Result<()> {
        if let Output::New(mut staged) = output {
            match fill(&mut staged) {
                Err(error) if pending.reliability == Reliability::Salvaged && is_damage(&error) => {
                    return Err(keep_as_partial(staged, &pending.metadata, error));
                }
                filled => filled?,
            }
            output = Output::New(staged);
        }
        self.flush_batches()?;
        self.place(pending.map(|(), _| Ok(output)))
    }

    /// Makes `path` a hard link to the member named `other`. In a pax tar, a hard link may also
    /// carry its own copy of the data.
    fn hard_link(
        &mut self,
        member: &Member,
        path: &Path,
        other: &[u8],
        contents: &mut dyn BufRead,
    ) -> Result<Placed> {
        let mut own_data = None;
        if !contents.fill_buf()?.is_empty() {
            let staged = own_data
                .insert(Destination::stage(self.destination.prepare(path)?, &member.metadata)?);
            pump(contents, staged)?;
        }
        let Some(other) = self.path_of(other) else {
            bail!(
                "{}: is a hard link to {}, whose name is stripped away",
                show(path),
                escape(other)
            );
        };
        self.destination.place_hard_link(path, &other, &member.metadata, own_data)
    }
}
