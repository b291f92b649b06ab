//! `lzw -d` on an archive.

use std::fs::{self, File};
use std::io::{self, BufRead, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use lzw::ErrorKind;
use lzw::archive::Report;

use super::opened::Archive;
use crate::args::ArchiveArgs;
use crate::console::{Console, escape};
use crate::failure::{blame, io_kind};
use crate::files::{Destination, Named, Placed, Replace, Sink, pump, set_attributes};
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
        console.member(&archive.reader.names()[index]);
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
        let report = self.archive.finish(self.console)?;
        self.settle(&report);
        Ok(())
    }

    fn extract(&mut self, index: usize) -> Result<()> {
        let relative = self.relative_path(index)?;
        if self.archive.paths[index].was_shortened()
            && !std::mem::replace(&mut self.has_shortened, true)
        {
            self.console.notice("removing leading `/`, `../` and drive letters from member names");
        }
        let is_folder = self.archive.paths[index].is_folder();
        let placed = if is_folder || relative.as_os_str().is_empty() {
            if self.archive.reader.end_member()?.size > 0 {
                bail!(self.unusable(index, "has data, but its name is a folder's"));
            }
            self.destination.make_folder(&relative)?
        } else {
            // A file that is no archive fails here, before any folder is made for it.
            self.archive.reader.fill_buf()?;
            let mut staged = self.destination.stage(&relative, self.has_attributes(index))?;
            pump(&mut self.archive.reader, &mut staged)?;
            self.destination.place(staged, self.archive.reader.end_member()?.attributes)?
        };
        // A folder's mode and time wait, in case later members go into it.
        let is_settled =
            placed == Placed::Written && self.archive.reader.manifest().is_some() && !is_folder;
        if placed != Placed::Present && !is_settled {
            self.unsettled.push((index, placed));
        }
        self.console.member(self.archive.paths[index].as_bytes());
        Ok(())
    }

    fn has_attributes(&self, index: usize) -> bool {
        self.archive.reader.manifest().is_some_and(|records| records[index].attributes.is_some())
    }

    fn relative_path(&self, index: usize) -> Result<PathBuf> {
        platform::relative_path(self.archive.paths[index].as_bytes()).ok_or_else(|| {
            anyhow!(self.unusable(index, "has a name that this system does not allow"))
        })
    }

    fn unusable(&self, index: usize, reason: &str) -> String {
        let member = escape(&self.archive.reader.names()[index]);
        format!("{}: member {member} {reason}; -O gives its bytes", self.archive.name)
    }

    /// Removes what a late manifest shows to be damaged, and gives the rest their attributes.
    fn settle(&self, report: &Report) {
        let Some(records) = &report.manifest else { return };
        let settle_one = |&(index, placed): &(usize, Placed)| -> Result<()> {
            let path = self.destination.path_of(&self.relative_path(index)?);
            if report.mismatches.binary_search_by_key(&index, |&(damaged, _)| damaged).is_ok() {
                if placed == Placed::Written {
                    if path.is_dir() { fs::remove_dir(&path) } else { fs::remove_file(&path) }
                        .named(&path)?;
                }
            } else if let Some(attributes) = records[index].attributes {
                File::open(&path)
                    .and_then(|file| set_attributes(&file, attributes))
                    .named(&path)?;
            }
            Ok(())
        };
        for error in self.unsettled.iter().rev().filter_map(|member| settle_one(member).err()) {
            self.console.fail(&error);
        }
    }
}
