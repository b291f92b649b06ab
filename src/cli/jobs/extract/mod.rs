//! Turns the members of any container, or the contents of a compressed file, into files.
//!
//! The container hands each member to the methods in `visitor`. There, `paths` chooses the member's
//! path, `staging` writes its bytes to a staged file, and [`Extractor::place`] gives that file its
//! name. Small files take a detour through `batches`, which writes them on other threads. If the
//! manifest comes after the members, `provisional` corrects the files once it has been read.

mod batches;
mod paths;
mod provisional;
mod staging;
mod visitor;
mod withheld;

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::unpack;
use crate::disk::{Destination, LeaveUnfinished, Metadata, Placed, platform};
use crate::formats::{CompressedFile, Container, Naming, NoSuchMember};
use crate::report::{
    Diagnostic, FileDiagnostic, Reporter, TarProblem, is_caused_by_damage, is_transient,
};
use batches::Batches;
use paths::PathMapper;
use provisional::ProvisionalMembers;
use staging::{Output, PendingFile, stage};

/// Why members are missing from the output. A later variant overrides an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Failure {
    None,
    /// The input is damaged or cut short.
    Damage,
    /// The cause, such as a full disk, may be gone in another run.
    Transient,
}

pub struct Extractor<'a> {
    /// The container's name, for messages.
    container: &'a str,
    destination: Destination<'a>,
    paths: PathMapper,
    batches: Batches,
    provisional: ProvisionalMembers,
    failure: Failure,
    report: &'a Reporter,
}

impl<'a> Extractor<'a> {
    pub fn new(
        container: &'a str,
        destination: Destination<'a>,
        naming: Naming,
        threads: usize,
        report: &'a Reporter,
    ) -> Self {
        Self {
            container,
            destination,
            paths: PathMapper::new(naming),
            batches: Batches::new(threads),
            provisional: ProvisionalMembers::default(),
            failure: Failure::None,
            report,
        }
    }

    /// Extracts the selected members of `container`.
    pub fn members(mut self, container: &mut dyn Container, is_from_pipe: bool) -> Result<()> {
        let visited = container.visit(&mut self);
        let result = visited.and(self.flush_batches());
        if let Err(error) = &result {
            self.note_failure(error, !error.is::<NoSuchMember>());
        }
        // Folders stay unfinished if another run could complete the extraction. A pipe that was cut
        // may work the next time, but a damaged file will stay as it is.
        self.finish(match self.failure {
            _ if self.provisional.awaits_modes => LeaveUnfinished::All,
            Failure::Transient => LeaveUnfinished::All,
            Failure::Damage if is_from_pipe => LeaveUnfinished::All,
            Failure::Damage => LeaveUnfinished::Locked,
            Failure::None => LeaveUnfinished::None,
        });
        result
    }

    /// Writes the contents of `file` into the destination.
    pub fn compressed_file(mut self, file: &mut CompressedFile, metadata: Metadata) -> Result<()> {
        let path = PathBuf::from(file.path.file_name().unwrap_or_default());
        match stage(self.destination.prepare(&path)?, &metadata, &[], file)? {
            Output::New(staged) => {
                let (staged, _) = unpack::fill(file, staged, &metadata, self.report)?;
                self.destination.place(&path, staged, metadata)?;
            }
            _ => _ = unpack::drain(file, &mut io::sink(), self.report)?,
        }
        self.report_placed(&path);
        self.finish(LeaveUnfinished::None);
        Ok(())
    }

    /// Reports a diagnostic, and notes whether it means that members are missing.
    fn add_diagnostic(&mut self, finding: FileDiagnostic) {
        match &finding.diagnostic {
            Diagnostic::Failure(error) => self.note_failure(error, is_caused_by_damage(error)),
            Diagnostic::Tar { problem: TarProblem::Cut(_) | TarProblem::Unmarked, .. } => {
                self.failure = self.failure.max(Failure::Damage)
            }
            _ => {}
        }
        self.report.add([finding]);
    }

    fn note_failure(&mut self, error: &anyhow::Error, is_damage: bool) {
        if is_transient(error) {
            self.failure = Failure::Transient;
        } else if is_damage {
            self.failure = self.failure.max(Failure::Damage);
        }
    }

    fn finish(&mut self, leave: LeaveUnfinished) {
        self.destination.finish(leave);
        self.report_diagnostics();
    }

    /// Reports the diagnostics that the destination has collected.
    fn report_diagnostics(&mut self) {
        self.report.add(self.destination.diagnostics.drain(..));
    }

    /// Reports the destination's diagnostics, and with `-v` prints the path that was extracted.
    fn report_placed(&mut self, placed: &Path) {
        self.report_diagnostics();
        if self.report.is_verbose() {
            self.report.member(&platform::path_bytes(placed));
        }
    }

    /// Gives a written file its name, unless it has one already or must wait for the manifest.
    fn place(&mut self, pending: PendingFile<io::Result<Output>>) -> Result<()> {
        let PendingFile { index, path, metadata, reliability, file } = pending;
        let placed = match file? {
            Output::New(staged) if self.must_withhold(&staged, reliability)? => {
                return Ok(self.provisional.withheld.add(index, staged)?);
            }
            Output::New(staged) => self.destination.place(&path, staged, metadata)?,
            Output::Present(target) => {
                self.destination.note_present(&target).map(|()| Placed::Present)?
            }
            Output::Committed(committed) => {
                self.report.add(committed.diagnostics);
                Placed::Created
            }
        };
        self.provisional.remember(index, reliability, placed);
        self.report_placed(&path);
        Ok(())
    }
}
