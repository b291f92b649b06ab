//! Keeps the start of a file whose input fails, under a name that says so.

use std::io::{self, BufRead};

use anyhow::{Result, anyhow};

use super::{Staged, Stamp, pump};
use crate::console::Console;

/// Fills `staged`. If the input turns out to be cut, what it gave goes to `NAME.partial`.
pub fn fill_or_keep_start(
    mut staged: Staged,
    contents: &mut dyn BufRead,
    stamp: &Stamp,
    console: &Console,
) -> Result<Staged> {
    let Err(error) = pump(contents, &mut staged) else { return Ok(staged) };
    if error.kind() != io::ErrorKind::UnexpectedEof || staged.len() == 0 {
        return Err(error.into());
    }
    staged.target = staged.target.with_suffix(".partial");
    let (partial, len) = (staged.target.shown(), staged.len());
    let kept = if staged.matches_target()? {
        Ok(())
    } else {
        staged.commit(&stamp.clone().without_special_bits(), false, console)
    };
    Err(match kept {
        Ok(()) => anyhow!("{error}. The {len} bytes that decode are in {partial}"),
        Err(refusal) => anyhow!("{error}. What decodes could not be kept: {refusal}"),
    })
}
