//! Keeps the start of a file whose input fails, under a name that says so.

use std::io::{self, BufRead};

use anyhow::{Result, anyhow};

use crate::disk::{Staged, Stamp, pump};
use crate::report::Console;

/// Fills `staged`. If the input turns out to be cut or damaged, what it gave goes to `NAME.partial`.
pub fn fill_or_keep_start(
    mut staged: Staged,
    contents: &mut dyn BufRead,
    stamp: &Stamp,
    console: &Console,
) -> Result<Staged> {
    let Err(error) = pump(contents, &mut staged) else { return Ok(staged) };
    if !matches!(error.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData)
        || staged.len() == 0
    {
        return Err(error.into());
    }
    staged.target = staged.target.with_suffix(".partial");
    let (partial, len) = (staged.target.shown(), staged.len());
    // What an earlier try kept is the start of what a salvage gets.
    let kept = staged.shared_start().and_then(|shared| match shared {
        Some(shared) if shared == len => Ok(()),
        _ => staged.commit(&stamp.clone().without_special_bits(), shared.is_some(), console),
    });
    Err(match kept {
        Ok(()) => anyhow!("{error}. The {len} bytes that decode are in {partial}"),
        Err(refusal) => anyhow!("{error}. What decodes could not be kept: {refusal}"),
    })
}
