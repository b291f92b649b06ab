//! `lzw -c`.

use std::fs::{self, Metadata};
use std::io;
use std::path::Path;

use anyhow::{Result, bail};
use lzw::archive::{Attributes, Writer};
use lzw::{Encoder, Format, Options};

use super::transfer::encode_to;
use crate::args::ArchiveArgs;
use crate::console::Console;
use crate::containers::{Packing, holds_tar, write_tar};
use crate::failure::{blame, usage};
use crate::files::{
    Entry, Holds, Named, Replace, Sink, Source, Stamp, Walk, is_dash, is_pipe_name, show,
};
use crate::platform::{self, Kind};
use crate::suffixes::{Suffix, contents_name, is_named_as_other_format, is_named_tar, suffix_of};

pub fn run(archive: &Path, args: &ArchiveArgs, options: &Options, console: &Console) -> Result<()> {
    let suffix = suffix_of(archive);
    let is_z = args.tar || suffix == Some(Suffix::Z);
    let has_z_extension = suffix == Some(Suffix::LikeZ)
        && archive
            .extension()
            .is_some_and(|found| found.len() < 4 && found.to_string_lossy().ends_with(['z', 'Z']));
    if is_named_as_other_format(archive) || (has_z_extension && !is_z) {
        let written = if is_z { "a .tar.Z" } else { "an lzw archive; --tar writes a .tar.Z" };
        console
            .warn(&show(archive), [format!("is named like another format, but will be {written}")]);
    }
    if is_z && args.manifest {
        return usage("a .Z has no room for a manifest");
    } else if is_z {
        return create_z(archive, args, options, console);
    }
    let mut sink = open_archive(archive, args.force, Stamp::default(), console)?;
    let walk = walk(archive, args, Holds::NoMore, &sink, console)?;
    let failed = |error: lzw::Error| blame(&show(archive), error);
    let mut writer = Writer::new(&mut sink, walk.entries.iter().map(|entry| &entry.name), options)
        .map_err(failed)?;
    let mut buffer = Vec::new();
    for entry in &walk.entries {
        console.member(&entry.name);
        let metadata = store(entry, &mut writer, &mut buffer, console)?;
        writer.end_member(attributes(&metadata)).map_err(failed)?;
    }
    writer.finish().map_err(failed)?;
    Ok(sink.commit(console)?)
}

/// Guards against `lzw -c a.txt b.txt`, where the archive's name was forgotten.
fn open_archive(archive: &Path, force: bool, stamp: Stamp, console: &Console) -> Result<Sink> {
    let is_named_as_archive = archive.as_os_str().as_encoded_bytes().ends_with(b".lzw");
    let holds_data = !is_pipe_name(archive)
        && fs::metadata(archive).is_ok_and(|old| old.is_file() && old.len() > 0);
    if holds_data && !is_named_as_archive && !force {
        bail!(
            "{}: exists, and is not named *.lzw, so it was kept. The archive's name comes first, \
             as in `lzw -c out.lzw a.txt b.txt`; use -f to replace this file",
            show(archive)
        );
    }
    Sink::open_stamped(archive, Replace::Always, stamp, console)?.for_packed_data(force)
}

fn store(
    entry: &Entry,
    writer: &mut Writer<&mut Sink>,
    buffer: &mut Vec<u8>,
    console: &Console,
) -> Result<Metadata> {
    if entry.kind == Kind::Folder {
        return Ok(fs::metadata(&entry.path).named(&entry.path)?);
    }
    let mut source = Source::open_part(&entry.path, entry.is_found, console)?;
    source.copy_through(buffer, writer).map_err(|error| blame(&source.name, error))?;
    Ok(source.metadata)
}

/// A pipe's mode and time say nothing about the data.
fn attributes(metadata: &Metadata) -> Option<Attributes> {
    let modified = metadata.modified().ok().filter(|_| metadata.is_file() || metadata.is_dir())?;
    Some(Attributes::new(platform::mode(metadata), modified))
}

fn walk<'a>(
    archive: &Path,
    args: &ArchiveArgs,
    holds: Holds,
    sink: &Sink,
    console: &'a Console,
) -> Result<Walk<'a>> {
    let walk = Walk::run(args.directory(), &args.paths, holds, sink, console)?;
    if walk.entries.is_empty() {
        bail!("{}: there is nothing to store", show(archive));
    }
    walk.start_progress();
    Ok(walk)
}

fn create_z(
    archive: &Path,
    args: &ArchiveArgs,
    options: &Options,
    console: &Console,
) -> Result<()> {
    let wants_tar = args.tar || is_named_tar(&contents_name(archive));
    if let [path] = &args.paths[..]
        && let path = if is_dash(path) { path.clone() } else { args.directory().join(path) }
        && !path.is_dir()
        && let mut source = Source::open(&path, console)?
        && (!wants_tar
            || !source.is_named_file()
            || is_named_tar(&path)
            || is_plain_tar(&mut source)?)
    {
        let mut sink =
            open_archive(archive, args.force, Stamp::of(&source)?.without_special_bits(), console)?;
        encode_to(&mut source, &mut sink, Format::Z16, options)?;
        return Ok(sink.commit(console)?);
    }
    if !wants_tar {
        return usage("a .Z holds one file; for more, use tar: name it *.tar.Z, or add --tar");
    }
    let mut sink = open_archive(archive, args.force, Stamp::default(), console)?;
    let walk = walk(archive, args, Holds::LinksAndFolders, &sink, console)?;
    let mut encoder = Encoder::with_options(&mut sink, Format::Z16, options)?;
    write_tar(&walk.entries, &mut encoder, console)?;
    encoder.finish()?;
    Ok(sink.commit(console)?)
}

fn is_plain_tar(source: &mut Source) -> io::Result<bool> {
    Ok(Packing::of(source)?.is_none() && holds_tar(source)?)
}
