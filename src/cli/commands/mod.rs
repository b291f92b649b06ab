//! A file per command. Each returns the error that stops it, and tells the console of any others.

mod compress;
mod create;
mod extract;
mod list;
mod list_table;
mod lz77;
mod manual;
mod opened;
mod stream;
mod trace;
mod trace_table;
mod transfer;
mod z_file;

use anyhow::Result;

use crate::args::{Cli, Command, Mode};
use crate::console::Console;
use opened::Opened;

pub fn run(cli: &Cli, console: &Console) -> Result<()> {
    let options = cli.common.options();
    let Some(command) = &cli.command else {
        return run_archive_mode(cli, console);
    };
    match command {
        Command::Compress(args) => compress::compress(args, options, console),
        Command::Uncompress(args) => compress::uncompress(args, options, console),
        Command::Zcat { inputs, .. } => compress::zcat(inputs, options, console),
        Command::Encode(args) => stream::encode(args, options, console),
        Command::Decode(args) => stream::decode(args, options, console),
        Command::Trace(args) => trace::run(args, options, console),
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
    let (mode, path) = args.check()?;
    let options = args.decoding.apply(cli.common.options());
    if mode == Mode::Create {
        return create::run(
            path,
            args,
            &options.effort(args.effort.effort()).manifest(args.manifest),
            console,
        );
    }
    match (Opened::open(path, &args.paths, &options, console)?, mode) {
        (Opened::Archive(archive), Mode::Extract) => extract::run(*archive, args, console),
        (Opened::Archive(archive), Mode::List) => list::list(*archive, console),
        (Opened::Archive(archive), _) => list::test(*archive, console),
        (Opened::Z(source), Mode::Extract) => {
            z_file::extract(*source, path, args, &options, console)
        }
        (Opened::Z(source), Mode::List) => z_file::list(*source, path, &options, console),
        (Opened::Z(source), _) => z_file::test(*source, &options, console),
    }
}
