//! The arguments of `-c`, `-d` and the other modes.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{ArgGroup, Args, ValueHint};
use lzw::Effort;

use super::plan::{Mode, Plan};
use super::{Common, DecodingArgs, EffortArgs, first_true, name_list};
use crate::disk::{Excludes, Operand, Selection, is_dash, show};
use crate::formats::{DecodeGoal, Naming};
use crate::report::{Reporter, usage};

const MODES: &str = "Modes";
const FILES: &str = "What to work on";
const WRITING: &str = "Writing";
const READING: &str = "Reading";

#[derive(Args)]
// `-c` is not in this group, so that `-dc`, a habit from gzip, gets a helpful message of our own.
#[command(group = ArgGroup::new("mode").args(["extract", "list", "test", "add", "delete", "compare"]))]
pub struct ArchiveArgs {
    /// Create ARCHIVE, a .Z or a .tar.Z from files and folders
    #[arg(short, long, conflicts_with_all = ["list", "test", "add", "delete", "compare"], help_heading = MODES)]
    create: bool,
    /// Extract ARCHIVE, or the members named
    #[arg(short = 'd', long, alias = "decompress", visible_short_alias = 'x', help_heading = MODES)]
    extract: bool,
    /// List members, or an image's pages; -v adds sizes
    #[arg(short, long, help_heading = MODES)]
    list: bool,
    /// Check files and whole folders for damage
    #[arg(short, long, help_heading = MODES)]
    pub(super) test: bool,
    /// Add to ARCHIVE, and replace members of the same name
    #[arg(short, long, help_heading = MODES)]
    add: bool,
    /// Remove members from ARCHIVE
    #[arg(long, help_heading = MODES)]
    delete: bool,
    /// Compare members with the files on the disk
    #[arg(long, help_heading = MODES)]
    compare: bool,

    /// The archive, or - for a pipe
    #[arg(value_hint = ValueHint::FilePath, help_heading = FILES, display_order = 0)]
    pub(super) archive: Option<PathBuf>,
    /// Files to store, or members to select
    #[arg(value_name = "PATH", help_heading = FILES, display_order = 1)]
    pub paths: Vec<PathBuf>,
    /// Look for the paths in DIR, or extract into it
    #[arg(short = 'C', long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = FILES)]
    directory: Vec<PathBuf>,
    /// Whether a path stands before the last `-C`.
    #[arg(skip)]
    pub(super) has_late_directory: bool,
    /// Leave out paths that match GLOB, as GNU tar does
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    exclude: Vec<OsString>,
    /// Read patterns to exclude from FILE, one per line
    #[arg(long, value_name = "FILE", help_heading = FILES)]
    exclude_from: Vec<PathBuf>,
    /// Read more paths from FILE, one per line
    #[arg(long, value_name = "FILE", help_heading = FILES)]
    pub files_from: Vec<PathBuf>,
    /// Lists are separated by NUL, as from find -print0
    #[arg(long, help_heading = FILES)]
    pub null: bool,
    /// Treat *, ? and [ in member names literally
    #[arg(long, help_heading = FILES)]
    no_wildcards: bool,
    /// Read a .tar.Z or .tar.gz, or create a .tar.Z
    #[arg(long, help_heading = FILES)]
    pub tar: bool,

    /// Also store checksums, modes, times and links
    #[arg(long, help_heading = WRITING)]
    pub manifest: bool,
    #[command(flatten, next_help_heading = WRITING)]
    pub effort: EffortArgs,
    /// Store folders without their contents
    #[arg(long, help_heading = WRITING)]
    no_recursion: bool,
    /// Only warn of files that cannot be read or stored
    #[arg(long, help_heading = WRITING)]
    ignore_failed_read: bool,

    /// Extract to standard output
    #[arg(short = 'O', long, visible_alias = "stdout", help_heading = READING)]
    pub to_stdout: bool,
    /// Drop the first N folders from member names
    #[arg(long, value_name = "N", help_heading = READING)]
    strip_components: Option<usize>,
    /// With --tar, read on after the end of a tar
    #[arg(short, long, help_heading = READING)]
    ignore_zeros: bool,
    /// With -l, -t or --compare, print JSON lines
    #[arg(long, help_heading = READING)]
    json: bool,
    #[command(flatten, next_help_heading = READING)]
    pub decoding: DecodingArgs,

