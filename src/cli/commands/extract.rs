//! `lzw -d` on an archive.

use std::io::{self, BufRead, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use lzw::ErrorKind;
use lzw::archive::{Record, SafePath};

use super::opened::Archive;
use crate::args::ArchiveArgs;
use crate::console::{Console, escape};
use crate::failure::{blame, io_kind};
use crate::files::{Destination, Placed, Replace, Sink, Stamp, pump};
use crate::platform;

pub fn run(mut archive: Archive, args: &ArchiveArgs, console: &Console) -> Result<()> {
    if args.to_stdout {
        return to_stdout(&mut archive, console);
    }
    let destination =
        Destination::new(args.directory(), Replace::new(args.force), archive.id, console)?;
    Extraction { archive, destination, unsettled: Vec::new(), has_shortened: false, console }.run()
}

fn to_stdout(archive: &mut Archive, console: &Console) -> Result<()> {
    let mut out = BufWriter::new(Sink::stdout(console)?);
    while let Some(index) = archive.next_wanted()? {
        console.member(archive.member_name(index));
        pump(&mut archive.reader, &mut out).map_err(|error| blame(&archive.name, error))?;
    }
    out.flush()?;
    archive.finish(console).map(drop)
}

struct Extraction<'a> {
    archive: Archive<'a>,
    destination: Destination<'a>,
    /// Members that a manifest may still have something to say about.
    unsettled: Vec<(usize, Placed)>,
    has_shortened: bool,
    console: &'a Console,
}

impl Extraction<'_> {
    fn run(mut self) -> Result<()> {
        let report = self.extract_all().and_then(|()| self.archive.finish(self.console));
        match &report {
            Ok(report) => self.settle(report.manifest.as_deref(), &report.mismatches),
            Err(_) => {
                self.settle(self.archive.reader.manifest().map(<[_]>::to_vec).as_deref(), &[])
            }
        }
        report.map(drop)
    }

    fn extract_all(&mut self) -> Result<()> {
        while let Some(index) = self.archive.next_wanted()? {
            let Err(error) = self.extract(index) else { continue };
            if matches!(
                io_kind(&error),
                Some(io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
            ) {
                return Err(error);
            }
            match self.archive.reader.end_member() {
                Ok(_) => self.console.fail(&error),
                Err(damage) if matches!(damage.kind(), ErrorKind::Mismatch { .. }) => {
                    self.console.fail(&blame(&self.archive.name, damage));
                }
                Err(damage) => return Err(blame(&self.archive.name, damage)),
            }
            // It has had its message.
            self.archive.is_wanted[index] = false;
        }
        Ok(())
    }

    fn extract(&mut self, index: usize) -> Result<()> {
        let (path, relative) = (self.path(index), self.relative_path(index)?);
        if path.was_shortened() && !std::mem::replace(&mut self.has_shortened, true) {
            self.console.notice("removing leading `/`, `../` and drive letters from member names");
        }
        let is_folder = path.is_folder();
        let placed = if is_folder || relative.as_os_str().is_empty() {
            if self.archive.reader.end_member()?.size > 0 {
                bail!(self.unusable(index, "has data, but its name is a folder's"));
            }
            self.destination.make_folder(&relative, self.has_attributes(index))?
        } else {
            // A file that is no archive fails here, before any folder is made for it.
            self.archive.reader.fill_buf()?;
            let mut staged = self.destination.stage(&relative, self.has_attributes(index))?;
            pump(&mut self.archive.reader, &mut staged)?;
            self.destination.place(
                staged,
                Stamp::from_attributes(self.archive.reader.end_member()?.attributes),
            )?
        };
        // A folder's mode and time wait, in case later members go into it.
        let is_settled = self.archive.reader.manifest().is_some() && !is_folder;
        if placed != Placed::Present && !is_settled {
            self.unsettled.push((index, placed));
        }
        self.console.member(path.as_bytes());
        Ok(())
    }

    fn path(&self, index: usize) -> SafePath {
        SafePath::from_stored(self.archive.member_name(index))
    }

    fn has_attributes(&self, index: usize) -> bool {
        self.archive.reader.manifest().is_some_and(|records| records[index].attributes.is_some())
    }

    fn relative_path(&self, index: usize) -> Result<PathBuf> {
        platform::relative_path(self.path(index).as_bytes()).ok_or_else(|| {
            anyhow!(self.unusable(index, "has a name that this system does not allow"))
        })
    }

    fn unusable(&self, index: usize, reason: &str) -> String {
        let member = escape(self.archive.member_name(index));
        format!("{}: member {member} {reason}; -O gives its bytes", self.archive.name)
    }

    /// Removes what a late manifest shows to be damaged, and gives the rest their attributes.
    fn settle(&mut self, records: Option<&[Record]>, mismatches: &[(usize, lzw::Error)]) {
        let Some(records) = records else { return };
        while let Some((index, placed)) = self.unsettled.pop() {
            let is_damaged =
                mismatches.binary_search_by_key(&index, |&(damaged, _)| damaged).is_ok();
            let settled =
                self.relative_path(index).and_then(|path| match records[index].attributes {
                    _ if is_damaged && placed == Placed::Written => {
                        self.destination.take_back(&path)
                    }
                    known @ Some(_) if !is_damaged => {
                        self.destination.restamp(&path, &Stamp::from_attributes(known))
                    }
                    _ => Ok(()),
                });
            if let Err(error) = settled {
                self.console.fail(&error);
            }
        }
    }
}
