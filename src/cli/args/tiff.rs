//! The arguments of `lzw tiff`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};

use super::Checks;
use crate::formats::images::Compression;
use crate::formats::images::rewrite::Settings;

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Lzw,
    Deflate,
    None,
}

#[derive(Args)]
#[command(
    group = ArgGroup::new("destination").required(true),
    after_help = "Examples:\n  lzw tiff --dry-run scans\n  lzw tiff -m deflate scans -o smaller"
)]
pub struct TiffArgs {
    /// TIFF files, or folders to search for them
    #[arg(value_name = "PATH", required = true)]
    pub paths: Vec<PathBuf>,
    /// The new compression
    #[arg(short, long, value_enum, default_value = "lzw")]
    method: Method,
    /// Compress better, but much more slowly
    #[arg(long)]
    best: bool,
    /// Write to the file OUT, or mirror the TIFFs in the folder OUT
    #[arg(short, long, value_name = "OUT", group = "destination")]
    pub output: Option<PathBuf>,
    /// Replace each file, once its new form has been read back
    #[arg(long, group = "destination")]
    pub in_place: bool,
    /// Report the new sizes, and write nothing
    #[arg(long, group = "destination")]
    dry_run: bool,
    /// Overwrite outputs, and replace files that have hard links
    #[arg(short, long)]
    pub force: bool,
    /// Print one JSON object for each file
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub checks: Checks,
}

impl TiffArgs {
    pub fn settings(&self) -> Settings {
        let compression = match self.method {
            Method::Lzw => Compression::Lzw,
            Method::Deflate => Compression::Deflate,
            Method::None => Compression::None,
        };
        Settings { compression, is_best: self.best }
    }
}
