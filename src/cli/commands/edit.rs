//! `-a` and `--delete`: adds members to an archive, or removes them.
//!
//! An archive cannot be changed in place, because its names come first and its members share one
//! stream of codes. Both modes therefore write a new archive:
//!
//! - The archive is locked, so that two edits cannot lose each other's changes.
//! - The new list of members is planned, as one [`Origin`] for each.
//! - The codes of the leading members that stay in place are reused as far as possible. Later old
//!   members are decoded and encoded again, and new ones are read from the disk.
//! - Meanwhile another thread checks the old archive, because a rewrite would hide its damage.
//! - The new archive replaces the old one only if that check passes and no other program has
//!   changed the file. After any failure, the old archive is as it was.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::path::Path;

use anyhow::{Result, bail};
use lzw::archive::{Reader, SafePath, Writer};
use lzw::{Options, Warning};

use super::create;
use crate::args::{Mode, Plan};
use crate::disk::{
    Entry, Metadata, Replace, Selection, Sink, Source, is_pipe_name, part_ends, pump, show,
};
use crate::formats::suffixes::{Suffix, suffix_of};
use crate::formats::{Input, Selector};
use crate::jobs::replace_archive::{confirm_if_read_only, lock_archive};
use crate::jobs::store::{Layout, Storer, folders_above, store_all};
use crate::report::{Diagnostic, Reporter, blame, count, escape, usage};

/// Where a member of the new archive comes from.
#[derive(Clone, Copy)]
enum Origin<'a> {
    /// The member of the old archive with this index.
    Old(usize),
    /// A file or folder on the disk.
    New(&'a Entry),
}

type OldArchive<'a> = Reader<&'a mut Source>;

pub fn run(plan: &Plan, report: &Reporter) -> Result<()> {
    let mode = plan.mode;
    let path = &plan.archive;
    let options = &plan.options;
    let name = show(path);
    if is_pipe_name(path) || suffix_of(path) == Some(Suffix::Z) {
        return usage(format!(
            "{name}: -a and --delete change only an lzw archive in a file, not a pipe, a .Z or a tarball"
        ));
    }
    // The lock is taken before the archive is opened. A failure to lock is returned later, because
    // any other error, such as a missing archive, is more informative.
    let lock = lock_archive(path);
    // Adding to a missing or empty file creates the archive. A dangling link is an error.
    if mode == Mode::Add
        && path.metadata().map_or_else(|_| !path.is_symlink(), |old| old.len() == 0)
    {
        let _lock = lock?;
        return report.take(create::write_archive(plan, report)?.commit());
    }
    let mut input = Input::new(Source::open(path, report.progress())?, options);
    if !input.source.status.is_file() {
        bail!("{name}: is not a regular file");
    } else if input.compression()?.is_some() {
        return usage(format!(
            "{name}: is one compressed file; -a and --delete do not change a tarball"
        ));
    }
    let mut source = input.into_source()?;
    confirm_if_read_only(path, plan.force, report)?;
    let mut sink = Sink::open(path, Replace::Always, Metadata::default(), report.progress())?;
    let _lock = lock?;
    // The check takes about as long as writing and syncing the new archive, so both run at once. If
    // no thread can be started, the check runs afterwards.
    let (fault, written) = std::thread::scope(|scope| {
        let check = || find_fault(path, options);
        let checker = std::thread::Builder::new().spawn_scoped(scope, check);
        let written = rewrite(plan, &mut source, &mut sink, report);
        (checker.ok().and_then(|checker| checker.join().ok()).unwrap_or_else(check), written)
    });
    // A fault comes before any error of the rewrite, which it may have caused.
    if let Some(fault) = fault {
        bail!("{name}: {fault}. The archive was left as it is");
    }
    let by_pattern = written?;
    // The lock keeps out only other lzw processes.
    if !source.is_still_at(path) {
        bail!("{name}: was changed by something else meanwhile, so nothing was done to it");
    }
    // Windows cannot always replace a file that is open.
    drop(source);
    report.take(sink.commit())?;
    // A pattern may match more than the user meant, so these members are always listed.
    for member in by_pattern {
        report.notice(format_args!("{name}: removed {}, which matches a pattern", escape(&member)));
    }
    Ok(())
}

