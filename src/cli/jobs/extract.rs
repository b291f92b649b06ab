//! The one extractor: turns any container's members into files.

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::archive::SafePath;

use super::pool::Pool;
use super::unpack;
use super::withheld::Withheld;
use crate::disk::{
    Committed, Destination, LONGEST_LINK, LeaveUnfinished, Metadata, Placed, SparseFile, Staged,
    Target, first_difference, first_sparse_difference, keep_as_partial, platform, pump, show,
};
use crate::formats::{
    CompressedFile, Container, EntryType, Member, Naming, NoSuchMember, Reliability, SparseMap,
    Visitor,
};
use crate::report::{
    Diagnostic, FileDiagnostic, Reporter, TarProblem, escape, is_caused_by_damage, is_damage,
    is_passing_fault,
};

/// After this many members, small ones are written on other threads: making a file takes the
/// system far longer than decoding it.
const MANY: usize = 32;
const SMALL: usize = 128 << 10;

/// A file on its way to its name.
struct PendingFile<T> {
    index: usize,
    path: PathBuf,
    metadata: Metadata,
    reliability: Reliability,
    file: T,
}

impl PendingFile<()> {
    fn new(&Member { index, reliability, ref metadata, .. }: &Member, path: PathBuf) -> Self {
        let awaits_manifest = reliability == Reliability::AwaitingManifest;
        let metadata = if awaits_manifest { Metadata::unfinished() } else { metadata.clone() };
        Self { index, path, metadata, reliability, file: () }
    }
}

impl<T> PendingFile<T> {
    fn map<U>(self, change: impl FnOnce(T, &Metadata) -> U) -> PendingFile<U> {
        let Self { index, path, metadata, reliability, file } = self;
        PendingFile { file: change(file, &metadata), index, path, metadata, reliability }
    }
}

enum Output {
    New(Staged),
    /// None can be made there, but the right one is there already, as when a read-only folder is
    /// extracted twice.
    Present(Target),
    /// Its name was free, so the thread that wrote it has named it too.
    Committed(Committed),
}

