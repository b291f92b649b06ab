//! Maps the names of members to paths, and warns when a name has to be changed.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use lzw::archive::SafePath;

use crate::disk::{platform, show};
use crate::formats::{EntryType, Member, Naming};
use crate::report::{Diagnostic, FileDiagnostic, escape};

pub(super) struct PathMapper {
    naming: Naming,
    /// Whether the warning about shortened names has been given. It is given only once.
    has_shortened: bool,
    /// The full name of the last member that went to each path. This is filled only for a tar with
    /// `--strip-components`, to notice two different names that are stripped to the same path.
    origins: HashMap<PathBuf, Option<SafePath>>,
    /// The warnings that the caller has yet to report.
    pub warnings: Vec<FileDiagnostic>,
}

impl PathMapper {
    pub fn new(naming: Naming) -> Self {
        Self { naming, has_shortened: false, origins: HashMap::new(), warnings: Vec::new() }
    }

    /// Returns the path below the destination, or `None` if the whole name is stripped away.
    pub fn path_of(&mut self, name: &[u8]) -> Option<PathBuf> {
        let path = self.naming.path_of(name)?;
        if path.was_shortened() && !std::mem::replace(&mut self.has_shortened, true) {
            self.warnings.push(Diagnostic::Shortened("`/`, `../` and drive letters").about(""));
        }
        Some(platform::relative_path(path.as_bytes()))
    }

    /// Like [`path_of`](Self::path_of) without the warning, for a name that is not extracted.
    pub fn quiet_path_of(&self, name: &[u8]) -> Option<PathBuf> {
        self.naming.path_of(name).map(|path| platform::relative_path(path.as_bytes()))
    }

    /// Returns the path for a member that is about to be extracted. Warns if the member has no
    /// path, is renamed to suit Windows, or collides with an earlier member.
    pub fn assign(&mut self, member: &Member) -> Option<PathBuf> {
        let is_folder = member.entry_type == EntryType::Folder;
        let Some(path) = self.path_of(member.name) else {
            if !is_folder {
                self.warnings.push(Diagnostic::Stripped.about(&escape(member.name)));
            }
            return None;
        };
        let is_respelled = |safe: SafePath| safe.as_bytes() != platform::path_bytes(&path);
        if cfg!(windows) && self.naming.path_of(member.name).is_some_and(is_respelled) {
            self.warnings.push(Diagnostic::Respelled(show(&path)).about(&escape(member.name)));
        }
        if self.naming.is_tar && self.naming.strip > 0 && !is_folder {
            self.check_collision(member.name, &path);
        }
        Some(path)
    }

    fn check_collision(&mut self, name: &[u8], path: &Path) {
        let whole = Naming { strip: 0, ..self.naming }.path_of(name);
        let earlier = self.origins.insert(path.to_owned(), whole.clone());
        if let Some(Some(earlier)) = earlier.filter(|earlier| *earlier != whole) {
            self.warnings.push(Diagnostic::Merged(escape(name)).about(&escape(earlier.as_bytes())));
        }
    }
}
