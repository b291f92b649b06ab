//! Keeps the part of a damaged file that could be decoded, as `NAME.partial`.

use std::fmt::Display;
use std::io;

use anyhow::anyhow;

use super::{Metadata, Staged};

/// Commits `staged` as `NAME.partial`, unless it is empty. Returns an error that gives `cause` and
/// says what was kept.
pub fn keep_as_partial(staged: Staged, metadata: &Metadata, cause: impl Display) -> anyhow::Error {
    match staged.len() {
        0 => anyhow!("{cause}"),
        len => match commit_beside(staged, &metadata.clone().without_special_bits()) {
            Ok(partial) => anyhow!("{cause}. The {len} bytes that decode are in {partial}"),
            Err(refusal) => anyhow!("{cause}. What decodes could not be kept: {refusal}"),
        },
    }
}

/// Commits `staged` as `NAME.partial`, `NAME.2.partial` or the like, and returns that name. An
/// existing partial file is replaced only if the new bytes begin with all of its bytes.
fn commit_beside(mut staged: Staged, metadata: &Metadata) -> io::Result<String> {
    let own = staged.target.clone();
    let mut tries = 1;
    staged.target = own.with_suffix(".partial");
    loop {
        let old = staged.target.status()?;
        let name = staged.target.shown();
        if old.map_or(Ok(true), |old| staged.starts_with_target(old))? {
            return staged.commit(metadata, old.is_some()).map(|_| name);
        }
        tries += 1;
        staged.target = own.with_suffix(&format!(".{tries}.partial"));
    }
}
