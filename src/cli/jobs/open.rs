//! Opens the inputs of `-d`, `-l`, `-t` and `--compare`, each as a set of members, one compressed
//! file or an image.

use std::io;
use std::path::Path;

use anyhow::Result;

use crate::disk::platform::{self, Status};
use crate::disk::{Metadata, Operand, Selection, is_pipe_name, show};
use crate::formats::diagnosis::wrong_format;
use crate::formats::images::ImageFile;
use crate::formats::suffixes::{contents_name, suffix_of};
use crate::formats::{
    CompressedFile, Container, Input, InputFormat, ReadOptions, Selector, Tarball, holds_tar,
    image_format, is_compressed_file, open_archive,
};
use crate::report::{Reporter, usage};

/// What the command line asks to be read.
pub struct ReadRequest<'a> {
    pub path: &'a Path,
    /// The further operands, which are members of the first file or else more files.
    pub selection: &'a Selection,
    pub as_tar: bool,
    /// Whether reading goes on after the end mark of a tar, as with `-i`.
    pub ignores_zeros: bool,
    pub read_options: ReadOptions,
}

pub enum Contents<'a> {
    CompressedFile(Box<CompressedFile<'a>>),
    Members(Box<dyn Container + 'a>),
    Image(ImageFile<'a>),
}

/// The error for a command that cannot work on an image. It says which commands can.
pub fn refuse_image(file: &ImageFile) -> anyhow::Error {
    let advice = InputFormat::Image(file.format).redirection().unwrap_or_default();
    wrong_format(&file.source.name, &advice).into()
}

/// The input file that some [`Contents`] come from.
pub struct Origin<'a> {
    pub path: &'a Path,
    pub name: String,
    pub status: Status,
    pub metadata: Metadata,
}

/// What a command needs of an archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// The command works on the selected members, in order.
    Members,
    /// The manifest must be read before the members, even from a pipe, because only the manifest
    /// distinguishes a link from a file.
    ManifestFirst,
}

impl ReadRequest<'_> {
    /// Calls `work` for each input file. If there are several, a failure in one does not stop the
    /// rest.
    pub fn for_each(
        &self,
        need: Need,
        report: &Reporter,
        mut work: impl FnMut(Contents, Origin) -> Result<()>,
    ) -> Result<()> {
        let open = |path: &Path| Input::open(path, &self.read_options.options, report.progress());
        let mut first = open(self.path);
        let operands = &self.selection.operands[..];
        if self.as_tar || !self.operands_are_files(first.as_mut().ok())? {
            return self.read(&mut first?, self.path, operands, need, &mut work);
        }
        if let Ok(input) = &mut first {
            refuse_members(input, operands, report)?;
        }
        let others = operands.iter().map(|Operand { path, .. }| (open(path), path.as_path()));
        for (input, path) in [(first, self.path)].into_iter().chain(others) {
            report.run_and_grade(|| self.read(&mut input?, path, &[], need, &mut work));
        }
        Ok(())
    }

    /// Whether the further operands are files, and not members.
    fn operands_are_files(&self, first: Option<&mut Input>) -> io::Result<bool> {
        // If the first file is damaged or missing, the names must decide: in `a.Z b.Z`, both are
        // files.
        let is_named_alike = |Operand { path: next, .. }: &Operand| {
            suffix_of(self.path).and(suffix_of(next)).is_some() && next.is_file()
        };
        let both_have_known_suffix = self.selection.operands.first().is_some_and(is_named_alike);
        Ok(match first {
            Some(input) => {
                input.compression()?.is_some()
                    || image_format(input)?.is_some()
                    || (both_have_known_suffix && input.format()? != InputFormat::Archive)
            }
            None => both_have_known_suffix,
        })
    }

    /// Opens `input` with the reader for its format, and calls `work` with the contents.
    pub fn read(
        &self,
        input: &mut Input,
        path: &Path,
        members: &[Operand],
        need: Need,
        work: &mut dyn FnMut(Contents, Origin) -> Result<()>,
    ) -> Result<()> {
        let source = &input.source;
        let read_options = &self.read_options;
        let metadata = Metadata::of(source)?.without_special_bits();
        let origin = Origin { path, name: source.name.clone(), status: source.status, metadata };
        let mut selector = Selector::new(members, &self.selection.excludes)?;
        let contents = if self.as_tar {
            Contents::Members(Box::new(Tarball::new(
                input,
                selector,
                read_options,
                self.ignores_zeros,
            )?))
        } else if let Some(format) = image_format(input)? {
            Contents::Image(ImageFile::new(input, format, read_options)?)
        } else if is_compressed_file(input, path, read_options.salvages)? {
            if !selector.wants(&platform::path_bytes(&contents_name(path))) {
                return Ok(());
            }
            Contents::CompressedFile(Box::new(CompressedFile::new(input, path, read_options)?))
        } else {
            if need == Need::ManifestFirst {
                input.make_seekable()?;
            }
            Contents::Members(open_archive(input, selector, read_options)?)
        };
        work(contents, origin)
    }
}

/// Fails if an operand seems to name a member, although `input` is read as a whole file.
pub fn refuse_members(input: &mut Input, operands: &[Operand], report: &Reporter) -> Result<()> {
    if image_format(input)?.is_some() {
        return Ok(());
    }
    let looks_like_member = |path: &&Path| {
        suffix_of(path).is_none()
            && !is_pipe_name(path)
            && !(path.is_file() && Input::compression_at(path, report.progress()).is_some())
    };
    let (Some(stray), name) = (
        operands.iter().map(|operand| operand.path.as_path()).find(looks_like_member),
        input.name().to_owned(),
    ) else {
        return Ok(());
    };
    if holds_tar(input)? {
        usage(format!("{name}: add --tar to choose from the tar inside"))
    } else if stray.exists() {
        Ok(())
    } else if input.compression()?.is_some() {
        usage(format!("{name} is one compressed file, which has no member {}", show(stray)))
    } else {
        usage(format!("-t tests whole archives, and there is no file {}", show(stray)))
    }
}
