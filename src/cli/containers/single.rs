//! `.Z` files: their names, what to do with a cut one, and `lzw -d`, `-l` and `-t` on them.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use lzw::{ErrorKind, Format, Options, Summary};

use super::list_table::Table;
use super::transfer::{decode_to, try_decode};
use crate::args::ArchiveArgs;
use crate::console::Console;
use crate::failure::blame;
use crate::files::{Destination, Replace, Sink, Source, Staged, Stamp, is_pipe_name, with_suffix};
use crate::platform;

pub fn has_z_suffix(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "Z")
}

/// The name for a `.Z` file's contents, if its suffix tells.
pub fn without_suffix(path: &Path) -> Option<PathBuf> {
    match path.extension()?.to_str()? {
        "Z" | "z" if !matches!(path.file_stem()?.to_str(), Some("." | "..")) => {
            Some(path.with_extension(""))
        }
        "taz" | "taZ" | "tZ" => Some(path.with_extension("tar")),
        _ => None,
    }
}

pub fn contents_name(path: &Path) -> PathBuf {
    without_suffix(path).unwrap_or_else(|| with_suffix(path, ".out"))
}

/// Decodes into `staged`. If the input is cut, what did decode is kept under another name.
pub fn decode_staged(
    source: &mut Source,
    mut staged: Staged,
    options: &Options,
    console: &Console,
) -> Result<(Staged, Summary)> {
    let error = match try_decode(source, &mut staged, Format::Z16, options) {
        Ok(summary) => {
            console.warn(&source.name, &summary.warnings);
            return Ok((staged, summary));
        }
        Err(error) => error,
    };
    let is_cut = matches!(error.kind(), ErrorKind::Truncated { .. });
    let error = blame(&source.name, error);
    if !is_cut || staged.len() == 0 {
        return Err(error);
    }
    staged.target = staged.target.with_suffix(".partial");
    let (partial, len) = (staged.target.shown(), staged.len());
    let kept = if staged.matches_target()? {
        Ok(())
    } else {
        staged.commit(&Stamp::of(source)?.without_special_bits(), false, console)
    };
    Err(match kept {
        Ok(()) => anyhow!("{error}. The {len} bytes that decode are in {partial}"),
        Err(refusal) => anyhow!("{error}. What decodes could not be kept: {refusal}"),
    })
}

pub fn extract(
    mut source: Source,
    path: &Path,
    args: &ArchiveArgs,
    options: &Options,
    console: &Console,
) -> Result<()> {
    if args.to_stdout || is_pipe_name(path) {
        return decode_to(&mut source, &mut Sink::stdout(console)?, Format::Z16, options, console)
            .map(drop);
    }
    let target = contents_name(path);
    let name = Path::new(target.file_name().unwrap_or_default());
    let folder =
        Some(args.directory()).filter(|folder| !folder.as_os_str().is_empty()).or(target.parent());
    let (replace, id) = (Replace::new(args.force), platform::file_id(&source.metadata));
    let mut destination = Destination::new(folder.unwrap_or(Path::new("")), replace, id, console)?;
    let stamp = Stamp::of(&source)?.without_special_bits();
    let (staged, _) =
        decode_staged(&mut source, destination.stage(name, stamp.sets_mode())?, options, console)?;
    let written = staged.target.shown();
    destination.place(staged, stamp)?;
    if without_suffix(path).is_none() {
        console.notice(format_args!(
            "{}: has no .Z suffix, so its contents are in {written}",
            source.name
        ));
    } else {
        console.detail(written);
    }
    Ok(())
}

pub fn list(mut source: Source, path: &Path, options: &Options, console: &Console) -> Result<()> {
    let summary = decode_to(&mut source, &mut io::sink(), Format::Z16, options, console)?;
    let name = if is_pipe_name(path) { path.to_owned() } else { contents_name(path) };
    let mut table = Table::new(false, console)?;
    table.row(&platform::path_bytes(&name), summary.output_len, summary.input_len, None)?;
    Ok(table.finish()?)
}

pub fn test(mut source: Source, options: &Options, console: &Console) -> Result<()> {
    let summary = decode_to(&mut source, &mut io::sink(), Format::Z16, options, console)?;
    console.notice(format_args!(
        "{}: {} bytes decoded. A .Z has no checksum, so only the structure could be checked",
        source.name, summary.output_len
    ));
    Ok(())
}
