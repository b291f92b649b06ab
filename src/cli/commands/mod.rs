//! The commands, each in its own file or folder. A command returns the error that stops it, and
//! reports any others itself.

mod compare;
mod compress;
mod create;
mod edit;
mod explain;
mod extract;
mod identify;
mod list;
mod lz77;
mod manual;
mod stream;
mod test;
mod tiff;
mod trace;

use anyhow::Result;

use crate::args::{Checks, Cli, Command, Mode, Plan};
use crate::jobs::replace_archive::outcome;
use crate::report::Reporter;

pub fn run(cli: &Cli, report: &Reporter) -> Result<()> {
    let options = cli.common.options();
    let Some(command) = &cli.command else {
        let result = cli.archive.plan(&cli.common, report).and_then(|plan| run_mode(plan, report));
        if let Some(archive) = cli.archive.to_be_written() {
            report.closing_line.set(Some(outcome(archive, result.is_ok(), report.left_out.get())));
        }
        return result;
    };
    match command {
        Command::Compress(args) => compress::compress(args, &cli.common, report),
        Command::Uncompress { args, .. } => compress::uncompress(args, &cli.common, report),
        Command::Zcat { inputs, force, .. } => compress::zcat(inputs, *force, &cli.common, report),
        Command::Tiff(args) => tiff::run(args, args.checks.read_options(&cli.common), report),
        Command::Encode(args) => stream::encode(args, options, report),
        Command::Decode(args) => {
            stream::decode(args, args.decoding.read_options(&cli.common), report)
        }
        Command::Identify { files, checks } => {
            identify::run(files, checks.read_options(&cli.common), report)
        }
        Command::Trace(args) => trace::run(args, args.decoding.read_options(&cli.common), report),
        Command::Explain(args) => {
            explain::run(args, &Checks::default().read_options(&cli.common), report)
        }
        Command::Sqw(args) => lz77::sqw(args, report),
        Command::Unsqw(args) => lz77::unsqw(args, options, report),
        Command::CompressLzw(filter) => {
            stream::encode_filter(filter, lzw::Format::Fixed12, &options, report)
        }
        Command::DecompressLzw { filter, checks } => {
            stream::decompress_lzw(filter, &checks.apply(options), report)
        }
        Command::Man => manual::man(report),
        Command::Completions { shell } => manual::completions(*shell, report),
    }
}

/// Runs a call that has no subcommand, such as `lzw -c` or `lzw -d`.
fn run_mode(plan: Plan, report: &Reporter) -> Result<()> {
    match plan.mode {
        Mode::Create => create::run(&plan, report),
        Mode::Add | Mode::Delete => edit::run(&plan, report),
        Mode::Extract | Mode::Print => extract::run(&plan, report),
        Mode::List => list::run(&plan, report),
        Mode::Test => test::run(plan, report),
        Mode::Compare => compare::run(&plan, report),
    }
}
