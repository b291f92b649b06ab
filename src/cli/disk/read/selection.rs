//! The paths or members that the user has selected.

use std::path::PathBuf;

use super::patterns::Excludes;

#[derive(Clone)]
pub struct Operand {
    pub path: PathBuf,
    /// Whether the operand comes from a list of names, rather than from the command line.
    pub is_listed: bool,
    /// Whether wildcards in the operand are ordinary characters.
    pub is_literal: bool,
    /// Text to add to the error message if the path is not found.
    pub hint: &'static str,
}

#[derive(Default)]
pub struct Selection {
    pub operands: Vec<Operand>,
    pub excludes: Excludes,
    /// Whether a folder is stored without what is in it.
    pub no_recursion: bool,
    /// Whether unreadable files are skipped instead of causing an error.
    pub ignores_failed_read: bool,
}