/// Writes the new archive to `sink` and syncs it. Returns the names of the members that were
/// deleted because they matched a pattern.
fn rewrite(
    plan: &Plan,
    source: &mut Source,
    sink: &mut Sink,
    report: &Reporter,
) -> Result<Vec<Vec<u8>>> {
    let Plan { archive: path, directory, selection, options, .. } = plan;
    let mut old = Reader::seekable(source, options).map_err(|error| blame(&show(path), error))?;
    let mut by_pattern = Vec::new();
    if plan.mode == Mode::Add {
        let holds = Layout::holds(old.manifest().is_some() || plan.manifest);
        store_all((directory, selection), holds, (path, sink), report, |entries, sink| {
            let layout = Layout::of(entries);
            write(plan, &with_added(&old, &layout)?, &layout, &mut old, sink, report)
        })?;
    } else {
        let origins = without_deleted(&old, selection, &show(path), &mut by_pattern, report)?;
        write(plan, &origins, &Layout::default(), &mut old, sink, report)?;
    }
    sink.sync()?;
    Ok(by_pattern)
}

/// Writes an archive of the members in `origins`. `layout` holds the entries that are being added.
fn write(
    plan: &Plan,
    origins: &[Origin],
    layout: &Layout,
    old: &mut OldArchive,
    sink: &mut Sink,
    report: &Reporter,
) -> Result<()> {
    let Plan { archive: path, options, .. } = plan;
    let name = show(&plan.archive);
    let had_manifest = old.manifest().is_some();
    let has_manifest = had_manifest || plan.manifest;
    let names: Vec<Vec<u8>> = origins.iter().map(|&origin| name_of(origin, old).to_vec()).collect();
    // `kept` counts the leading members that stay in place, whose codes can be reused. It is zero
    // if a manifest is being added, because every member must then be decoded for its checksum.
    let is_in_place =
        |&(at, origin): &(usize, &Origin)| matches!(origin, Origin::Old(index) if *index == at);
    let kept = origins.iter().enumerate().take_while(is_in_place).count()
        * usize::from(has_manifest == had_manifest);
    let writer =
        Writer::continuing(sink, &names, &options.clone().manifest(has_manifest), old, kept);
    let mut storer =
        Storer::new(writer.map_err(|error| blame(&name, error))?, path, has_manifest, report);
    for &origin in &origins[kept..] {
        match origin {
            Origin::New(entry) => storer.store(entry)?,
            Origin::Old(index) => {
                let record =
                    copy_member(old, index, &mut storer).map_err(|error| blame(&name, error))?;
                storer.end_member(record.attributes, record.is_link)?;
            }
        }
    }
    let old_count = origins.iter().filter(|origin| matches!(origin, Origin::Old(_))).count();
    // The new checksums vouch for whatever the old members decode to now, even if that is wrong.
    if has_manifest && !had_manifest && old_count > 0 {
        report.add_about(&name, [Diagnostic::UnverifiedChecksums(count(old_count, "old member"))]);
    }
    keep_folders(old, &names, layout, &mut storer)?;
    storer.finish(&layout.folders)
}

/// Reads the whole archive, and describes the first damage or extra data that a rewrite would hide
/// or lose. Returns `None` if the archive is safe to rewrite.
fn find_fault(path: &Path, options: &Options) -> Option<String> {
    let check = || -> lzw::Result<Option<String>> {
        let mut reader = Reader::seekable(File::open(path)?, options)?;
        let has_manifest = reader.manifest().is_some();
        // Without checksums to compare, counting the codes checks as much as decoding would.
        if !has_manifest {
            reader.measure(|_, _, _| Ok(()))?;
        }
        let report = reader.finish()?;
        let mismatch = report.mismatches.first().map(|(_, error)| error.to_string());
        let warning = report.warnings.iter().find(|warning| warning.forbids_rewriting());
        // A manifest that is found only after the members is unknown to the rewrite, and would be
        // dropped.
        let is_misplaced = report.manifest.is_some() != has_manifest;
        Ok(mismatch
            .or(warning.map(Warning::to_string))
            .or(is_misplaced.then(|| "its manifest is out of place".to_owned())))
    };
    check().unwrap_or_else(|error| Some(error.to_string()))
}

fn name_of<'a>(origin: Origin<'a>, old: &'a OldArchive) -> &'a [u8] {
    match origin {
        Origin::Old(index) => old.name(index).unwrap_or_default(),
        Origin::New(entry) => &entry.name,
    }
}

/// Returns the path that `name` extracts to, so that different spellings compare as equal.
fn path_of(name: &[u8]) -> Vec<u8> {
    SafePath::from_stored(name).as_bytes().to_vec()
}

