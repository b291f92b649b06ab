//! `--compare`: checks members against the files on the disk.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use super::json::Object;
use crate::disk::platform::{self, FileKind};
use crate::disk::{Named, Sink, SparseFile, first_difference, first_sparse_difference, pump, show};
use crate::formats::{EntryType, Member, Naming, Row, SparseMap, Visitor};
use crate::report::{Diagnostic, FileDiagnostic, Reporter, escape};

/// How a file on the disk differs from its member.
#[derive(Debug, thiserror::Error)]
enum Difference {
    #[error("is missing")]
    Missing,
    #[error("differs: it is not a {0}")]
    FileKind(&'static str),
    #[error("differs: it is not a link to {0}")]
    Target(String),
    #[error("cannot be checked: it is a hard link to {0}, which differs or was not compared")]
    Unchecked(String),
    #[error("differs at byte {0}")]
    Contents(u64),
}

/// The report on a member that differs, as a message and as JSON.
struct Mismatch {
    message: anyhow::Error,
    object: Object,
}

pub struct Comparer<'a> {
    root: &'a Path,
    naming: Naming,
    /// The output for the differences as JSON, if `--json` is given.
    json: Option<&'a mut Sink>,
    /// The differences that have not been printed, by member index. In a tar they are held back
    /// until the end, because a later member with the same path supersedes an earlier one.
    mismatches: BTreeMap<usize, Mismatch>,
    /// The index of the latest member with each path. This is filled only for a tar.
    last: HashMap<PathBuf, usize>,
    report: &'a Reporter,
}

impl<'a> Comparer<'a> {
    pub fn new(
        root: &'a Path,
        naming: Naming,
        json: Option<&'a mut Sink>,
        report: &'a Reporter,
    ) -> Self {
        Self { root, naming, json, mismatches: BTreeMap::new(), last: HashMap::new(), report }
    }

    /// Prints the differences that were held back.
    pub fn finish(&mut self) -> io::Result<()> {
        for Mismatch { message, object } in std::mem::take(&mut self.mismatches).into_values() {
            self.json.as_mut().map_or(Ok(()), |out| object.print(out))?;
            self.report.fail(message);
        }
        Ok(())
    }

    /// Whether the file at `path` has been found equal to its member.
    fn has_matched(&self, path: &Path) -> bool {
        self.last.get(path).is_some_and(|index| !self.mismatches.contains_key(index))
    }

    fn path_of(&self, name: &[u8]) -> Option<PathBuf> {
        let path = self.root.join(platform::relative_path(self.naming.path_of(name)?.as_bytes()));
        Some(if path.as_os_str().is_empty() { ".".into() } else { path })
    }

    fn compare(
        &self,
        entry_type: &EntryType,
        path: &Path,
        contents: &mut dyn BufRead,
    ) -> io::Result<Option<Difference>> {
        use io::ErrorKind::{NotADirectory, NotFound};
        let found = match platform::entry_status_at(path) {
            Err(error) if matches!(error.kind(), NotFound | NotADirectory) => {
                return Ok(Some(Difference::Missing));
            }
            found => found.named(path)?,
        };
        let compare = |expected: &mut dyn BufRead| {
            let mut file = BufReader::with_capacity(128 << 10, File::open(path).named(path)?);
            io::Result::Ok(first_difference(expected, &mut file)?.map(Difference::Contents))
        };
        let other =
            if let EntryType::HardLink(other) = entry_type { self.path_of(other) } else { None };
        let is_linked = |other: &Path| {
            platform::entry_status_at(other).is_ok_and(|other| other.is_same_file(&found))
        };
        Ok(match (entry_type, other) {
            (_, Some(other)) if self.has_matched(&other) && is_linked(&other) => None,
            (EntryType::File | EntryType::HardLink(_), _) if !path.is_file() => {
                Some(Difference::FileKind("regular file"))
            }
            // A hard link without data is compared with the file of the member that it links to.
            (EntryType::HardLink(name), other) if contents.fill_buf()?.is_empty() => {
                match other.filter(|other| self.has_matched(other)) {
                    Some(other) => compare(&mut BufReader::new(File::open(&other).named(&other)?))?,
                    None => Some(Difference::Unchecked(escape(name))),
                }
            }
            (EntryType::File | EntryType::HardLink(_), _) => compare(contents)?,
            (EntryType::Folder, _) if !path.is_dir() => Some(Difference::FileKind("folder")),
            (EntryType::Pipe, _) if found.kind != FileKind::Pipe => {
                Some(Difference::FileKind("named pipe"))
            }
            (EntryType::Link(target), _)
                if !fs::read_link(path).is_ok_and(|own| platform::path_bytes(&own) == *target) =>
            {
                Some(Difference::Target(escape(target)))
            }
            _ => None,
        })
    }
}

