//! The one extractor: turns any container's members into files.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::archive::SafePath;

use super::pool::Pool;
use super::unpack;
use super::withheld::Withheld;
use crate::disk::{
    Destination, LONGEST_LINK, Placed, Replace, Staged, Stamp, Target, first_difference,
    keep_as_partial, platform, pump, show,
};
use crate::formats::{Container, Member, Shape, Single, Standing, Visitor};
use crate::report::{Finding, Report, Sign, escape, is_damage};

/// After this many members, small ones are written on other threads: making a file takes the
/// system far longer than decoding it.
const MANY: usize = 32;
const SMALL: usize = 128 << 10;

/// A file on its way to its name.
struct Pending<T> {
    index: usize,
    path: PathBuf,
    stamp: Stamp,
    standing: Standing,
    file: T,
}

impl<T> Pending<T> {
    fn map<U>(self, change: impl FnOnce(T, &Stamp) -> U) -> Pending<U> {
        let Self { index, path, stamp, standing, file } = self;
        Pending { file: change(file, &stamp), index, path, stamp, standing }
    }
}

pub struct Extractor<'a> {
    container: &'a str,
    destination: Destination<'a>,
    pool: Pool<Vec<Pending<io::Result<Option<Staged>>>>>,
    /// Small files that go to the pool together, and how many make a batch.
    batch: Vec<Pending<(Target, Vec<u8>)>>,
    batch_len: usize,
    member_count: usize,
    /// What became of each member that may be amended, by its index.
    provisional: Vec<Option<Placed>>,
    withheld: Withheld,
    /// A folder's mode and time wait, in case later members go into it.
    folders: Vec<(PathBuf, Stamp)>,
    has_shortened: bool,
    report: &'a Report,
}

impl<'a> Extractor<'a> {
    pub fn new(
        container: &'a str,
        destination: Destination<'a>,
        threads: usize,
        report: &'a Report,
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
            member_count: 0,
            provisional: Vec::new(),
            withheld: Withheld::default(),
            folders: Vec::new(),
            has_shortened: false,
            report,
        }
    }

    pub fn members(mut self, container: &mut dyn Container) -> Result<()> {
        self.destination.later_wins = container.lets_later_win();
        let visited = container.visit(&mut self);
        let placed = self.catch_up();
        // A folder may lose the right to be entered, so those inside it go first.
        self.folders.sort_by(|(a, _), (b, _)| b.cmp(a));
        for (path, stamp) in &self.folders {
            self.report.judge(|| self.destination.restamp(path, stamp));
        }
        self.tell();
        visited.and(placed)
    }

    pub fn single(mut self, single: &mut Single, stamp: Stamp) -> Result<()> {
        let path = PathBuf::from(single.path.file_name().unwrap_or_default());
        match stage(self.destination.prepare(&path)?, &stamp, &[], single)? {
            Some(staged) => {
                let (staged, _) = unpack::fill(single, staged, &stamp, self.report)?;
                self.destination.place(staged, stamp)?;
            }
            None => _ = unpack::drain(single, &mut io::sink(), self.report)?,
        }
        self.tell_of(&path);
        Ok(())
    }

    fn tell(&mut self) {
        self.report.add(self.destination.findings.drain(..));
    }

    fn tell_of(&mut self, placed: &Path) {
        self.tell();
        self.report.member(&platform::path_bytes(placed));
    }

    fn path_of(&mut self, name: &[u8]) -> PathBuf {
        let path = SafePath::from_stored(name);
        if path.was_shortened() && !std::mem::replace(&mut self.has_shortened, true) {
            self.report.add_about("", [Sign::Shortened("`/`, `../` and drive letters")]);
        }
        platform::relative_path(path.as_bytes())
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
        let placed = self.make_folder(&path, &member.stamp)?;
        self.tell_of(&path);
        self.remember(member.index, member.standing, placed);
        Ok(())
    }

    fn make_folder(&mut self, path: &Path, stamp: &Stamp) -> Result<Placed> {
        let placed = self.destination.make_folder(path, stamp.sets_mode())?;
        if placed != Placed::Present && stamp.sets_mode() {
            self.folders.push((path.to_owned(), stamp.clone()));
        }
        Ok(placed)
    }

    fn file(&mut self, member: &Member, path: PathBuf, contents: &mut dyn BufRead) -> Result<()> {
        // A file that is no archive fails here, before any folder is made for it.
        contents.fill_buf()?;
        let target = self.destination.prepare(&path)?;
        let Member { index, standing, .. } = *member;
        let pending = Pending { index, path, stamp: member.stamp.clone(), standing, file: () };
        let mut start = Vec::new();
        if self.member_count > MANY
            && self.batch_len > 0
            && standing != Standing::Salvaged
            && read_if_small(contents, &mut start)?
        {
            self.batch.push(pending.map(|(), _| (target, start)));
            return if self.batch.len() == self.batch_len { self.send_batch() } else { Ok(()) };
        }
        let Some(mut staged) = stage(target, &member.stamp, &start, contents)? else {
            return self.catch_up().and_then(|()| self.place(pending.map(|(), _| Ok(None))));
        };
        match pump(contents, &mut staged) {
            Err(error) if standing == Standing::Salvaged && is_damage(error.kind()) => {
                return Err(keep_as_partial(staged, &member.stamp, error));
            }
            pumped => pumped?,
        };
        self.catch_up()?;
        self.place(pending.map(|(), _| Ok(Some(staged))))
    }

    fn remember(&mut self, index: usize, standing: Standing, placed: Placed) {
        if let Standing::Provisional { .. } = standing {
            self.provisional.resize(self.provisional.len().max(index + 1), None);
            self.provisional[index] = Some(placed);
        }
    }

    fn send_batch(&mut self) -> Result<()> {
        let batch = std::mem::take(&mut self.batch);
        if !batch.is_empty() {
            let write = |(target, bytes): (Target, Vec<u8>), stamp: &Stamp| {
                stage(target, stamp, &bytes, &mut io::empty())
            };
            self.pool.submit(move || batch.into_iter().map(|pending| pending.map(write)).collect());
        }
        while self.pool.is_busy() && self.place_batch()? {}
        Ok(())
    }

    /// Returns false if there was none.
    fn place_batch(&mut self) -> Result<bool> {
        let Some(batch) = self.pool.take() else { return Ok(false) };
        for pending in batch {
            match self.place(pending) {
                Err(error) if self.survives(&error) => self.report.fail(error),
                placed => placed?,
            }
        }
        Ok(true)
    }

    fn place(&mut self, pending: Pending<io::Result<Option<Staged>>>) -> Result<()> {
        let Pending { index, path, stamp, standing, file } = pending;
        let placed = match file? {
            Some(staged) if self.must_wait(&staged, standing)? => {
                return Ok(self.withheld.add(index, staged)?);
            }
            Some(staged) => self.destination.place(staged, stamp)?,
            None => Placed::Present,
        };
        self.remember(index, standing, placed);
        self.tell_of(&path);
        Ok(())
    }

    /// Whether it would replace something before it is checked, or may prove to be the link that is there.
    fn must_wait(&self, staged: &Staged, standing: Standing) -> io::Result<bool> {
        Ok(standing == Standing::Provisional { is_check_due: true }
            && (matches!(self.destination.replace, Replace::Always)
                || staged.len() <= LONGEST_LINK)
            && staged.target.status()?.is_some()
            && !staged.matches_target()?)
    }
}

