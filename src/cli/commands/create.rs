//! `lzw -c`: creates an archive, a `.Z` or a `.tar.Z`.

use std::collections::HashSet;
use std::fs;
use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Result, bail};
use lzw::archive::{Reader, Writer};
use lzw::{Encoder, Format, Options};

use crate::args::Plan;
use crate::disk::{
    Metadata, Operand, Replace, Sink, Source, StorableKinds, is_dash, is_pipe_name, platform, show,
};
use crate::formats::suffixes::{
    Suffix, contents_name, is_named_as_other_format, is_named_tar, suffix_of,
};
use crate::formats::{Input, TarWriter, holds_tar};
use crate::jobs::encode::encode_to;
use crate::jobs::replace_archive::{confirm_if_read_only, lock_archive};
use crate::jobs::store::{Layout, Storer, store_all, store_entry};
use crate::report::{Diagnostic, Reporter, blame, count, usage};

pub fn run(plan: &Plan, report: &Reporter) -> Result<()> {
    let archive = &plan.archive;
    let suffix = suffix_of(archive);
    let is_z = plan.naming.is_tar || suffix == Some(Suffix::Z);
    let has_z_extension = suffix == Some(Suffix::LikeZ)
        && archive
            .extension()
            .is_some_and(|found| found.len() < 4 && found.to_string_lossy().ends_with(['z', 'Z']));
    if is_named_as_other_format(archive) || (has_z_extension && !is_z) {
        let written = if is_z { "a .tar.Z" } else { "an lzw archive; --tar writes a .tar.Z" };
        let name = show(archive);
        report.notice(format_args!(
            "warning: {name}: is named like another format, but will be {written}"
        ));
    }
    if is_z && plan.manifest {
        return usage("a .Z has no room for a manifest");
    } else if is_z {
        return create_z(plan, report);
    }
    let sink = write_archive(plan, report)?;
    // A running `-a` or `--delete` would overwrite the new archive, so wait for it. If the lock
    // cannot be taken, go on without it.
    let _lock = matches!(sink, Sink::File { .. }).then(|| lock_archive(archive));
    report.take(sink.commit())
}

/// Writes the whole archive, and returns its sink for the caller to commit.
pub fn write_archive(plan: &Plan, report: &Reporter) -> Result<Sink> {
    let Plan { archive, directory, selection, .. } = plan;
    let mut sink = open_archive(archive, plan.force, Metadata::default(), report)?;
    let holds = Layout::holds(plan.manifest);
    store_all((directory, selection), holds, (archive, &mut sink), report, |entries, sink| {
        let layout = Layout::of(entries);
        if sink.replaces_file() && io::stderr().is_terminal() {
            warn_of_dropped_members(archive, &layout, report);
        }
        let names = layout.members.iter().map(|entry| &entry.name);
        let writer = Writer::new(sink, names, &plan.options)
            .map_err(|error| blame(&show(archive), error))?;
        let mut storer = Storer::new(writer, archive, plan.manifest, report);
        layout.members.iter().try_for_each(|entry| storer.store(entry))?;
        storer.finish(&layout.folders)
    })?;
    Ok(sink)
}

/// Warns if the old archive has members that the new one lacks, since users of zip expect `-c` to
/// add.
fn warn_of_dropped_members(archive: &Path, layout: &Layout, report: &Reporter) {
    let Ok(Ok(old)) = fs::File::open(archive).map(|file| Reader::new(file, &Options::new())) else {
        return;
    };
    let new: HashSet<&[u8]> = layout.members.iter().map(|entry| &entry.name[..]).collect();
    let dropped = (0..old.member_count())
        .filter_map(|index| old.name(index))
        .filter(|name| !new.contains(name));
    if let dropped @ 1.. = dropped.count() {
        let name = show(archive);
        let members = count(dropped, "member");
        report.notice(format_args!(
            "warning: {name}: is being replaced, which drops {members}; -a adds to an archive"
        ));
    }
}

/// Opens the output. It refuses to overwrite `a.txt` in `lzw -c a.txt b.txt`, where the archive's
/// name was forgotten.
fn open_archive(
    archive: &Path,
    force: bool,
    metadata: Metadata,
    report: &Reporter,
) -> Result<Sink> {
    let is_named_as_archive = archive.as_os_str().as_encoded_bytes().ends_with(b".lzw");
    let holds_data = !is_pipe_name(archive)
        && fs::metadata(archive).is_ok_and(|old| old.is_file() && old.len() > 0);
    if holds_data && !is_named_as_archive && !force {
        if suffix_of(archive) == Some(Suffix::Z) {
            bail!("{}: exists, and was kept; use -f to replace it", show(archive));
        }
        bail!(
            "{}: exists, and is not named *.lzw, so it was kept. The archive's name comes first, \
             as in `lzw -c out.lzw a.txt b.txt`; use -f to replace this file",
            show(archive)
        );
    }
    if holds_data {
        confirm_if_read_only(archive, force, report)?;
    }
    Sink::open(archive, Replace::Always, metadata, report.progress())?.for_compressed_data(force)
}

fn create_z(plan: &Plan, report: &Reporter) -> Result<()> {
    let Plan { archive, selection, options, .. } = plan;
    let wants_tar = plan.naming.is_tar || is_named_tar(&contents_name(archive));
    // A single file is only compressed, unless a tarball is wanted and the file is no tar already.
    if let [Operand { path, is_listed, .. }] = &selection.operands[..]
        && !selection.excludes.matches(&platform::path_bytes(path), false)
        && let path = if is_dash(path) { path.clone() } else { plan.directory.join(path) }
        && !path.is_dir()
        && !(wants_tar && (*is_listed || !path.exists()) && path.is_symlink())
        && let mut input = Input::new(Source::open(&path, report.progress())?, options)
        && (!wants_tar
            || !input.source.is_named_file()
            || is_named_tar(&path)
            || is_plain_tar(&mut input)?)
    {
        let metadata = Metadata::of(&input.source)?.without_special_bits();
        let mut sink = open_archive(archive, plan.force, metadata, report)?;
        let mut source = input.into_source()?;
        source.may_grow = selection.ignores_failed_read;
        encode_to(&mut source, &mut sink, Format::Z16, options)?;
        report.add_about(
            &source.name,
            source.has_grown.then_some(Diagnostic::Grown(source.status.len)),
        );
        return report.take(sink.commit());
    }
    if !wants_tar {
        return usage("a .Z holds one file; for more, use tar: name it *.tar.Z, or add --tar");
    }
    let mut sink = open_archive(archive, plan.force, Metadata::default(), report)?;
    let from = (plan.directory.as_path(), selection);
    store_all(
        from,
        StorableKinds::LinksAndPipes,
        (archive, &mut sink),
        report,
        |entries, sink| {
            let mut tar = TarWriter::new(Encoder::with_options(sink, Format::Z16, options)?);
            for entry in entries {
                store_entry(entry, report, |status, body| tar.add(entry, status, body))?;
            }
            Ok(tar.finish()?.finish().map(drop)?)
        },
    )?;
    report.take(sink.commit())
}

fn is_plain_tar(input: &mut Input) -> io::Result<bool> {
    Ok(input.compression()?.is_none() && holds_tar(input)?)
}
