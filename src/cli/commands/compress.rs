//! `compress`, `uncompress` and `zcat`, after POSIX.1-2024.

use anyhow::Result;
use lzw::Format;

use super::conversion::Conversion;
use super::in_place::{self, Policy};
use super::operands::{operands, z_operands};
use super::transfer::warn_of_nine_bits;
use super::zcat;
use crate::args::{Common, CompressArgs, UncompressArgs, ZcatArgs};
use crate::console::Console;
use crate::failure::usage;
use crate::files::is_pipe_name;
use crate::suffixes::has_z_suffix;

pub fn compress(args: &CompressArgs, common: &Common, console: &Console) -> Result<()> {
    let shared = &args.shared;
    if args.decompress {
        return uncompress(shared, common, console);
    }
    if args.gzip || args.method != "lzw" {
        return usage("the only algorithm supported is lzw; use gzip for gzip and deflate");
    }
    if shared.inputs.decoding.limit.max_size.is_some() || shared.inputs.decoding.narrow_9_bit {
        return usage("--max-size and --narrow-9-bit go with -d");
    }
    let files = operands(&shared.inputs, |path| !has_z_suffix(path), console);
    if files.iter().filter(|path| shared.stdout || is_pipe_name(path)).count() > 1 {
        return usage(
            "only one file can go to standard output, as nothing can read two joined .Z files; use tar",
        );
    }
    let format = Format::Z { bits: args.bits };
    warn_of_nine_bits(format, console);
    let conversion = Conversion::compress(format, common.options().effort(args.effort.effort()));
    convert(&files, conversion, shared, common, console)
}

pub fn uncompress(args: &UncompressArgs, common: &Common, console: &Console) -> Result<()> {
    let conversion = Conversion::uncompress(args.inputs.decoding.apply(common.options()));
    convert(&z_operands(&args.inputs, args.stdout, console), conversion, args, common, console)
}

pub fn zcat(args: &ZcatArgs, common: &Common, console: &Console) -> Result<()> {
    let conversion = Conversion::uncompress(args.decoding.apply(common.options()));
    zcat::run(&z_operands(args, true, console), &conversion, false, common.threads(), console)
}

fn convert(
    files: &[std::path::PathBuf],
    conversion: Conversion,
    args: &UncompressArgs,
    common: &Common,
    console: &Console,
) -> Result<()> {
    if args.stdout {
        return zcat::run(files, &conversion, args.force, common.threads(), console);
    }
    in_place::run(
        files,
        &conversion,
        Policy { force: args.force, keep: args.keep },
        common.threads(),
        console,
    );
    Ok(())
}
