//! The arguments of `compress`, `uncompress` and `zcat`.

use std::path::PathBuf;

use clap::{Args, value_parser};

use super::{DecodingArgs, EffortArgs};

#[derive(Args)]
#[command(
    after_help = "Exit status: 0 success, 1 failure or wrong call, 2 a file was left alone because it would grow."
)]
pub struct CompressArgs {
    /// The widest code, 9 to 16
    #[arg(short, long, default_value_t = 16, value_parser = value_parser!(u8).range(9..=16))]
    pub bits: u8,
    /// Do what uncompress does
    #[arg(short, long)]
    pub decompress: bool,
    /// The algorithm; only lzw is supported
    #[arg(short = 'm', long, value_name = "ALGO", default_value = "lzw")]
    pub method: String,
    /// The same as -m gzip, which is not supported
    #[arg(short, long, hide = true)]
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
    /// Replace files without asking; also take files that grow or have other links
    #[arg(short, long)]
    pub force: bool,
    /// Keep the input files
    #[arg(short, long)]
    pub keep: bool,
    #[command(flatten)]
    pub inputs: ZcatArgs,
}

#[derive(Args)]
pub struct ZcatArgs {
    /// The files; with none, or -, standard input goes to standard output
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Go through folders
    #[arg(short, long)]
    pub recursive: bool,
    #[command(flatten)]
    pub decoding: DecodingArgs,
}
