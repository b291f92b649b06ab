//! The command line. The manual page and the completions are made from these definitions.

mod archive;
mod help;
mod invocation;
mod name_list;
mod plan;
mod posix;
mod stream;
mod text;
mod tiff;
mod wildcards;

use std::num::NonZero;
use std::sync::LazyLock;
use std::thread::available_parallelism;

use clap::{Args, Parser, Subcommand};
use lzw::{Effort, Options};

use archive::ArchiveArgs;
pub use help::with_headings;
pub use invocation::Invocation;
pub use plan::{Mode, Plan};
pub use posix::{CompressArgs, UncompressArgs, ZcatArgs};
pub use stream::{
    DecodeArgs, EncodeArgs, ExplainArgs, FilterArgs, FormatName, Lz77Args, TraceArgs, UnsqwArgs,
    within,
};
pub use text::to_utf8;
pub use tiff::TiffArgs;

use crate::formats::{DecodeGoal, ReadOptions};
use crate::report::{Grade, Verbosity, least_to_fail};

const MOST_THREADS: usize = 64;

const USAGE: &str = "\
lzw -c|-a [OPTIONS] ARCHIVE PATH...
       lzw -d|-l|-t|--delete|--compare [OPTIONS] ARCHIVE [MEMBER]...
       lzw COMMAND [OPTIONS] [FILE]";

/// A fast LZW archiver, and a tool for .Z, GIF, TIFF and PDF streams
#[derive(Parser)]
#[command(
    name = "lzw",
    bin_name = "lzw",
    version,
    propagate_version = true,
    override_usage = USAGE,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    args_override_self = true,
    disable_help_subcommand = true,
    max_term_width = 100
)]
pub struct Cli {
    #[command(flatten)]
    pub archive: ArchiveArgs,
    #[command(flatten)]
    pub common: Common,
    #[command(subcommand)]
    pub command: Option<Command>,
}

impl Cli {
    pub fn verbosity(&self) -> Verbosity {
        match (self.common.quiet, self.common.verbose) {
            (true, _) => Verbosity::Quiet,
            (_, true) => Verbosity::Verbose,
            _ => Verbosity::Normal,
        }
    }

    pub fn least_to_fail(&self) -> Grade {
        let (decoding, is_test) = match &self.command {
            None => (&self.archive.decoding, self.archive.test),
            Some(
                Command::Compress(CompressArgs { shared: args, .. })
                | Command::Uncompress { args, .. },
            ) => (&args.inputs.decoding, args.test),
            Some(Command::Zcat { inputs, .. }) => (&inputs.decoding, false),
            Some(
                Command::Decode(DecodeArgs { decoding, .. })
                | Command::Trace(TraceArgs { decoding, .. }),
            ) => (decoding, false),
            Some(
                Command::Unsqw(UnsqwArgs { checks, .. })
                | Command::DecompressLzw { checks, .. }
                | Command::Identify { checks, .. },
            ) => return least_to_fail(checks.strict, false),
            Some(Command::Tiff(args)) => return least_to_fail(args.checks.strict, true),
            Some(_) => return Grade::Lost,
        };
        least_to_fail(decoding.checks.strict, is_test || decoding.salvage)
    }
}

#[derive(Args)]
pub struct Common {
    /// Use up to N threads [default: all cores]
    #[arg(short = 'T', long, value_name = "N", global = true, display_order = 900)]
    threads: Option<usize>,
    /// Show names, sizes and ratios
    #[arg(short, long, global = true, overrides_with = "quiet", display_order = 901)]
    verbose: bool,
    /// Hide warnings; errors are still shown
    #[arg(short, long, global = true, display_order = 902)]
    quiet: bool,
}

impl Common {
    pub fn options(&self) -> Options {
        Options::new().threads(self.threads())
    }

    pub fn threads(&self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| available_parallelism().map_or(1, NonZero::get));
        self.threads.filter(|&count| count > 0).unwrap_or_else(|| *CORES).min(MOST_THREADS)
    }
}

