//! Decides whether an existing file may be replaced.

use std::path::Path;

use anyhow::{Result, bail};

use crate::disk::show;
use crate::report::Confirm;

/// What to do about a file that is in the way.
#[derive(Clone, Copy)]
pub enum Replace<'a> {
    Always,
    /// Ask the user, and keep the file if the user cannot be asked.
    AfterAsking(&'a dyn Confirm),
}

impl<'a> Replace<'a> {
    pub fn new(force: bool, user: &'a dyn Confirm) -> Self {
        if force { Self::Always } else { Self::AfterAsking(user) }
    }

    /// Fails unless the file at `path` may be replaced.
    pub fn permit(self, path: &Path) -> Result<()> {
        let Self::AfterAsking(user) = self else { return Ok(()) };
        let name = show(path);
        match user.confirm(&format!("{name} already exists; replace it?")) {
            Some(true) => Ok(()),
            Some(false) => bail!("{name}: kept as it was"),
            None => bail!("{name}: already exists, and was kept; use -f to replace it"),
        }
    }
}