    #[command(flatten, next_help_heading = None)]
    foreign_flags: ForeignFlags,
    /// Replace existing files
    #[arg(short, long)]
    pub force: bool,
}

// These flags of tar, zip and gzip are accepted only to explain what to use instead. Left to the
// parser, they would get an unhelpful tip about `--`.
#[derive(Args)]
struct ForeignFlags {
    #[arg(short = 'r', short_alias = 'R', hide = true)]
    recurse: bool,
    #[arg(short = 'u', hide = true)]
    update: bool,
    #[arg(short = 'z', short_aliases = ['Z', 'j', 'J'], hide = true)]
    zip: bool,
    #[arg(short = 'p', hide = true)]
    preserve: bool,
    #[arg(short, long, hide = true)]
    keep: bool,
    #[arg(short, long, num_args = 0..=1, hide = true)]
    output: Option<Option<PathBuf>>,
}

impl ForeignFlags {
    fn answer(&self) -> Option<&'static str> {
        first_true([
            (
                self.recurse,
                "there is no -r: folders are always taken whole, and -a adds to an archive",
            ),
            (self.update, "there is no -u: -a adds files, and replaces members of the same name"),
            (
                self.zip,
                "no flag is needed to compress; for a tarball, use --tar, which writes .tar.Z and reads .tar.gz too",
            ),
            (
                self.preserve,
                "there is no -p: create with --manifest, and extracting restores modes and times; -O prints members",
            ),
            (
                self.keep,
                "no -k is needed: -c and -d always keep their input, and -d replaces no file without -f",
            ),
            (
                self.output.is_some(),
                "there is no -o: the archive's name comes first, as in `lzw -c out.lzw a.txt`; -d extracts into -C DIR, or to standard output with -O",
            ),
        ])
    }
}

impl ArchiveArgs {
    pub fn plan(&self, common: &Common, report: &Reporter) -> Result<Plan> {
        let (mode, archive) = self.check()?;
        for option in self.idle_options(mode) {
            report.notice(format_args!("warning: {option}: has no effect here"));
        }
        let selection = self.selection(report)?;
        let mut read_options = self.decoding.read_options(common);
        if mode == Mode::List && !self.decoding.checks.strict {
            read_options.goal = DecodeGoal::Sizes;
        }
        Ok(Plan {
            mode: if self.to_stdout { Mode::Print } else { mode },
            archive: archive.to_owned(),
            selection,
            directory: self.directory().to_owned(),
            force: self.force,
            naming: Naming { is_tar: self.tar, strip: self.strip_components.unwrap_or(0) },
            ignores_zeros: self.ignore_zeros,
            json: self.json,
            manifest: self.manifest,
            options: read_options
                .options
                .clone()
                .effort(self.effort.effort())
                .manifest(self.manifest),
            threads: common.threads(),
            read_options,
        })
    }

    fn selection(&self, report: &Reporter) -> Result<Selection> {
        let operand =
            |path: PathBuf| Operand { path, is_listed: false, is_literal: false, hint: "" };
        let mut operands: Vec<Operand> = self.paths.iter().cloned().map(operand).collect();
        for list in &self.files_from {
            operands.extend(name_list::read(list, self.null, report)?);
        }
        operands.iter_mut().for_each(|operand| operand.is_literal |= self.no_wildcards);
        // An empty list must be refused, because no paths at all would select every member.
        if let Some(list) = self.files_from.first().filter(|_| operands.is_empty()) {
            bail!("{}: lists no names", show(list));
        }
        let mut patterns: Vec<Operand> =
            self.exclude.iter().map(PathBuf::from).map(operand).collect();
        for list in &self.exclude_from {
            patterns.extend(name_list::read_patterns(list, self.null, report)?);
        }
        Ok(Selection {
            operands,
            excludes: Excludes::new(&patterns)?,
            no_recursion: self.no_recursion,
            ignores_failed_read: self.ignore_failed_read,
        })
    }

