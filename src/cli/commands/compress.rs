//! The `compress`, `uncompress` and `zcat` commands, which follow POSIX.1-2024.

use std::path::{Path, PathBuf};

use anyhow::Result;
use flate2::Compression;
use lzw::{Effort, Format};

use crate::args::{Common, CompressArgs, UncompressArgs, ZcatArgs, within};
use crate::disk::is_pipe_name;
use crate::formats::{CompressedFile, Input, ReadOptions};
use crate::jobs::convert::in_place::{self, Policy};
use crate::jobs::convert::operands::{is_z, operands, z_operands};
use crate::jobs::convert::{Conversion, to_stdout};
use crate::jobs::encode::warn_of_nine_bits;
use crate::jobs::open::Contents;
use crate::jobs::print::test;
use crate::report::{Reporter, UnknownMethod, usage};

pub fn compress(args: &CompressArgs, common: &Common, report: &Reporter) -> Result<()> {
    let shared = &args.shared;
    if args.decompress || shared.test {
        return uncompress(shared, common, report);
    }
    let conversion = choose_method(args, common, report)?;
    if let Some(option) = shared.inputs.decoding.first_given() {
        return usage(format!("{option} goes with -d"));
    }
    let is_suitable = |path: &Path| !conversion.has_marked(path) && !is_z(path, report);
    let files = operands(&shared.inputs.files, shared.inputs.recursive, is_suitable, report);
    let printed = files.iter().filter(|path| shared.stdout || is_pipe_name(path)).count();
    if printed > 1 && matches!(conversion, Conversion::ToZ(..)) {
        return usage(
            "only one file can go to standard output, as other programs cannot read two joined .Z files; use `lzw -c --tar`",
        );
    }
    convert(&files, &conversion, shared, common, report)
}

fn choose_method(args: &CompressArgs, common: &Common, report: &Reporter) -> Result<Conversion> {
    let effort = args.effort.effort();
    match args.method.as_deref().unwrap_or(if args.gzip { "gzip" } else { "lzw" }) {
        "lzw" => {
            let format = Format::Z { bits: within("-b", args.bits, 9..=16, 16)? };
            warn_of_nine_bits(format, report);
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

pub fn uncompress(args: &UncompressArgs, common: &Common, report: &Reporter) -> Result<()> {
    let read_options = args.inputs.decoding.read_options(common);
    let files =
        z_operands(&args.inputs.files, args.inputs.recursive, args.stdout || args.test, report);
    if !args.test {
        return convert(&files, &Conversion::Unpack(read_options), args, common, report);
    }
    for path in &files {
        report.run_and_grade(|| {
            let mut input = Input::open(path, &read_options.options, report.progress())?;
            let name = input.name().to_owned();
            test(
                Contents::CompressedFile(Box::new(CompressedFile::new(
                    &mut input,
                    path,
                    &read_options,
                )?)),
                &name,
                report,
            );
            Ok(())
        });
    }
    Ok(())
}

pub fn zcat(args: &ZcatArgs, force: bool, common: &Common, report: &Reporter) -> Result<()> {
    let conversion = Conversion::Unpack(ReadOptions {
        passes_others: force,
        ..args.decoding.read_options(common)
    });
    to_stdout::run(
        &z_operands(&args.files, args.recursive, true, report),
        &conversion,
        false,
        common.threads(),
        report,
    )
}

fn convert(
    files: &[PathBuf],
    conversion: &Conversion,
    args: &UncompressArgs,
    common: &Common,
    report: &Reporter,
) -> Result<()> {
    if args.stdout {
        return to_stdout::run(files, conversion, args.force, common.threads(), report);
    }
    in_place::run(
        files,
        conversion,
        Policy { force: args.force, keep: args.keep },
        common.threads(),
        report,
    );
    Ok(())
}
