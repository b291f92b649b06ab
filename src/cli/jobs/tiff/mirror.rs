//! Finds where `lzw tiff -o` puts each file, and keeps outputs from replacing sources or each
//! other.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf, is_separator};

use anyhow::{Result, bail};

use crate::disk::platform::{self, FileKind};
use crate::disk::{Named, PlacedFiles, Target, is_dash, is_pipe_name, show};
use crate::report::usage;

pub struct Mirror {
    root: PathBuf,
    /// Whether `root` is a folder. Otherwise it is the output of the only file.
    is_folder: bool,
    /// Whether each folder on the command line keeps its name below `root`.
    keeps_folder_names: bool,
    /// The paths on the command line, without links.
    operands: HashSet<PathBuf>,
    written: PlacedFiles,
}

/// The path of an output, and the folders that it needs.
pub struct OutputPath {
    pub path: PathBuf,
    /// Each folder, outermost first, with the source folder whose mode it gets.
    folders: Vec<(PathBuf, Option<PathBuf>)>,
}

impl Mirror {
    pub fn new(root: &Path, operands: &[PathBuf]) -> Result<Self> {
        let has_slash = root.as_os_str().to_string_lossy().ends_with(is_separator);
        let is_folder = operands.len() > 1 || operands[0].is_dir() || has_slash || root.is_dir();
        if is_folder && (is_dash(root) || root.metadata().is_ok_and(|found| !found.is_dir())) {
            return usage(format!("{}: is not a folder, so it can take only one file", show(root)));
        } else if is_folder && operands.iter().any(|path| is_pipe_name(path)) {
            return usage("a pipe has no name to give to its output, so -o must name a file");
        }
        Ok(Self {
            root: root.to_owned(),
            is_folder,
            keeps_folder_names: operands.len() > 1,
            operands: operands.iter().filter_map(|path| path.canonicalize().ok()).collect(),
            written: PlacedFiles::default(),
        })
    }

    /// Whether `folder` is the one that takes the outputs, which a walk must not enter.
    pub fn is_root(&self, folder: &Path) -> bool {
        let [own, other] = [&self.root, folder].map(platform::status_at);
        own.is_ok_and(|own| other.is_ok_and(|other| own.is_same_file(&other)))
    }

    /// Returns the output for `source`, which is `operand` itself or lies below it.
    pub fn output_of(&self, operand: &Path, source: &Path) -> OutputPath {
        let mut path = self.root.clone();
        let mut folders = Vec::new();
        if self.is_folder {
            let below = source.strip_prefix(operand).unwrap_or(source);
            let has_name = self.keeps_folder_names || source == operand;
            folders.push((path.clone(), (!has_name).then(|| operand.to_owned())));
            let mut mirrored = operand.to_owned();
            // A folder such as `..` has its name only once it is resolved.
            let resolved = || Some(operand.canonicalize().ok()?.file_name()?.to_owned());
            if has_name
                && let Some(name) = operand.file_name().map(ToOwned::to_owned).or_else(resolved)
            {
                path.push(name);
                folders.push((path.clone(), Some(mirrored.clone())));
            }
            for name in below {
                path.push(name);
                mirrored.push(name);
                folders.push((path.clone(), Some(mirrored.clone())));
            }
            folders.pop();
        }
        OutputPath { path, folders }
    }

    /// Fails if the existing file at `output` must not be replaced, even with `-f`.
    pub fn check(&self, source: &Path, output: &Path) -> Result<()> {
        let Ok(resolved) = output.canonicalize() else { return Ok(()) };
        if is_pipe_name(output) || !resolved.is_file() {
            return Ok(());
        }
        // An output folder inside a source folder is not searched, so nothing in it is a source.
        let root = self.root.canonicalize().ok().filter(|_| self.is_folder);
        let is_boundary =
            |path: &&Path| self.operands.contains(*path) || Some(*path) == root.as_deref();
        let (source, shown) = (show(source), show(output));
        if resolved.ancestors().find(is_boundary).is_some_and(|path| self.operands.contains(path)) {
            bail!(
                "{source}: not written, as {shown} is one of the sources; --in-place replaces those"
            );
        }
        let target = Target::at(&resolved)?;
        if target.status()?.is_some_and(|old| self.written.contains(&target, &old)) {
            bail!("{source}: not written, as {shown} has just been written from another file");
        }
        Ok(())
    }

    pub fn add_written(&mut self, output: &Path) {
        if let Ok(resolved) = output.canonicalize() {
            self.written
                .insert(&resolved, platform::status_at(&resolved).ok().and_then(|new| new.id));
        }
    }
}

impl OutputPath {
    /// Creates the missing folders. None is more open than the folder that it mirrors.
    pub fn make_folders(&self) -> io::Result<()> {
        for (folder, source) in self.folders.iter().filter(|(folder, _)| !folder.is_dir()) {
            let mode = source.as_deref().map(platform::status_at).and_then(Result::ok);
            let folder: PathBuf = folder.components().collect();
            folder.parent().map_or(Ok(()), std::fs::create_dir_all).named(&folder)?;
            let target = Target::at(&folder)?;
            let made = target
                .folder
                .make_folder(&target.name, mode.map_or(0o777, |old| old.mode & 0o777 | 0o700));
            // Another thread may have been quicker.
            if !platform::status_at(&folder).is_ok_and(|new| new.kind == FileKind::Folder) {
                made.named(&folder)?;
            }
        }
        Ok(())
    }
}
