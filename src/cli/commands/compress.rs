//! `compress`, `uncompress` and `zcat`, after POSIX.1-2024.

use std::path::PathBuf;

use anyhow::Result;
use flate2::Compression;
use lzw::{Effort, Format};

use crate::args::{Common, CompressArgs, UncompressArgs, ZcatArgs, within};
use crate::disk::{Source, is_pipe_name};
use crate::formats::{Single, Unpacking};
use crate::jobs::convert::Conversion;
use crate::jobs::convert::in_place::{self, Policy};
use crate::jobs::convert::operands::{is_z, operands, z_operands};
use crate::jobs::convert::to_stdout;
use crate::jobs::encode::warn_of_nine_bits;
use crate::jobs::print::test;
use crate::report::Console;
use crate::report::{UnknownMethod, usage};

pub fn compress(args: &CompressArgs, common: &Common, console: &Console) -> Result<()> {
    let shared = &args.shared;
    if args.decompress || shared.test {
        return uncompress(shared, common, console);
    }
    let conversion = choose_method(args, common, console)?;
    if let Some(option) = shared.inputs.decoding.first_given() {
        return usage(format!("{option} goes with -d"));
    }
    let files = operands(
        &shared.inputs,
        |path| !conversion.has_marked(path) && !is_z(path, console),
        console,
    );
    let printed = files.iter().filter(|path| shared.stdout || is_pipe_name(path)).count();
    if printed > 1 && matches!(conversion, Conversion::ToZ(..)) {
        return usage(
            "only one file can go to standard output, as other programs cannot read two joined .Z files; use `lzw -c --tar`",
        );
    }
    convert(&files, &conversion, shared, common, console)
}

fn choose_method(args: &CompressArgs, common: &Common, console: &Console) -> Result<Conversion> {
    let effort = args.effort.effort();
    match args.method.as_deref().unwrap_or(if args.gzip { "gzip" } else { "lzw" }) {
        "lzw" => {
            let format = Format::Z { bits: within("-b", args.bits, 9..=16, 16)? };
            warn_of_nine_bits(format, console);
            Ok(Conversion::ToZ(format, common.options().effort(effort)))
        }
        "gzip" | "deflate" => {
            let default = match effort {
                Effort::Fast => 1,
                Effort::Best => 9,
                _ => 6,
            };
            Ok(Conversion::ToGzip(Compression::new(
                within("-b", args.bits, 1..=9, default)?.into(),
            )))
        }
        other => Err(UnknownMethod(other.to_owned()).into()),
    }
}

pub fn uncompress(args: &UncompressArgs, common: &Common, console: &Console) -> Result<()> {
    let how = args.inputs.decoding.unpacking(common);
    let files = z_operands(&args.inputs, args.stdout || args.test, console);
    if !args.test {
        return convert(&files, &Conversion::Unpack(how), args, common, console);
    }
    for path in &files {
        let test_one = |source: Source| {
            test(&source.name.clone(), &mut Single::new(source, path, &how, console), console)
        };
        Source::open_packed(path, console)
            .and_then(test_one)
            .unwrap_or_else(|error| console.fail(&error));
    }
    Ok(())
}

pub fn zcat(args: &ZcatArgs, force: bool, common: &Common, console: &Console) -> Result<()> {
    let conversion =
        Conversion::Unpack(Unpacking { passes_others: force, ..args.decoding.unpacking(common) });
    to_stdout::run(&z_operands(args, true, console), &conversion, false, common.threads(), console)
}

fn convert(
    files: &[PathBuf],
    conversion: &Conversion,
    args: &UncompressArgs,
    common: &Common,
    console: &Console,
) -> Result<()> {
    if args.stdout {
        return to_stdout::run(files, conversion, args.force, common.threads(), console);
    }
    in_place::run(
        files,
        conversion,
        Policy { force: args.force, keep: args.keep },
        common.threads(),
        console,
    );
    Ok(())
}