/// Plans the members for `-a`. A new member takes the place of the first old one that extracts to
/// the same path, and any further old ones with that path are dropped. Other new members go last.
fn with_added<'a>(old: &OldArchive, layout: &Layout<'a>) -> Result<Vec<Origin<'a>>> {
    let by_path: HashMap<Vec<u8>, &Entry> =
        layout.members.iter().map(|&entry| (path_of(&entry.name), entry)).collect();
    let mut placed = HashSet::new();
    // Only empty folders are members, so an old one is dropped once files are added to it.
    let filled: HashSet<Vec<u8>> =
        layout.folders.iter().map(|entry| path_of(&entry.name)).collect();
    let keep_or_replace = |index: usize| {
        let path = SafePath::from_stored(old.name(index)?);
        match by_path.get(path.as_bytes()) {
            Some(entry) => placed.insert(&entry.name).then_some(Origin::New(entry)),
            None if path.is_folder() && filled.contains(path.as_bytes()) => None,
            None => Some(Origin::Old(index)),
        }
    };
    let mut origins: Vec<Origin> = (0..old.member_count()).filter_map(keep_or_replace).collect();
    origins.extend(
        layout
            .members
            .iter()
            .copied()
            .filter(|entry| !placed.contains(&entry.name))
            .map(Origin::New),
    );

    // A member below a path that is a file could not be extracted. Refuse that only if a new member
    // is involved, so that an archive that already has such a pair can still be edited.
    let paths: Vec<SafePath> =
        origins.iter().map(|&origin| SafePath::from_stored(name_of(origin, old))).collect();
    let files: HashSet<&[u8]> =
        paths.iter().filter(|path| !path.is_folder()).map(SafePath::as_bytes).collect();
    for path in paths.iter().map(SafePath::as_bytes) {
        let mut above =
            part_ends(path).map(|end| &path[..end]).filter(|above| above.len() < path.len());
        if let Some(file) = above.find(|above| {
            files.contains(above) && (by_path.contains_key(*above) || by_path.contains_key(path))
        }) {
            bail!("{} would be both a file and a folder; --delete the old one first", escape(file));
        }
    }
    Ok(origins)
}

/// Plans the members for `--delete`. The names that only a pattern selected are added to
/// `by_pattern`.
fn without_deleted<'a>(
    old: &OldArchive,
    selection: &Selection,
    name: &str,
    by_pattern: &mut Vec<Vec<u8>>,
    report: &Reporter,
) -> Result<Vec<Origin<'a>>> {
    let mut selector = Selector::new(&selection.operands, &selection.excludes)?;
    let names = (0..old.member_count()).filter_map(|index| old.name(index));
    // An `--exclude` protects members from deletion, so a misspelled one would lose them.
    if let Some(pattern) = selection.excludes.unused_anchored(names.clone()) {
        bail!("{name}: --exclude {} matches no member; spell it as `lzw -l` does", escape(pattern));
    }
    selector.preview(names.clone());
    let (deleted, left): (Vec<_>, Vec<_>) =
        names.enumerate().partition(|(_, name)| selector.wants(name));
    selector.check_all_found(name)?;
    if left.is_empty() {
        bail!(
            "{name}: that would delete every member, and an archive cannot be empty; remove the file instead"
        );
    }
    for (_, name) in deleted {
        report.member(name);
        by_pattern.extend((!selector.is_named(name)).then(|| name.to_vec()));
    }
    Ok(left.into_iter().map(|(index, _)| Origin::Old(index)).collect())
}

/// Decodes an old member into the new archive, and returns its record.
fn copy_member(
    old: &mut OldArchive,
    index: usize,
    storer: &mut Storer,
) -> lzw::Result<lzw::archive::Record> {
    old.seek_to(index)?;
    old.next_member()?;
    pump(old, &mut storer.writer)?;
    old.end_member()
}

/// Copies the old manifest's folder records, for the folders that still hold a member. Folders that
/// are being added again are skipped, because they get new records.
fn keep_folders(
    old: &OldArchive,
    names: &[Vec<u8>],
    layout: &Layout,
    storer: &mut Storer,
) -> Result<()> {
    let mut occupied = folders_above(names.iter().map(Vec::as_slice));
    for walked in layout.folders.iter().chain(&layout.members) {
        occupied.remove(&path_of(&walked.name));
    }
    let mut folders =
        old.folders().iter().filter(|folder| occupied.contains(&path_of(&folder.name)));
    Ok(folders.try_for_each(|folder| storer.writer.add_folder(&folder.name, folder.attributes))?)
}
