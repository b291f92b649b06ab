//! A file per command. Each returns the error that stops it, and tells the console of any others.

pub mod compare;
mod compress;
mod create;
mod edit;
mod explain;
mod identify;
pub mod list;
mod lz77;
mod manual;
mod stream;
mod trace;

use anyhow::Result;

use crate::args::Request;
use crate::args::Selection;
use crate::args::{Cli, Command, Mode};
use crate::jobs::open;
use crate::report::Console;

pub fn run(cli: &Cli, console: &Console) -> Result<()> {
    let options = cli.common.options();
    let Some(command) = &cli.command else {
        return run_archive_mode(cli, console);
    };
    match command {
        Command::Compress(args) => compress::compress(args, &cli.common, console),
        Command::Uncompress { args, .. } => compress::uncompress(args, &cli.common, console),
        Command::Zcat { inputs, force, .. } => compress::zcat(inputs, *force, &cli.common, console),
        Command::Encode(args) => stream::encode(args, options, console),
        Command::Decode(args) => stream::decode(args, options, console),
        Command::Identify { files } => identify::run(files, console),
        Command::Trace(args) => trace::run(args, options, console),
        Command::Explain { archive, directory } => explain::run(archive, directory, console),
        Command::Sqw(args) => lz77::sqw(args, console),
        Command::Unsqw(args) => lz77::unsqw(args, options, console),
        Command::CompressLzw(filter) => {
            stream::encode_filter(filter, lzw::Format::Fixed12, &options, console)
        }
        Command::DecompressLzw { filter, limit } => {
            stream::decompress_lzw(filter, &limit.apply(options), console)
        }
        Command::Man => manual::man(console),
        Command::Completions { shell } => manual::completions(*shell, console),
    }
}

fn run_archive_mode(cli: &Cli, console: &Console) -> Result<()> {
    let args = &cli.archive;
    let (mode, archive) = args.check()?;
    for option in args.idle_options(mode) {
        console.warn(option, ["has no effect here"]);
    }
    let selection = &Selection::of(args, console)?;
    let request = Request { mode, archive, args, common: &cli.common, selection, console };
    match mode {
        Mode::Create => create::run(request),
        Mode::Add | Mode::Delete => edit::run(request),
        _ => open::run(request),
    }
}
