//! What a call of `-c`, `-d` or another mode asks for, once it has been checked.

use std::path::{Path, PathBuf};

use lzw::Options;

use crate::disk::Selection;
use crate::formats::{Naming, ReadOptions};
use crate::jobs::open::ReadRequest;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Create,
    Extract,
    /// Extracting to standard output, with `-d -O`.
    Print,
    List,
    Test,
    Add,
    Delete,
    Compare,
}

pub struct Plan {
    pub mode: Mode,
    pub archive: PathBuf,
    pub selection: Selection,
    /// The folder that `-C` names. It is empty for the working folder.
    pub directory: PathBuf,
    pub force: bool,
    pub naming: Naming,
    pub ignores_zeros: bool,
    pub json: bool,
    pub manifest: bool,
    /// The library's options for writing an archive, and for reading the old one when it is edited.
    pub options: Options,
    pub threads: usize,
    pub read_options: ReadOptions,
}

impl Plan {
    /// The folder to extract `path` into. Without `-C`, a single compressed file is extracted beside
    /// itself.
    pub fn root_for<'a>(&'a self, path: &'a Path, is_single: bool) -> &'a Path {
        let beside = path.parent().filter(|_| is_single && self.directory.as_os_str().is_empty());
        beside.unwrap_or(&self.directory)
    }

    pub fn reading(&self) -> ReadRequest<'_> {
        ReadRequest {
            path: &self.archive,
            selection: &self.selection,
            as_tar: self.naming.is_tar,
            ignores_zeros: self.ignores_zeros,
            read_options: self.read_options.clone(),
        }
    }
}
