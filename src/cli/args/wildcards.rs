//! Expands wildcards in the operands that name files, on a system whose shell does not.
//!
//! Expanding before the arguments are parsed would turn the patterns for members and for
//! `--exclude` into the names of files that happen to be there.

use std::io;
use std::path::{Path, PathBuf};

use super::{ArchiveArgs, Cli, Command};
use crate::disk::Named;
use crate::disk::platform;
use crate::formats::suffixes::suffix_of;

impl Cli {
    pub fn expand_wildcards(&mut self) -> io::Result<()> {
        let here = Path::new("");
        let Some(command) = &mut self.command else { return self.archive.expand_wildcards() };
        match command {
            Command::Compress(args) => expand(here, &mut args.shared.inputs.files),
            Command::Uncompress { args, .. } => expand(here, &mut args.inputs.files),
            Command::Zcat { inputs, .. } => expand(here, &mut inputs.files),
            Command::Identify { files, .. } => expand(here, files),
            Command::Tiff(args) => expand(here, &mut args.paths),
            Command::Trace(args) => expand(here, &mut args.files),
            Command::Encode(args) => expand_one(&mut args.filter.file),
            Command::Decode(args) => expand_one(&mut args.filter.file),
            Command::Sqw(args) => expand_one(&mut args.filter.file),
            Command::Unsqw(args) => expand_one(&mut args.lz77.filter.file),
            Command::CompressLzw(filter) | Command::DecompressLzw { filter, .. } => {
                expand_one(&mut filter.file)
            }
            Command::Explain(args) => expand_one(&mut args.file),
            Command::Man | Command::Completions { .. } => Ok(()),
        }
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

fn expand_one(operand: &mut PathBuf) -> io::Result<()> {
    let found = platform::expand_wildcards(Path::new(""), operand.clone());
    let several = |_| io::Error::other("matches several files, and this command takes one");
    [*operand] = found.and_then(|paths| paths.try_into().map_err(several)).named(operand)?;
    Ok(())
}
