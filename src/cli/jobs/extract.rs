//! The one extractor: turns any container's members into files.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::archive::SafePath;

use crate::disk::platform;
use crate::disk::{
    Destination, Placed, Staged, Stamp, Target, fill_or_keep_start, first_difference, pump, show,
};
use crate::formats::{Container, Member, Shape, Visitor};
use crate::jobs::pool::Pool;
use crate::report::{Console, escape};

/// After this many members, small ones are written on other threads: making a file takes the
/// system far longer than decoding it.
const MANY: usize = 32;
const SMALL: usize = 128 << 10;

/// A file on its way to its name.
struct Pending<T> {
    index: usize,
    path: PathBuf,
    stamp: Stamp,
    is_provisional: bool,
    file: T,
}

impl<T> Pending<T> {
    fn map<U>(self, change: impl FnOnce(T, &Stamp) -> U) -> Pending<U> {
        let Self { index, path, stamp, is_provisional, file } = self;
        Pending { file: change(file, &stamp), index, path, stamp, is_provisional }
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
    /// A folder's mode and time wait, in case later members go into it.
    folders: Vec<(PathBuf, Stamp)>,
    has_shortened: bool,
    console: &'a Console,
}

impl<'a> Extractor<'a> {
    pub fn new(
        container: &'a str,
        destination: Destination<'a>,
        threads: usize,
        console: &'a Console,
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
            folders: Vec::new(),
            has_shortened: false,
            console,
        }
    }

    pub fn run(mut self, container: &mut dyn Container) -> Result<()> {
        let visited = container.visit(&mut self);
        let placed = self.catch_up();
        // A folder may lose the right to be entered, so those inside it go first.
        self.folders.sort_by(|(a, _), (b, _)| b.cmp(a));
        for (path, stamp) in &self.folders {
            if let Err(error) = self.destination.restamp(path, stamp) {
                self.console.fail(&error);
            }
        }
        visited.and(placed)
    }

    fn path_of(&mut self, name: &[u8]) -> PathBuf {
        let path = SafePath::from_stored(name);
        if path.was_shortened() && !std::mem::replace(&mut self.has_shortened, true) {
            self.console.notice("removing leading `/`, `../` and drive letters from member names");
        }
        platform::relative_path(path.as_bytes())
    }

    fn warn_if_respelled(&mut self, name: &[u8], path: &Path) -> Result<()> {
        if platform::path_bytes(path) != SafePath::from_stored(name).as_bytes() {
            self.catch_up()?;
            let warning = format!("this system does not allow the name, so it is {}", show(path));
            self.console.warn(&escape(name), [warning]);
        }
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
        if self.console.verbose {
            self.catch_up()?;
        }
        let placed = self.make_folder(&path, &member.stamp)?;
        self.console.member(&platform::path_bytes(&path));
        if member.is_provisional {
            self.remember(member.index, placed);
        }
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
        let Member { index, is_provisional, .. } = *member;
        let pending =
            Pending { index, path, stamp: member.stamp.clone(), is_provisional, file: () };
        let mut start = Vec::new();
        if self.member_count > MANY
            && self.batch_len > 0
            && !member.keeps_start
            && read_if_small(contents, &mut start)?
        {
            self.batch.push(pending.map(|(), _| (target, start)));
            return if self.batch.len() == self.batch_len { self.send_batch() } else { Ok(()) };
        }
        let Some(mut staged) = stage(target, &member.stamp, &start, contents)? else {
            return self.catch_up().and_then(|()| self.place(pending.map(|(), _| Ok(None))));
        };
        if member.keeps_start {
            staged = fill_or_keep_start(staged, contents, &member.stamp, self.console)?;
        } else {
            pump(contents, &mut staged)?;
        }
        self.catch_up()?;
        self.place(pending.map(|(), _| Ok(Some(staged))))
    }

    fn remember(&mut self, index: usize, placed: Placed) {
        self.provisional.resize(self.provisional.len().max(index + 1), None);
        self.provisional[index] = Some(placed);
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
                Err(error) if self.survives(&error) => self.console.fail(&error),
                placed => placed?,
            }
        }
        Ok(true)
    }

    fn place(&mut self, pending: Pending<io::Result<Option<Staged>>>) -> Result<()> {
        let place = |staged| self.destination.place(staged, pending.stamp);
        let placed = pending.file?.map_or(Ok(Placed::Present), place)?;
        if pending.is_provisional {
            self.remember(pending.index, placed);
        }
        self.console.member(&platform::path_bytes(&pending.path));
        Ok(())
    }
}

impl Visitor for Extractor<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        self.member_count += 1;
        let path = self.path_of(member.name);
        self.warn_if_respelled(member.name, &path)?;
        self.destination.later_wins = member.supersedes;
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
                self.console.warn(&escape(member.name), [format!("left out, as it is {what}")]);
                return Ok(());
            }
            _ => self.destination.place_pipe(&path, stamp)?,
        };
        self.console.member(&platform::path_bytes(&path));
        Ok(())
    }

    fn outer_folder(&mut self, name: &[u8], stamp: &Stamp) -> Result<()> {
        let path = self.path_of(name);
        self.make_folder(&path, stamp).map(drop)
    }

    fn catch_up(&mut self) -> Result<()> {
        self.send_batch()?;
        while self.place_batch()? {}
        Ok(())
    }

    /// Removes what turns out to be damaged, and gives the rest their modes and times.
    fn amend(&mut self, member: &Member, is_damaged: bool) -> Result<()> {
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
