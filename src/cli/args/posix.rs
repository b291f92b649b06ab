//! The arguments of `compress`, `uncompress` and `zcat`.

use std::path::PathBuf;

use clap::Args;

use super::{DecodingArgs, EffortArgs};

#[derive(Args)]
#[command(after_help = "Example:\n  lzw compress -v orbits.sp3\n\n\
    Exit status: 0 success, 1 failure or wrong command line, 2 a file was left alone because it would grow, 3 an unknown algorithm.")]
pub struct CompressArgs {
    /// The widest code in bits, 9-16 [16]; with -g, the level, 1-9 [6]
    #[arg(short, long)]
    pub bits: Option<u8>,
    /// Decompress, as uncompress does
    #[arg(short, long)]
    pub decompress: bool,
    /// The algorithm: lzw for .Z, or gzip or deflate for .gz [default: lzw]
    #[arg(short = 'm', long, value_name = "ALGO", overrides_with = "gzip")]
    pub method: Option<String>,
    /// The same as -m gzip
    #[arg(short, long, overrides_with = "method")]
    pub gzip: bool,
    #[command(flatten)]
    pub effort: EffortArgs,
    #[command(flatten)]
    pub shared: UncompressArgs,
}

#[derive(Args)]
pub struct UncompressArgs {
    /// Write to standard output, and change no file
    #[arg(short = 'c', long)]
    pub stdout: bool,
    /// Overwrite without asking, and also compress files that would grow or have hard links
    #[arg(short, long)]
    pub force: bool,
    /// Keep the input files
    #[arg(short, long)]
    pub keep: bool,
    /// Check compressed files for damage
    #[arg(short, long)]
    pub test: bool,
    #[command(flatten)]
    pub inputs: ZcatArgs,
}

#[derive(Args)]
pub struct ZcatArgs {
    /// The files; with none, or -, standard input goes to standard output
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Work on all files in the folders named
    #[arg(short, long)]
    pub recursive: bool,
    #[command(flatten)]
    pub decoding: DecodingArgs,
}
