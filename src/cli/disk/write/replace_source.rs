//! Replaces source files with their outputs. A source is removed only after its output has been
//! synced to the disk.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::staged::Sealed;
use crate::disk::platform::{self, Status};
use crate::disk::{Named, Target, show};
use crate::report::describe;

/// A source's path, and its status when it was opened.
type Original = (PathBuf, Status);

pub struct Replacement {
    pub output: Sealed,
    /// Whether an existing file with the output's name may be replaced.
    pub replaces: bool,
    /// The source to remove, which is in the output's folder. `None` if the source is to be kept.
    /// If it has the output's name, naming the output removes it.
    pub source: Option<Original>,
    /// Whether the output stays even if the source cannot be removed.
    pub force: bool,
}

impl Replacement {
    fn needs_sync(&self) -> bool {
        self.replaces || self.source.is_some()
    }

    /// Starts writing the output to the disk, so that the later sync has little to wait for.
    pub fn start_writing_out(&self) {
        if self.needs_sync() {
            self.output.start_writing_out();
        }
    }
}

/// Syncs all the outputs, then renames them all, then removes the sources. Working in these phases
/// lets the files share the waits for the disk.
pub fn replace_sources(replacements: Vec<Replacement>) -> Vec<Result<()>> {
    let sync = |item: Replacement| {
        if item.needs_sync() { item.output.sync().map(|()| item) } else { Ok(item) }
    };
    let synced: Vec<_> = replacements.into_iter().map(sync).collect();
    let commit = |item: Replacement| {
        let target = item.output.target.clone();
        if let Some((source, as_opened)) =
            item.source.as_ref().filter(|(source, _)| *source == target.path)
            && !platform::entry_status_at(source).is_ok_and(|now| as_opened.is_untouched_in(&now))
        {
            let message = "changed while it was being read, so it was kept as it is now";
            return Err(io::Error::other(message)).named(source);
        }
        item.output.commit(item.replaces).map(|()| (target, item.source, item.force))
    };
    let named: Vec<_> = synced.into_iter().map(|item| item.and_then(commit)).collect();
    let mut safe_folders = HashSet::new();
    let remove = |named: io::Result<(Target, Option<Original>, bool)>| {
        let (output, Some((source, as_opened)), force) = named? else { return Ok(()) };
        let folder = output.folder.id().named(&output.path)?;
        if !safe_folders.contains(&folder) {
            output.folder.sync().named(&output.path)?;
            safe_folders.insert(folder);
        }
        if source == output.path {
            Ok(())
        } else {
            remove_source(&source, &as_opened, &output, force)
        }
    };
    named.into_iter().map(remove).collect()
}

fn remove_source(source: &Path, as_opened: &Status, output: &Target, force: bool) -> Result<()> {
    let name = show(source);
    let written = output.shown();
    match platform::entry_status_at(source) {
        Ok(now) if as_opened.is_untouched_in(&now) => {}
        Ok(_) => bail!("{name}: changed while it was being read, so it was kept beside {written}"),
        Err(_) => bail!("{name}: vanished while it was being read; what it held is in {written}"),
    }
    let removed = output.folder.remove_file(source.file_name().unwrap_or_default());
    let Err(error) = removed else { return Ok(()) };
    let cause = describe(&error);
    // If the source has gone after all, the output is the only copy.
    if force || !source.exists() {
        bail!("{name}: could not be removed ({cause}); {written} was written");
    }
    output.remove()?;
    bail!("{name}: could not be removed ({cause}), so {written} was not kept; -k or -f keeps both")
}
