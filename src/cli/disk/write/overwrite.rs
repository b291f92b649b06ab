//! Whether a file that is in the way may go.

use std::path::Path;

use anyhow::{Result, bail};

use crate::disk::show;
use crate::report::Console;

/// What to do about a file that is in the way.
#[derive(Clone, Copy)]
pub enum Replace {
    Always,
    /// On a terminal. Elsewhere the file stays.
    AfterAsking,
}

impl Replace {
    pub fn new(force: bool) -> Self {
        if force { Self::Always } else { Self::AfterAsking }
    }

    /// Fails unless the file at `path` may go.
    pub fn permit(self, path: &Path, console: &Console) -> Result<()> {
        let name = show(path);
        match self {
            Self::Always => Ok(()),
            Self::AfterAsking => {
                match console.confirm(format_args!("{name} already exists; replace it?")) {
                    Some(true) => Ok(()),
                    Some(false) => bail!("{name}: kept as it was"),
                    None => bail!("{name}: already exists, and was kept; use -f to replace it"),
                }
            }
        }
    }
}