pub struct Extractor<'a> {
    container: &'a str,
    destination: Destination<'a>,
    pool: Pool<Vec<PendingFile<io::Result<Output>>>>,
    /// Small files that go to the pool together, and how many make a batch.
    batch: Vec<PendingFile<(Target, Vec<u8>)>>,
    batch_len: usize,
    /// Whether every name has been free so far, so that the pool may try to take them.
    expects_free_names: bool,
    /// The paths of all that wait, in lower case and with a closing separator.
    waiting: VecDeque<Vec<u8>>,
    member_count: usize,
    /// What became of each member that may be amended, by its index.
    provisional: Vec<Option<Placed>>,
    withheld: Withheld,
    /// Whether a manifest that comes last may still have modes to give.
    awaits_modes: bool,
    /// Whether members are missing because the input is damaged or cut.
    has_met_damage: bool,
    /// Whether a member has failed for a reason that may be gone in another run.
    has_met_passing_fault: bool,
    naming: Naming,
    has_shortened: bool,
    /// In a tar whose names are stripped: the whole name of the member that has each path.
    origins: HashMap<PathBuf, Option<SafePath>>,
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
        // Each waiting file is open, and so may its folder be.
        let batch_len = if threads > 1 {
            (platform::spare_descriptors() / (4 * threads + 4)).min(16)
        } else {
            0
        };
        Self {
            container,
            destination,
            pool: Pool::new(threads),
            batch: Vec::new(),
            batch_len,
            expects_free_names: true,
            member_count: 0,
            provisional: Vec::new(),
            withheld: Withheld::default(),
            awaits_modes: false,
            has_met_damage: false,
            has_met_passing_fault: false,
            waiting: VecDeque::new(),
            naming,
            has_shortened: false,
            origins: HashMap::new(),
            report,
        }
    }

    pub fn members(mut self, container: &mut dyn Container, is_from_pipe: bool) -> Result<()> {
        let visited = container.visit(&mut self);
        let result = visited.and(self.catch_up());
        if let Err(error) = &result {
            self.has_met_passing_fault |= is_passing_fault(error);
            self.has_met_damage |= !error.is::<NoSuchMember>();
        }
        // A pipe that was cut may work the next time, but a damaged file will stay as it is.
        let is_interrupted = self.has_met_passing_fault || (self.has_met_damage && is_from_pipe);
        self.finish(match (is_interrupted || self.awaits_modes, self.has_met_damage) {
            (true, _) => LeaveUnfinished::All,
            (false, true) => LeaveUnfinished::Locked,
            (false, false) => LeaveUnfinished::None,
        });
        result
    }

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

    /// Reports a finding, and notes whether it calls for another run.
    fn add(&mut self, finding: FileDiagnostic) {
        match &finding.diagnostic {
            Diagnostic::Failure(error) => {
                self.has_met_passing_fault |= is_passing_fault(error);
                self.has_met_damage |= is_caused_by_damage(error);
            }
            Diagnostic::Tar { flaw: TarProblem::Cut(_) | TarProblem::Unmarked, .. } => {
                self.has_met_damage = true
            }
            _ => {}
        }
        self.report.add([finding]);
    }

    fn finish(&mut self, leave: LeaveUnfinished) {
        self.destination.finish(leave);
        self.report_findings();
    }

    fn report_findings(&mut self) {
        self.report.add(self.destination.findings.drain(..));
    }

    fn report_placed(&mut self, placed: &Path) {
        self.report_findings();
        if self.report.is_verbose() {
            self.report.member(&platform::path_bytes(placed));
        }
    }

    /// `None` if nothing is left of the name.
    fn path_of(&mut self, name: &[u8]) -> Option<PathBuf> {
        let path = self.naming.path_of(name)?;
        if path.was_shortened() && !std::mem::replace(&mut self.has_shortened, true) {
            self.finding(Diagnostic::Shortened("`/`, `../` and drive letters").about(""));
        }
        Some(platform::relative_path(path.as_bytes()))
    }

    /// The path for a member that comes now. Any file that waits for that path, or for one above
    /// it, is placed first.
    fn admit(&mut self, member: &Member) -> Result<Option<PathBuf>> {
        self.member_count += 1;
        self.awaits_modes |= member.reliability == Reliability::AwaitingManifest;
        let Some(path) = self.path_of(member.name) else {
            if member.entry_type != EntryType::Folder {
                self.finding(Diagnostic::Stripped.about(&escape(member.name)));
            }
            return Ok(None);
        };
        if cfg!(windows)
            && self
                .naming
                .path_of(member.name)
                .is_some_and(|safe| safe.as_bytes() != platform::path_bytes(&path))
        {
            self.finding(Diagnostic::Respelled(show(&path)).about(&escape(member.name)));
        }
        if self.naming.is_tar && self.naming.strip > 0 && member.entry_type != EntryType::Folder {
            let whole = Naming { strip: 0, ..self.naming }.path_of(member.name);
            if let Some(Some(earlier)) =
                self.origins.insert(path.clone(), whole.clone()).filter(|earlier| *earlier != whole)
            {
                self.finding(
                    Diagnostic::Merged(escape(member.name)).about(&escape(earlier.as_bytes())),
                );
            }
        }
        let key = waiting_key(&path);
        if self.waiting.iter().any(|waiting| key.starts_with(waiting)) {
            self.catch_up()?;
        }
        Ok(Some(path))
    }

    /// Completes the work on earlier members, so that its messages come before any other.
    fn catch_up(&mut self) -> Result<()> {
        self.send_batch()?;
        while self.place_batch()? {}
        Ok(())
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
            self.catch_up()?;
        }
        let placed = self.destination.make_folder(&path, &member.metadata)?;
        self.report_placed(&path);
        self.remember(member.index, member.reliability, placed);
        Ok(())
    }

    fn file(&mut self, member: &Member, path: PathBuf, contents: &mut dyn BufRead) -> Result<()> {
        // A file that is no archive fails here, before any folder is made for it.
        contents.fill_buf()?;
        let target = self.destination.prepare(&path)?;
        let pending = PendingFile::new(member, path);
        let mut start = Vec::new();
        if self.member_count > MANY
            && self.batch_len > 0
            && member.reliability != Reliability::Salvaged
            && read_if_small(contents, &mut start)?
        {
            self.waiting.push_back(waiting_key(&pending.path));
            self.batch.push(pending.map(|(), _| (target, start)));
            return if self.batch.len() == self.batch_len { self.send_batch() } else { Ok(()) };
        }
        let output = stage(target, &pending.metadata, &start, contents)?;
        self.complete(pending, output, |staged| pump(contents, staged).map(drop))
    }

    /// Has `fill` write the rest of a file, and places it.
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
        self.catch_up()?;
        self.place(pending.map(|(), _| Ok(output)))
    }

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

    fn remember(&mut self, index: usize, reliability: Reliability, placed: Placed) {
        if let Reliability::Provisional | Reliability::AwaitingManifest = reliability {
            self.provisional.resize(self.provisional.len().max(index + 1), None);
            self.provisional[index] = Some(placed);
        }
    }

    fn send_batch(&mut self) -> Result<()> {
        let batch = std::mem::take(&mut self.batch);
        if !batch.is_empty() {
            let may_commit = self.expects_free_names;
            let write =
                move |(target, bytes): (Target, Vec<u8>), metadata: &Metadata| match may_commit {
                    true => write_and_commit(target, metadata, &bytes),
                    false => stage(target, metadata, &bytes, &mut io::empty()),
                };
            self.pool.submit(move || batch.into_iter().map(|pending| pending.map(write)).collect());
        }
        while self.pool.is_busy() && self.place_batch()? {}
        Ok(())
    }

    /// Returns false if there was none.
    fn place_batch(&mut self) -> Result<bool> {
        let Some(mut batch) = self.pool.take() else { return Ok(false) };
        let is_left = |pending: &PendingFile<_>| matches!(pending.file, Ok(Output::New(_)));
        if self.expects_free_names && batch.iter().any(is_left) {
            // What is in the way may be a later member, under another spelling of the name.
            self.expects_free_names = false;
            batch.extend(std::iter::from_fn(|| self.pool.take()).flatten());
        }
        for pending in &batch {
            if let Ok(Output::Committed(committed)) = &pending.file {
                self.destination.note_committed(committed);
            }
        }
        for pending in batch {
            self.waiting.pop_front();
            match self.place(pending) {
                Err(error) if self.survives(&error) => self.add(error.into()),
                placed => placed?,
            }
        }
        Ok(true)
    }

    fn place(&mut self, pending: PendingFile<io::Result<Output>>) -> Result<()> {
        let PendingFile { index, path, metadata, reliability, file } = pending;
        let placed = match file? {
            Output::New(staged) if self.must_wait(&staged, reliability)? => {
                return Ok(self.withheld.add(index, staged)?);
            }
            Output::New(staged) => self.destination.place(&path, staged, metadata)?,
            Output::Present(target) => {
                self.destination.note_present(&target).map(|()| Placed::Present)?
            }
            Output::Committed(committed) => {
                self.report.add(committed.findings);
                Placed::Created
            }
        };
        self.remember(index, reliability, placed);
        self.report_placed(&path);
        Ok(())
    }

    /// Whether it would replace something before it is checked, or may prove to be the link that is there.
    fn must_wait(&self, staged: &Staged, reliability: Reliability) -> io::Result<bool> {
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
}