impl Visitor for Extractor<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        self.member_count += 1;
        let path = self.path_of(member.name);
        if platform::path_bytes(&path) != SafePath::from_stored(member.name).as_bytes() {
            self.finding(Sign::Respelled(show(&path)).about(&escape(member.name)));
        }
        let stamp = &member.stamp;
        match &member.shape {
            Shape::File => return self.file(member, path, contents),
            Shape::Folder => return self.folder(member, path, contents),
            _ => {
                pump(contents, &mut io::sink()).map_err(Into::into).and_then(|_| self.catch_up())?
            }
        }
        match &member.shape {
            Shape::Link(target) => self.destination.place_link(&path, target, stamp)?,
            Shape::HardLink(other) => {
                let other = self.path_of(other);
                self.destination.place_hard_link(&path, &other, stamp)?
            }
            Shape::Unusable(what) => {
                self.finding(Sign::NotExtracted(what).about(&escape(member.name)));
                return Ok(());
            }
            _ => self.destination.place_pipe(&path, stamp)?,
        };
        self.tell_of(&path);
        Ok(())
    }

    fn finding(&mut self, finding: Finding) {
        self.catch_up().unwrap_or_else(|error| self.report.fail(error));
        self.report.add([finding]);
    }

    fn outer_folder(&mut self, name: &[u8], stamp: &Stamp) -> Result<()> {
        let path = self.path_of(name);
        self.make_folder(&path, stamp).map(drop)
    }

    /// Removes what turns out to be damaged, and gives the rest their modes and times.
    fn amend(&mut self, member: &Member, is_damaged: bool) -> Result<()> {
        self.catch_up()?;
        if let Some(mut contents) = self.withheld.take(member.index)?.filter(|_| !is_damaged) {
            let mut shape = member.shape.clone();
            if let Shape::Link(target) = &mut shape {
                contents.by_ref().take(LONGEST_LINK).read_to_end(target)?;
            }
            return self
                .member(&Member { shape, stamp: member.stamp.clone(), ..*member }, &mut contents);
        }
        let Some(&Some(placed)) = self.provisional.get(member.index) else { return Ok(()) };
        let path = self.path_of(member.name);
        match placed {
            Placed::Written if is_damaged => self.destination.take_back(&path)?,
            Placed::Present => {}
            _ if is_damaged || !member.stamp.sets_mode() => {}
            _ if matches!(member.shape, Shape::Link(_)) => {
                self.destination.turn_into_link(&path, &member.stamp)?
            }
            _ if member.shape == Shape::Folder => self.folders.push((path, member.stamp.clone())),
            _ => self.destination.restamp(&path, &member.stamp)?,
        }
        Ok(())
    }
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

/// Begins a file with `start`. `None` if none can be made there, but the right one is there already,
/// as when a read-only folder is extracted twice.
fn stage(
    target: Target,
    stamp: &Stamp,
    start: &[u8],
    rest: &mut dyn BufRead,
) -> io::Result<Option<Staged>> {
    match Destination::stage(target.clone(), stamp) {
        Ok(mut staged) => staged.write_all(start).map(|()| Some(staged)),
        Err(refusal) => {
            let compare = |old| first_difference(&mut start.chain(rest), &mut BufReader::new(old));
            let difference = target.folder.open_entry(&target.name).and_then(compare);
            if matches!(difference, Ok(None)) { Ok(None) } else { Err(refusal) }
        }
    }
}
