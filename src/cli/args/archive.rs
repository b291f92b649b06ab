//! The arguments of `-c`, `-d`, `-l` and `-t`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{ArgGroup, Args, ValueHint};
use lzw::Effort;

use super::{DecodingArgs, EffortArgs};
use crate::failure::usage;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Create,
    Extract,
    List,
    Test,
}

#[derive(Args)]
#[command(group = ArgGroup::new("mode").args(["create", "extract", "list", "test"]))]
pub struct ArchiveArgs {
    /// Create ARCHIVE from files and folders (a name ending in .Z makes a .Z)
    #[arg(short, long)]
    create: bool,
    /// Extract ARCHIVE, or the members named
    #[arg(short = 'd', long, alias = "decompress", short_alias = 'x')]
    extract: bool,
    /// List the members of ARCHIVE
    #[arg(short, long)]
    list: bool,
    /// Test ARCHIVE, and write nothing
    #[arg(short, long)]
    test: bool,

    /// The archive, or - for a pipe
    #[arg(value_hint = ValueHint::FilePath)]
    archive: Option<PathBuf>,
    /// What to store, or which members and folders to take
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,

    /// Take the paths from DIR, or extract into it
    #[arg(short = 'C', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    directory: Option<PathBuf>,
    /// Replace existing files
    #[arg(short, long)]
    pub force: bool,
    /// Extract to standard output
    #[arg(short = 'O', long, visible_alias = "stdout")]
    pub to_stdout: bool,
    /// Work on the tar inside a .Z or .gz; with -c, write a .tar.Z
    #[arg(long)]
    pub tar: bool,
    /// Add checksums, modes and times, which older extractors ignore
    #[arg(long)]
    pub manifest: bool,
    #[command(flatten)]
    pub effort: EffortArgs,
    #[command(flatten)]
    pub decoding: DecodingArgs,
}

impl ArchiveArgs {
    /// The mode and the archive, if the call makes sense.
    pub fn check(&self) -> Result<(Mode, &Path)> {
        let flags = [
            (self.create, Mode::Create),
            (self.extract, Mode::Extract),
            (self.list, Mode::List),
            (self.test, Mode::Test),
        ];
        let Some((_, mode)) = flags.into_iter().find(|&(is_set, _)| is_set) else {
            let modes = "-c creates an archive, -d extracts, -l lists, -t tests";
            return usage(match self.archive.as_ref().filter(|word| !word.exists()) {
                Some(word) => format!(
                    "{} is not a command; {modes}, and --help lists the rest",
                    word.display()
                ),
                None => format!("say what to do: {modes}"),
            });
        };
        let Some(archive) = &self.archive else {
            return usage(
                "name the archive, as in `lzw -c out.lzw a.txt` or `lzw -d out.lzw`; - is a pipe",
            );
        };
        self.slip(mode).map_or(Ok((mode, archive)), usage)
    }

    /// What is wrong with these options in `mode`, if anything.
    fn slip(&self, mode: Mode) -> Option<&'static str> {
        let is_create = mode == Mode::Create;
        let slips = [
            (
                is_create && self.paths.is_empty(),
                "-c needs the archive's name, then what to store: `lzw -c out.lzw a.txt`",
            ),
            (
                mode != Mode::Extract && self.to_stdout,
                "-O goes with -d; to create to standard output, name the archive -",
            ),
            (
                !is_create && self.manifest,
                "--manifest goes with -c; a manifest is always used when there is one",
            ),
            (!is_create && self.effort.effort() != Effort::Default, "--fast and --best go with -c"),
            (
                is_create && self.decoding.limit.max_size.is_some(),
                "--max-size goes with -d, -l or -t",
            ),
            (is_create && self.decoding.salvage, "--salvage goes with -d or -t"),
            (is_create && self.decoding.narrow_9_bit, "--narrow-9-bit goes with -d, -l or -t"),
        ];
        slips.into_iter().find_map(|(is_made, message)| is_made.then_some(message))
    }

    /// Empty for the working folder.
    pub fn directory(&self) -> &Path {
        self.directory.as_deref().unwrap_or(Path::new(""))
    }
}