    /// The mode and the archive, if the call makes sense.
    fn check(&self) -> Result<(Mode, &Path)> {
        if self.create && self.extract {
            return usage(
                "-c creates an archive here; to print what a file holds, use `lzw -dO FILE` or `lzw zcat FILE`",
            );
        }
        self.foreign_flags.answer().map_or(Ok(()), usage)?;
        let flags = [
            (self.create, Mode::Create),
            (self.extract, Mode::Extract),
            (self.list, Mode::List),
            (self.test, Mode::Test),
            (self.add, Mode::Add),
            (self.delete, Mode::Delete),
            (self.compare, Mode::Compare),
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
        self.usage_error(mode).map_or(Ok((mode, archive)), usage)
    }

    /// The archive, if this is a valid call of `-c`, `-a` or `--delete`.
    pub fn to_be_written(&self) -> Option<&Path> {
        let (mode, archive) = self.check().ok()?;
        matches!(mode, Mode::Create | Mode::Add | Mode::Delete).then_some(archive)
    }

    /// Whether the paths are files to store, and not members.
    pub(super) fn stores(&self) -> bool {
        self.create || self.add
    }

    /// What is wrong with these options in `mode`, if anything.
    fn usage_error(&self, mode: Mode) -> Option<&'static str> {
        let stores = self.stores();
        let edits = matches!(mode, Mode::Add | Mode::Delete);
        let has_no_paths = self.paths.is_empty() && self.files_from.is_empty();
        first_true([
            (
                mode == Mode::Create && has_no_paths,
                "-c needs the archive's name, then what to store: `lzw -c out.lzw a.txt`",
            ),
            (
                edits && has_no_paths,
                "name the archive, then what to add or delete: `lzw -a out.lzw a.txt`",
            ),
            (
                edits && self.tar,
                "-a and --delete do not work with --tar; extract the tarball, and create it again",
            ),
            (
                edits && self.decoding.salvage,
                "-a and --delete refuse a damaged archive; use `lzw -d --salvage` first",
            ),
            (
                mode != Mode::Extract && self.to_stdout,
                "-O goes with -d; to create to standard output, name the archive -",
            ),
            (
                !stores && self.manifest,
                "--manifest goes with -c and -a; a manifest is always used when there is one",
            ),
            (
                !stores && !edits && self.effort.effort() != Effort::Default,
                "--fast and --best go with -c, -a and --delete",
            ),
            (
                mode == Mode::Create && self.decoding.first_given().is_some(),
                "--max-size, --strict, --narrow-9-bit and --salvage go with -d, -l or -t",
            ),
            (
                self.has_late_directory
                    && self.directory.iter().any(|other| other != self.directory()),
                "-C applies to all paths, so there can be only one; add files from another folder with -a",
            ),
            (
                !stores && (self.no_recursion || self.ignore_failed_read),
                "--no-recursion and --ignore-failed-read go with -c and -a",
            ),
            (
                !matches!(mode, Mode::List | Mode::Test | Mode::Compare) && self.json,
                "--json goes with -l, -t and --compare",
            ),
            (
                self.exclude_from.iter().any(|list| is_dash(list)) && self.readers_of_stdin() > 1,
                "--exclude-from - needs standard input for itself; put the patterns into a file",
            ),
            (self.ignore_zeros && (stores || !self.tar), "-i goes with --tar, when it is read"),
            (
                (stores || edits) && self.strip_components.is_some(),
                "--strip-components goes with -d and --compare",
            ),
        ])
    }

    /// How many of the operands and lists are read from standard input.
    fn readers_of_stdin(&self) -> usize {
        let inputs = if self.stores() { &self.paths[..] } else { self.archive.as_slice() };
        let all = inputs.iter().chain(&self.files_from).chain(&self.exclude_from);
        all.filter(|path| is_dash(path)).count()
    }

    /// The options that are given, but have no effect in `mode`.
    fn idle_options(&self, mode: Mode) -> impl Iterator<Item = &'static str> {
        let leaves_files = matches!(mode, Mode::List | Mode::Test | Mode::Delete) || self.to_stdout;
        let options = [
            (!self.directory.is_empty() && leaves_files, "-C"),
            (self.strip_components.is_some() && leaves_files, "--strip-components"),
            (self.no_wildcards && self.stores(), "--no-wildcards"),
            (self.force && mode != Mode::Delete && (leaves_files || mode == Mode::Compare), "-f"),
            (self.null && self.files_from.is_empty() && self.exclude_from.is_empty(), "--null"),
            (
                self.decoding.narrow_9_bit && matches!(mode, Mode::Add | Mode::Delete),
                "--narrow-9-bit",
            ),
        ];
        options.into_iter().filter_map(|(is_idle, option)| is_idle.then_some(option))
    }

    /// Empty for the working folder.
    pub fn directory(&self) -> &Path {
        self.directory.last().map_or(Path::new(""), PathBuf::as_path)
    }
}
