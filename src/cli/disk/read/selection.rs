//! The paths or members that a call names.

use std::path::PathBuf;

use super::patterns::Excludes;

pub struct Operand {
    pub path: PathBuf,
    /// Whether it comes from a list, and not from the command line.
    pub is_listed: bool,
    /// Whether it is never a pattern.
    pub is_literal: bool,
    /// What to add to the message if it is not found.
    pub hint: &'static str,
}

#[derive(Default)]
pub struct Selection {
    pub operands: Vec<Operand>,
    pub excludes: Excludes,
    /// Whether a folder is stored without what is in it.
    pub no_recursion: bool,
    /// Whether what cannot be read is passed over.
    pub ignores_failed_read: bool,
}
