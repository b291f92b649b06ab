//! `compress`, `uncompress` and `zcat`, after POSIX.1-2024.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::{Format, Options, Warning};
use walkdir::WalkDir;

use super::transfer::{decode_to, encode_to, sizes, warn_of_nine_bits};
use super::z_file::{contents_name, decode_staged, has_z_suffix, without_suffix};
use crate::args::{CompressArgs, UncompressArgs, ZcatArgs};
use crate::console::Console;
use crate::failure::{describe, usage};
use crate::files::{
    Named, Replace, Sink, Source, Staged, Stamp, Target, is_pipe_name, show, walk_error,
    with_suffix,
};
use crate::platform;

pub fn compress(args: &CompressArgs, options: Options, console: &Console) -> Result<()> {
    let shared = &args.shared;
    if args.decompress {
        return uncompress(shared, options, console);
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
    let job = Job { args: shared, options: options.effort(args.effort.effort()), console };
    for_each(&files, console, |path| {
        if shared.stdout || is_pipe_name(path) {
            job.compress_to_stdout(path, format)
        } else {
            job.compress_in_place(path, format)
        }
    })
}

pub fn uncompress(args: &UncompressArgs, options: Options, console: &Console) -> Result<()> {
    let job = Job { args, options: args.inputs.decoding.apply(options), console };
    for_each(&z_operands(&args.inputs, args.stdout, console), console, |path| {
        if args.stdout || is_pipe_name(path) {
            print(path, &job.options, console)
        } else {
            job.uncompress_in_place(path)
        }
    })
}

pub fn zcat(args: &ZcatArgs, options: Options, console: &Console) -> Result<()> {
    let options = args.decoding.apply(options);
    for_each(&z_operands(args, true, console), console, |path| print(path, &options, console))
}

/// One file's failure does not stop the rest.
fn for_each(
    files: &[PathBuf],
    console: &Console,
    work: impl Fn(&Path) -> Result<()>,
) -> Result<()> {
    for error in files.iter().filter_map(|path| work(path).err()) {
        console.fail(&error);
    }
    Ok(())
}

/// The files named, with each folder replaced under `-r` by the files in it that are `suitable`.
fn operands(args: &ZcatArgs, suitable: impl Fn(&Path) -> bool, console: &Console) -> Vec<PathBuf> {
    if args.files.is_empty() {
        return vec!["-".into()];
    }
    let mut files = Vec::new();
    for path in &args.files {
        if !args.recursive || !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for found in WalkDir::new(path).sort_by_file_name() {
            match found {
                Ok(found) if found.file_type().is_file() && suitable(found.path()) => {
                    files.push(found.into_path())
                }
                Ok(_) => {}
                Err(error) => console.fail(&walk_error(error).into()),
            }
        }
    }
    files
}

/// As [`operands`], where `name` may stand for `name.Z`. In place, `name` itself is the output.
fn z_operands(args: &ZcatArgs, to_stdout: bool, console: &Console) -> Vec<PathBuf> {
    let complete = |path: PathBuf| {
        let suffixed = with_suffix(&path, ".Z");
        let is_readable = to_stdout && path.metadata().is_ok_and(|found| !found.is_dir());
        let is_exact = is_readable || is_pipe_name(&path) || has_z_suffix(&path);
        if !is_exact && suffixed.exists() { suffixed } else { path }
    };
    operands(args, has_z_suffix, console).into_iter().map(complete).collect()
}

fn print(path: &Path, options: &Options, console: &Console) -> Result<()> {
    let mut source = Source::open_packed(path, console)?;
    let summary =
        decode_to(&mut source, &mut Sink::stdout(console)?, Format::Z16, options, console)?;
    console.detail(sizes(&source.name, summary.output_len, summary.input_len));
    Ok(())
}

struct Job<'a> {
    args: &'a UncompressArgs,
    options: Options,
    console: &'a Console,
}

