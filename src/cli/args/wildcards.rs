//! Which operands name files on the disk, for a system whose shell expands no wildcards.
//!
//! Expanding before the arguments are parsed would turn the patterns for members and for
//! `--exclude` into the names of files that happen to be there.

use std::io;
use std::path::{Path, PathBuf};

use super::{ArchiveArgs, Cli, Command};
use crate::files::Named;
use crate::platform;
use crate::suffixes::suffix_of;

impl Cli {
    pub fn expand_wildcards(&mut self) -> io::Result<()> {
        let files = match &mut self.command {
            None => return self.archive.expand_wildcards(),
            Some(Command::Compress(args)) => &mut args.shared.inputs.files,
            Some(Command::Uncompress { args, .. }) => &mut args.inputs.files,
            Some(Command::Zcat { inputs, .. }) => &mut inputs.files,
            Some(Command::Identify { files }) => files,
            Some(Command::Trace(args)) => &mut args.files,
            Some(_) => return Ok(()),
        };
        expand(Path::new(""), files)
    }
}

impl ArchiveArgs {
    fn expand_wildcards(&mut self) -> io::Result<()> {
        if self.stores() {
            return expand(self.directory().to_owned().as_ref(), &mut self.paths);
        }
        let Some(archive) = self.archive.take() else { return Ok(()) };
        let has_members = self.tar || suffix_of(&archive).is_none();
        let mut files = vec![archive];
        if !has_members {
            files.append(&mut self.paths);
        }
        expand(Path::new(""), &mut files)?;
        let mut files = files.into_iter();
        self.archive = files.next();
        self.paths.splice(..0, files);
        Ok(())
    }
}

fn expand(base: &Path, operands: &mut Vec<PathBuf>) -> io::Result<()> {
    for operand in std::mem::take(operands) {
        operands.extend(platform::expand_wildcards(base, operand.clone()).named(&operand)?);
    }
    Ok(())
}
