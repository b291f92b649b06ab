//! Keeps what there is of a damaged file, under a name that says so.

use std::fmt::Display;
use std::io;

use anyhow::anyhow;

use super::{Metadata, Staged};

/// Names `staged` `NAME.partial`, unless it is empty. Returns `cause` with the outcome.
pub fn keep_as_partial(staged: Staged, metadata: &Metadata, cause: impl Display) -> anyhow::Error {
    match staged.len() {
        0 => anyhow!("{cause}"),
        len => match commit_beside(staged, &metadata.clone().without_special_bits()) {
            Ok(partial) => anyhow!("{cause}. The {len} bytes that decode are in {partial}"),
            Err(refusal) => anyhow!("{cause}. What decodes could not be kept: {refusal}"),
        },
    }
}

/// What an earlier try kept is replaced only if these bytes begin with it.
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
