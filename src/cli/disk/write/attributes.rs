//! The mode, owner and times that a new file gets.

use std::fs::{File, FileTimes};
use std::io;
use std::time::SystemTime;

use lzw::archive::Attributes;

use crate::disk::platform::{self, Rights};
use crate::disk::{Named, Source, Target};
use crate::report::{Finding, Sign, describe};

/// The default leaves everything to the system and the umask.
#[derive(Clone, Default)]
pub struct Stamp {
    rights: Option<Rights>,
    /// An archive's word, which overrules the mode in `rights`.
    mode: Option<u32>,
    modified: Option<SystemTime>,
    accessed: Option<SystemTime>,
}

impl Stamp {
    /// All that `source` has, for the file that stands in for it. A pipe has nothing to pass on.
    pub fn of(source: &Source) -> io::Result<Self> {
        if !source.is_named_file() {
            return Ok(Self::default());
        }
        Ok(Self {
            rights: Some(source.rights()?),
            mode: None,
            modified: source.status.modified,
            accessed: source.status.accessed,
        })
    }

    pub fn from_attributes(attributes: Option<Attributes>) -> Self {
        Self {
            mode: attributes.map(|known| known.mode),
            modified: attributes.map(|known| known.modified),
            ..Self::default()
        }
    }

    /// Drops the setuid, setgid and sticky bits.
    pub fn without_special_bits(mut self) -> Self {
        if let Some(rights) = &mut self.rights {
            rights.mode &= 0o777;
        }
        self
    }

    /// Keeps the rights of the regular file at `target`, but shuts out whom these shut out.
    pub fn replacing(self, target: &Target) -> io::Result<Self> {
        let mut old = target.folder.rights(&target.name).named(&target.path)?;
        for class in [0o070, 0o007] {
            if self.rights.as_ref().is_some_and(|own| own.mode & class & 0o044 == 0) {
                old.mode &= !class;
            }
        }
        Ok(Self { rights: Some(old), ..self }.without_special_bits())
    }

    /// Whether the mode may turn out to be strict, so that the file must be private until then.
    pub fn sets_mode(&self) -> bool {
        self.rights.is_some() || self.mode.is_some()
    }

    /// Some file systems have no modes or times. The data matters more, so that is only a warning.
    pub fn apply(&self, file: &File, target: &Target) -> Vec<Finding> {
        let results = [("time", self.set_times(file)), ("mode", self.set_rights(file))];
        let failure = |(what, result): (_, io::Result<()>)| {
            Some(Sign::NotStamped { what, cause: describe(&result.err()?) }.about(&target.shown()))
        };
        results.into_iter().filter_map(failure).collect()
    }

    /// A link has no mode, and its time is not worth a warning.
    pub fn apply_to_link(&self, target: &Target) {
        if let Some(modified) = self.modified {
            let _ = target.folder.set_link_time(&target.name, modified);
        }
    }

    fn set_times(&self, file: &File) -> io::Result<()> {
        let Some(modified) = self.modified else { return Ok(()) };
        let times = FileTimes::new().set_modified(modified);
        file.set_times(self.accessed.into_iter().fold(times, FileTimes::set_accessed))
    }

    fn set_rights(&self, file: &File) -> io::Result<()> {
        match (self.rights.clone(), self.mode) {
            (Some(mut rights), mode) => {
                rights.mode = mode.unwrap_or(rights.mode);
                rights.give_to(file)
            }
            (None, Some(mode)) => platform::set_mode(file, mode),
            (None, None) => Ok(()),
        }
    }
}