// Arguments are built only for the command that is run, which saves start-up time.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Replace files with .Z files, as POSIX compress does
    Compress(CompressArgs),
    /// Replace .Z and gzip files with their contents
    #[command(after_help = "Example:\n  lzw uncompress -k orbits.sp3.Z")]
    Uncompress {
        #[command(flatten)]
        args: UncompressArgs,
        /// Scripts pass compress's -d, which changes nothing here
        #[arg(short, long, hide = true)]
        decompress: bool,
    },
    /// Print the contents of .Z and gzip files
    #[command(after_help = "Example:\n  lzw zcat orbits.sp3.Z | head")]
    Zcat {
        #[command(flatten)]
        inputs: ZcatArgs,
        /// Copy data that is not compressed, as cat does
        #[arg(short, long)]
        force: bool,
        /// Scripts pass compress's -c and -d, which change nothing here
        #[arg(short = 'c', long = "stdout", short_alias = 'd', alias = "decompress", hide = true)]
        ignored: bool,
    },
    /// Compress or decompress TIFF files, and keep all their metadata
    Tiff(TiffArgs),
    /// Write one LZW stream: z, gif, tiff, pdf, nelson, sedgewick, fixed12 or variable
    #[command(
        after_help = "Example:\n  lzw encode --format gif --min-code-size 4 pixels -o stream"
    )]
    Encode(EncodeArgs),
    /// Print the samples of a TIFF or a GIF, or read one bare LZW stream
    #[command(
        after_help = "Examples:\n  lzw decode scan.tif --image 2 -o pixels\n  lzw decode --format tiff --size 8192 strip -o pixels"
    )]
    Decode(DecodeArgs),
    /// Say what files are, and how to open them
    #[command(after_help = "Example:\n  lzw identify mystery.dat")]
    Identify {
        /// The files, or - for standard input
        #[arg(value_name = "FILE", required = true)]
        files: Vec<std::path::PathBuf>,
        #[command(flatten)]
        checks: Checks,
    },
    /// Show the algorithm step by step
    Trace(TraceArgs),
    /// Say where the output of your own encoder first goes wrong
    Explain(ExplainArgs),
    /// Compress ASCII text with LZ77 Better or Simple
    #[command(
        after_help = "Examples:\n  lzw sqw poem.txt -o poem.lz77\n  lzw sqw --asm poem poem.txt"
    )]
    Sqw(Lz77Args),
    /// Print the text in an LZ77 Simple or Better stream
    #[command(
        after_help = "Examples:\n  lzw unsqw poem.lz77\n  lzw unsqw --asm poem homework.s --expect poem.txt"
    )]
    Unsqw(UnsqwArgs),
    /// Write a fixed12 stream to standard output
    #[command(after_help = "Example:\n  lzw compress-lzw notes.txt > packed")]
    CompressLzw(FilterArgs),
    /// Print the contents of a fixed12 stream, if all of it is valid
    #[command(after_help = "Example:\n  lzw decompress-lzw packed > notes.txt")]
    DecompressLzw {
        #[command(flatten)]
        filter: FilterArgs,
        #[command(flatten)]
        checks: Checks,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  lzw man | man -l -")]
    Man,
    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(lzw completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct EffortArgs {
    /// Use all cores; the archive gets slightly larger
    #[arg(long, conflicts_with = "best")]
    fast: bool,
    /// Compress better, but much more slowly
    #[arg(long)]
    best: bool,
}

impl EffortArgs {
    pub fn effort(&self) -> Effort {
        match (self.fast, self.best) {
            (true, _) => Effort::Fast,
            (_, true) => Effort::Best,
            _ => Effort::Default,
        }
    }
}

#[derive(Args, Default)]
pub struct Checks {
    /// Fail if the output exceeds SIZE (500K, 20M, 4G)
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_size: Option<u64>,
    /// Also fail on warnings, such as trailing data
    #[arg(long)]
    pub strict: bool,
}

impl Checks {
    pub fn apply(&self, options: Options) -> Options {
        options.max_size(self.max_size.unwrap_or(u64::MAX))
    }

    pub fn read_options(&self, common: &Common) -> ReadOptions {
        let options = self.apply(common.options());
        let max_size = self.max_size.unwrap_or(u64::MAX);
        ReadOptions {
            options,
            max_size,
            goal: DecodeGoal::Bytes,
            passes_others: false,
            salvages: false,
            threads: common.threads(),
        }
    }
}

// These options are for commands that may read a `.Z`. A doc comment here would appear in their
// help.
#[derive(Args)]
pub struct DecodingArgs {
    #[command(flatten)]
    pub checks: Checks,
    /// Read a 9-bit .Z from 7-Zip or ncompress 5
    #[arg(long = "narrow-9-bit")]
    pub narrow_9_bit: bool,
    /// Skip damaged parts, and rescue the rest
    #[arg(long)]
    pub salvage: bool,
}

impl DecodingArgs {
    pub fn apply(&self, options: Options) -> Options {
        self.checks.apply(options).narrow_9_bit(self.narrow_9_bit)
    }

    pub fn read_options(&self, common: &Common) -> ReadOptions {
        let read_options = self.checks.read_options(common);
        ReadOptions {
            options: self.apply(read_options.options),
            salvages: self.salvage,
            ..read_options
        }
    }

    /// The first of these options that was given, so that a command that decodes nothing can refuse
    /// it.
    pub fn first_given(&self) -> Option<&'static str> {
        first_true([
            (self.checks.max_size.is_some(), "--max-size"),
            (self.checks.strict, "--strict"),
            (self.narrow_9_bit, "--narrow-9-bit"),
            (self.salvage, "--salvage"),
        ])
    }
}

fn first_true<const N: usize>(cases: [(bool, &'static str); N]) -> Option<&'static str> {
    cases.into_iter().find_map(|(is_so, text)| is_so.then_some(text))
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let (digits, unit) =
        text.split_at(text.find(|char: char| !char.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim_start().to_ascii_uppercase().as_str() {
        "" | "B" => Some(0),
        "K" | "KB" | "KIB" => Some(10),
        "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        "T" | "TB" | "TIB" => Some(40),
        _ => None,
    };
    let size = digits
        .parse::<u64>()
        .ok()
        .zip(shift)
        .and_then(|(number, shift)| number.checked_mul(1 << shift));
    size.ok_or("give a whole number of bytes, with K, M, G or T for powers of 1024")
}
