//! `lzw -c`.

use std::collections::HashSet;
use std::fs;
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Result, bail};
use lzw::archive::{Reader, Writer};
use lzw::{Encoder, Format, Options};

use crate::args::Request;
use crate::disk::platform;
use crate::disk::{Holds, Replace, Sink, Source, Stamp, Walk, is_dash, is_pipe_name, show};
use crate::formats::suffixes::{
    Suffix, contents_name, is_named_as_other_format, is_named_tar, suffix_of,
};
use crate::formats::{Packing, holds_tar, write_tar};
use crate::jobs::encode::encode_to;
use crate::jobs::store::{Plan, Storer};
use crate::report::Console;
use crate::report::{blame, usage};

pub fn run(request: Request) -> Result<()> {
    let Request { archive, args, console, .. } = request;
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
        return create_z(request);
    }
    let mut sink = open_archive(archive, args.force, Stamp::default(), console)?;
    let plan = Plan::of(walk(request, Plan::holds(args.manifest), &sink)?.entries);
    if sink.replaces_file() && io::stderr().is_terminal() {
        tell_of_dropped_members(archive, &plan, console);
    }
    let names = plan.members.iter().map(|entry| &entry.name);
    let writer = Writer::new(&mut sink, names, &request.options())
        .map_err(|error| blame(&show(archive), error))?;
    let mut storer = Storer::new(writer, archive, console);
    plan.members.iter().try_for_each(|entry| storer.store(entry))?;
    storer.finish(&plan.folders, args.manifest)?;
    Ok(sink.commit(console)?)
}

/// People who come from zip expect `-c` to add.
fn tell_of_dropped_members(archive: &Path, plan: &Plan, console: &Console) {
    let Ok(Ok(old)) = fs::File::open(archive).map(|file| Reader::new(file, &Options::new())) else {
        return;
    };
    let new: HashSet<&[u8]> = plan.members.iter().map(|entry| &entry.name[..]).collect();
    let dropped = (0..old.member_count())
        .filter_map(|index| old.name(index))
        .filter(|name| !new.contains(name));
    if let dropped @ 1.. = dropped.count() {
        let members = crate::report::count(dropped, "member");
        console.warn(
            &show(archive),
            [format!("is being replaced, which drops {members}; -a adds to an archive")],
        );
    }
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

pub fn walk<'a>(request: Request<'a>, holds: Holds, sink: &Sink) -> Result<Walk<'a>> {
    let Request { archive, args, selection, console, .. } = request;
    let walk = Walk::run(args.directory(), selection, holds, sink, console)?;
    if walk.entries.is_empty() {
        bail!("{}: there is nothing to store", show(archive));
    }
    walk.start_progress();
    Ok(walk)
}

fn create_z(request: Request) -> Result<()> {
    let Request { archive, args, selection, console, .. } = request;
    let options = &request.options();
    let wants_tar = args.tar || is_named_tar(&contents_name(archive));
    if let [path] = &selection.paths[..]
        && let path = if is_dash(path) { path.clone() } else { args.directory().join(path) }
        && !path.is_dir()
        && !selection.excludes.cover(&platform::path_bytes(&path))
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
    let walk = walk(request, Holds::LinksAndFolders, &sink)?;
    let mut encoder = Encoder::with_options(&mut sink, Format::Z16, options)?;
    write_tar(&walk.entries, &mut encoder, console)?;
    encoder.finish()?;
    Ok(sink.commit(console)?)
}

fn is_plain_tar(source: &mut Source) -> io::Result<bool> {
    Ok(Packing::of(source)?.is_none() && holds_tar(source)?)
}