impl Comparer<'_> {
    /// Returns a member's path, or `None` if `--strip-components` removes its whole name. That case
    /// gets a warning, unless the member is a folder.
    fn locate(&self, member: &Member) -> Option<PathBuf> {
        let path = self.path_of(member.name);
        if path.is_none() && member.entry_type != EntryType::Folder {
            self.report.add_about(&escape(member.name), [Diagnostic::Stripped]);
        }
        path
    }

    /// Records the result for one member. `size` is called only if the member is printed as JSON.
    fn record_result(
        &mut self,
        member: &Member,
        path: PathBuf,
        difference: Option<Difference>,
        size: impl FnOnce() -> io::Result<u64>,
    ) -> Result<()> {
        if self.naming.is_tar
            && let Some(earlier) = self.last.insert(path.clone(), member.index)
        {
            self.mismatches.remove(&earlier);
        }
        let Some(difference) = difference else {
            self.report.member(member.name);
            return Ok(());
        };
        let size = if self.json.is_some() { size()? } else { 0 };
        let (word, offset) = match difference {
            Difference::Missing => ("missing", None),
            Difference::FileKind(_) => ("kind", None),
            Difference::Target(_) => ("target", None),
            Difference::Unchecked(_) => ("unchecked", None),
            Difference::Contents(offset) => ("contents", Some(offset)),
        };
        let row = Row::new(member.name, member.entry_type.clone(), size);
        let object = Object::of(&row).with("difference", Some(word)).with("offset", offset);
        let message = anyhow!("{}: {difference}", show(&path));
        self.mismatches.insert(member.index, Mismatch { message, object });
        Ok(if self.naming.is_tar { Ok(()) } else { self.finish() }?)
    }
}

impl Visitor for Comparer<'_> {
    fn member(&mut self, member: &Member, contents: &mut dyn BufRead) -> Result<()> {
        let Some(path) = self.locate(member) else { return Ok(()) };
        // The limit serves only to count the bytes that are read.
        let mut contents = contents.take(u64::MAX);
        let difference = self.compare(&member.entry_type, &path, &mut contents)?;
        self.record_result(member, path, difference, || {
            pump(&mut contents, &mut io::sink()).map(|_| u64::MAX - contents.limit())
        })
    }

    fn sparse_member(
        &mut self,
        member: &Member,
        map: &SparseMap,
        stored: &mut dyn BufRead,
    ) -> Result<()> {
        let Some(path) = self.locate(member) else { return Ok(()) };
        let difference = if path.is_file() {
            let file = File::open(&path).named(&path)?;
            first_sparse_difference(&mut map.expand(stored), &mut SparseFile::new(&file)?)?
                .map(Difference::Contents)
        } else {
            self.compare(&member.entry_type, &path, &mut io::empty())?
        };
        self.record_result(member, path, difference, || Ok(map.len))
    }

    fn diagnostic(&mut self, finding: FileDiagnostic) {
        self.report.add([finding]);
    }
}