impl Visitor for Extractor<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        let Some(path) = self.admit(member)? else { return Ok(()) };
        match &member.entry_type {
            EntryType::File => return self.file(member, path, contents),
            EntryType::Folder => return self.folder(member, path, contents),
            _ => self.catch_up()?,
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
                    "{}: member {name} is the rest of a file from another volume, and was left out; GNU tar's -M joins them",
                    self.container
                )
            }
            _ => {
                self.finding(Diagnostic::Device.about(&name));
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
        let Some(path) = self.admit(member)? else { return Ok(()) };
        let compare =
            |old| first_sparse_difference(&mut map.expand(stored), &mut SparseFile::new(&old)?);
        let output = stage_or_compare(self.destination.prepare(&path)?, &member.metadata, compare)?;
        self.complete(PendingFile::new(member, path), output, |staged| {
            for part in &map.parts {
                staged.skip_to(part.start)?;
                pump(&mut stored.take(part.end - part.start), staged)?;
            }
            // The stored bytes may have an error to give at their end.
            staged.skip_to(map.len).and_then(|()| stored.fill_buf().map(drop))
        })
    }

    fn finding(&mut self, finding: FileDiagnostic) {
        self.catch_up().unwrap_or_else(|error| self.add(error.into()));
        self.add(finding);
    }

    fn outer_folder(&mut self, name: &[u8], metadata: &Metadata) -> Result<()> {
        self.catch_up()?;
        self.path_of(name)
            .map_or(Ok(()), |path| self.destination.make_folder(&path, metadata).map(drop))
    }

    /// Removes what turns out to be damaged, and gives the rest their modes and times.
    fn amend(&mut self, member: &Member, is_damaged: bool) -> Result<()> {
        self.catch_up()?;
        self.awaits_modes = member.metadata.is_unfinished();
        if let Some(mut contents) = self.withheld.take(member.index)?.filter(|_| !is_damaged) {
            let mut entry_type = member.entry_type.clone();
            if let EntryType::Link(target) = &mut entry_type {
                contents.by_ref().take(LONGEST_LINK).read_to_end(target)?;
            }
            return self.member(
                &Member { entry_type, metadata: member.metadata.clone(), ..*member },
                &mut contents,
            );
        }
        let placed = self.provisional.get(member.index).copied().flatten();
        let Some((placed, path)) = placed.zip(self.path_of(member.name)) else { return Ok(()) };
        match (placed, &member.entry_type) {
            (Placed::Created | Placed::Replaced, _) if is_damaged => {
                self.destination.take_back(&path)
            }
            _ if is_damaged || placed == Placed::Present || self.awaits_modes => Ok(()),
            (_, EntryType::Link(_)) => self.destination.turn_into_link(&path, &member.metadata),
            (_, EntryType::Folder) => {
                self.destination.make_folder(&path, &member.metadata).map(drop)
            }
            _ => self.destination.update_metadata(&path, &member.metadata, placed),
        }
    }
}

