//! What a call of `-c`, `-d` or another mode asks for.

use std::path::Path;

use crate::args::Selection;
use crate::args::{ArchiveArgs, Common, Mode};
use crate::report::Console;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub mode: Mode,
    pub archive: &'a Path,
    pub args: &'a ArchiveArgs,
    pub common: &'a Common,
    pub selection: &'a Selection,
    pub console: &'a Console,
}

impl Request<'_> {
    /// For the archive that is written, and for the old one that it is made from.
    pub fn options(&self) -> lzw::Options {
        let Self { args, common, .. } = self;
        args.decoding.apply(common.options()).effort(args.effort.effort()).manifest(args.manifest)
    }
}