impl Job<'_> {
    fn compress_to_stdout(&self, path: &Path, format: Format) -> Result<()> {
        let mut source = Source::open(path, self.console)?;
        let mut sink = Sink::stdout(self.console)?.for_packed_data(self.args.force)?;
        let stored = encode_to(&mut source, &mut sink, format, &self.options)?;
        self.console.detail(saving(&source, stored));
        Ok(())
    }

    fn compress_in_place(&self, path: &Path, format: Format) -> Result<()> {
        if has_z_suffix(path) && !self.args.force {
            bail!(
                "{}: already has the .Z suffix, and was left alone; -f compresses it again",
                show(path)
            );
        }
        let mut source = self.open(path)?;
        let target = with_suffix(path, ".Z");
        let replaces = self.clear_way(&target)?;
        let mut staged = Staged::create(Target::at(&target)?, true)?;
        let stored = encode_to(&mut source, &mut staged, format, &self.options)?;
        if stored >= source.read_len() && !self.args.force {
            self.console.notice(format_args!(
                "{}: left alone, as it would not shrink; -f compresses it anyway",
                source.name
            ));
            self.console.note_left_alone();
            return Ok(());
        }
        let outcome = self.finish(path, &source, staged, replaces, self.args.keep)?;
        self.console.detail(format_args!(
            "{}, {outcome} {}",
            saving(&source, stored),
            show(&target)
        ));
        Ok(())
    }

    fn uncompress_in_place(&self, path: &Path) -> Result<()> {
        let mut source = self.open(path)?;
        let target = contents_name(path);
        // Anything else fails at once, and must not bring up a question first.
        let replaces = source.has_z_magic()? && self.clear_way(&target)?;
        let (staged, summary) = decode_staged(
            &mut source,
            Staged::create(Target::at(&target)?, true)?,
            &self.options,
            self.console,
        )?;
        let may_be_cut = summary.warnings.contains(&Warning::ZeroTail);
        let outcome = self.finish(path, &source, staged, replaces, self.args.keep || may_be_cut)?;
        let report = format!("{}: {outcome} {}", source.name, show(&target));
        if may_be_cut || without_suffix(path).is_none() {
            self.console.notice(report)
        } else {
            self.console.detail(report)
        }
        Ok(())
    }

    /// Opens a file that is to be replaced.
    fn open(&self, path: &Path) -> Result<Source<'_>> {
        let metadata = if self.args.keep { fs::metadata(path) } else { fs::symlink_metadata(path) }
            .named(path)?;
        let name = show(path);
        if metadata.is_dir() {
            bail!("{name}: is a folder; use -r to go through it");
        } else if !metadata.is_file() {
            bail!("{name}: is not a regular file, and was left alone; -c reads it");
        } else if platform::link_count(&metadata) > 1 && !self.args.force && !self.args.keep {
            bail!("{name}: has other hard links, and was left alone; use -f or -k");
        }
        Source::open(path, self.console)
    }

    /// Returns whether a file at `target` is to be replaced.
    fn clear_way(&self, target: &Path) -> Result<bool> {
        match fs::symlink_metadata(target) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(false),
            found => {
                found.named(target)?;
                Replace::new(self.args.force).permit(target, self.console).map(|()| true)
            }
        }
    }

    /// Puts `staged` in the place of the file at `path`, and says what happened in words.
    fn finish(
        &self,
        path: &Path,
        source: &Source,
        staged: Staged,
        replaces: bool,
        keep: bool,
    ) -> Result<&'static str> {
        let (stamp, target) = (Stamp::of(source)?, staged.target.clone());
        if keep {
            staged.commit(&stamp, replaces, self.console)?;
            return Ok("kept, and written as");
        }
        let sealed = staged.seal(&stamp, self.console)?;
        sealed.sync()?;
        sealed.commit(replaces)?;
        target.folder.sync().named(&target.path)?;
        let (name, output) = (&source.name, target.shown());
        match fs::symlink_metadata(path) {
            Ok(now) if source.is_unchanged(&now) => {}
            Ok(_) => {
                bail!("{name}: changed while it was being read, so it was kept beside {output}")
            }
            Err(_) => {
                bail!("{name}: vanished while it was being read; what it held is in {output}")
            }
        }
        let Err(error) = fs::remove_file(path) else { return Ok("replaced with") };
        let cause = describe(&error);
        // If the source has gone after all, the output is the only copy.
        if self.args.force || !path.exists() {
            bail!("{name}: could not be removed ({cause}); {output} was written");
        }
        target.remove()?;
        bail!(
            "{name}: could not be removed ({cause}), so {output} was not kept; -k or -f keeps both"
        )
    }
}

/// POSIX has `-v` report the reduction as a percentage.
fn saving(source: &Source, stored: u64) -> String {
    let saved = 100.0 * (1.0 - stored as f64 / source.read_len().max(1) as f64);
    format!("{}: {saved:.2}% saved", source.name)
}
