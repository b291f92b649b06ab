//! The steps around replacing an archive: locking it, checking its mode, and stating the outcome.

use std::path::Path;

use anyhow::{Result, bail};

use crate::disk::platform::{self, Lock};
use crate::disk::{Named, Resolved, folder_of, is_dash, is_pipe_name, show};
use crate::report::{Confirm, Diagnostic, Reporter, count};

/// Waits until no other lzw is changing `archive`, and locks it until the result is dropped.
pub fn lock_archive(archive: &Path) -> std::io::Result<Lock> {
    let Resolved::Path(path) = Resolved::of(archive) else {
        return Err(std::io::ErrorKind::Unsupported.into()).named(archive);
    };
    platform::lock(folder_of(&path), path.file_name().unwrap_or_default()).named(archive)
}

/// Asks before a read-only archive is replaced, or warns if nobody can be asked. The system would
/// not object, because the archive is replaced by renaming.
pub fn confirm_if_read_only(archive: &Path, force: bool, report: &Reporter) -> Result<()> {
    let is_read_only =
        platform::status_at(archive).is_ok_and(|old| old.is_file() && old.mode & 0o222 == 0);
    if is_read_only && !force {
        let name = show(archive);
        match report.terminal.confirm(&format!("{name} is read-only; replace it?")) {
            Some(true) => {}
            Some(false) => bail!("{name}: kept as it was"),
            None => _ = report.add_about(&name, [Diagnostic::ReadOnly]),
        }
    }
    Ok(())
}

/// Returns the last line to print when a command that writes `archive` fails. Exit status 1 alone
/// does not show whether the file of that name is the new archive or the old one.
pub fn outcome(archive: &Path, is_written: bool, left_out: usize) -> String {
    let name = if is_dash(archive) { "standard output".to_owned() } else { show(archive) };
    let old = archive.metadata().ok();
    if is_written {
        format!("{name}: the archive was written, with {} left out", count(left_out, "file"))
    } else if is_pipe_name(archive)
        || old.as_ref().is_some_and(|old| !old.is_file() && !old.is_dir())
    {
        format!("{name}: the archive was not written; do not use any part that was sent")
    } else if old.is_some_and(|old| old.is_file()) {
        format!("{name}: the archive was not written; the file of that name is as it was")
    } else {
        format!("{name}: the archive was not written")
    }
}