fn waiting_key(path: &Path) -> Vec<u8> {
    path.as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(u8::to_ascii_lowercase)
        .chain([std::path::MAIN_SEPARATOR as u8])
        .collect()
}

/// Reads `contents` into `bytes`, but gives up once it proves not to be small.
fn read_if_small(contents: &mut dyn BufRead, bytes: &mut Vec<u8>) -> io::Result<bool> {
    loop {
        let piece = contents.fill_buf()?;
        let len = piece.len();
        if len == 0 || bytes.len() + len > SMALL {
            return Ok(len == 0);
        }
        bytes.extend_from_slice(piece);
        contents.consume(len);
    }
}

/// Nobody can open a file that has no name, so there is no need to look at what it may replace.
fn write_and_commit(target: Target, metadata: &Metadata, bytes: &[u8]) -> io::Result<Output> {
    match Staged::create_unnamed(target, metadata.sets_mode()) {
        Ok(mut staged) => {
            staged.write_all(bytes)?;
            Ok(staged.try_commit(metadata)?.map_or(Output::New(staged), Output::Committed))
        }
        Err(target) => stage(target, metadata, bytes, &mut io::empty()),
    }
}

/// Begins a file with `start`.
fn stage(
    target: Target,
    metadata: &Metadata,
    start: &[u8],
    rest: &mut dyn BufRead,
) -> io::Result<Output> {
    let compare = |old| first_difference(&mut start.chain(rest), &mut BufReader::new(old));
    let mut output = stage_or_compare(target, metadata, compare)?;
    if let Output::New(staged) = &mut output {
        staged.write_all(start)?;
    }
    Ok(output)
}

/// Begins an empty file. If none can be made, `compare` looks for a difference in the old one.
fn stage_or_compare(
    target: Target,
    metadata: &Metadata,
    compare: impl FnOnce(File) -> io::Result<Option<u64>>,
) -> io::Result<Output> {
    match Destination::stage(target.clone(), metadata) {
        Ok(staged) => Ok(Output::New(staged)),
        Err(refusal) => {
            let difference = target.folder.open_entry(&target.name).and_then(compare);
            if matches!(difference, Ok(None)) { Ok(Output::Present(target)) } else { Err(refusal) }
        }
    }
}
