//! The mode, owner and times that a new file gets.

use std::fs::{File, FileTimes};
use std::io;
use std::time::SystemTime;

use lzw::archive::Attributes;

use super::target::Target;
use super::unfinished::{SETGID, STICKY, WAITING_FILE_MODE};
use crate::disk::paths::Named;
use crate::disk::platform::{self, Rights, Status, mark};
use crate::disk::read::Source;
use crate::report::{Diagnostic, FileDiagnostic, describe};

/// The sticky bit keeps users from removing each other's files. A folder that loses the bit must
/// not let anyone but its owner write to it, or it would be more open than it was.
pub fn folder_mode_without_sticky_bit(mode: u32) -> u32 {
    if mode & STICKY == 0 { mode } else { mode & !(STICKY | 0o022) }
}

/// Returns the mode for an existing folder whose mode is `old`, when the archive states `mode`. No
/// archive restores the sticky bit, so a shared folder such as `/tmp` must keep its own.
fn keeping_sticky_bit(mode: u32, old: u32) -> u32 {
    if old & STICKY == 0 || old & 0o022 == 0 {
        mode
    } else if mode == folder_mode_without_sticky_bit(old) & 0o777 {
        old
    } else if mode & 0o022 != 0 {
        mode | STICKY
    } else {
        mode
    }
}

/// The mode that a file or folder is to get, and where that mode comes from.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// A mode from a manifest, to which the umask does not apply.
    Exact(u32),
    /// A mode from a tar, to which the umask applies.
    WithinUmask(u32),
    /// The mode is not known yet, because the manifest has not arrived.
    Unfinished,
    /// The default mode of a new file or folder, for an unfinished one that got no other.
    Usual,
    /// The mode that an existing folder had before it was made writable for the extraction.
    Former(u32),
}

/// The metadata to give to a file. The default leaves everything to the system and the umask.
#[derive(Clone, Default)]
pub struct Metadata {
    rights: Option<Rights>,
    /// If set, this overrides the mode in `rights`.
    mode: Option<Mode>,
    modified: Option<SystemTime>,
    accessed: Option<SystemTime>,
}

impl Metadata {
    /// Copies the rights and times of `source`, for the file that is made from it. A pipe has none
    /// to copy.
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
            mode: attributes.map(|known| Mode::Exact(known.mode)),
            modified: attributes.map(|known| known.modified),
            ..Self::default()
        }
    }

    /// Makes the umask apply to the mode, as tar does for an ordinary user.
    pub fn within_umask(self) -> Self {
        let Some(Mode::Exact(mode)) = self.mode else { return self };
        Self { mode: Some(Mode::WithinUmask(mode)), ..self }
    }

    /// Returns the metadata for a folder of which only a part is extracted, or `None` if all users
    /// may read the folder. It stays writable for its owner, who may extract the rest later.
    pub(super) fn for_private_parent(&self) -> Option<Self> {
        let Some(Mode::Exact(mode) | Mode::WithinUmask(mode)) = self.mode else { return None };
        let metadata = Self { mode: Some(Mode::WithinUmask(mode | 0o700)), ..Self::default() };
        (mode & 0o055 != 0o055).then_some(metadata)
    }

    pub fn unfinished() -> Self {
        Self { mode: Some(Mode::Unfinished), ..Self::default() }
    }

    pub(super) fn usual() -> Self {
        Self { mode: Some(Mode::Usual), ..Self::default() }
    }

    pub(super) fn former(mode: u32) -> Self {
        Self { mode: Some(Mode::Former(mode)), ..Self::default() }
    }

    pub fn is_unfinished(&self) -> bool {
        self.mode == Some(Mode::Unfinished)
    }

    pub(super) fn is_usual(&self) -> bool {
        self.mode == Some(Mode::Usual)
    }

    pub(super) fn is_former(&self) -> bool {
        matches!(self.mode, Some(Mode::Former(_)))
    }

    /// Drops the setuid, setgid and sticky bits.
    pub fn without_special_bits(mut self) -> Self {
        if let Some(rights) = &mut self.rights {
            rights.mode &= 0o777;
        }
        self
    }

    /// Returns the metadata for replacing the regular file at `target`. The old file's rights are
    /// kept, except that the group and others lose all access if `self.rights` denies them reading.
    pub fn replacing(self, target: &Target) -> io::Result<Self> {
        let mut old = target.folder.rights(&target.name).named(&target.path)?;
        for class in [0o070, 0o007] {
            if self.rights.as_ref().is_some_and(|own| own.mode & class & 0o044 == 0) {
                old.mode &= !class;
            }
        }
        let mode = self.mode.filter(|&mode| mode != Mode::Unfinished);
        Ok(Self { rights: Some(old), mode, ..self }.without_special_bits())
    }

    /// Whether a mode will be set. That mode may be strict, so the file must be private until then.
    pub fn sets_mode(&self) -> bool {
        self.rights.is_some() || self.mode.is_some()
    }

    /// Returns the mode that the archive asks for, as limited at `target`. A folder's default
    /// access list takes the place of the umask.
    pub(super) fn stated_mode(&self, target: &Target) -> Option<u32> {
        match self.mode? {
            Mode::Exact(mode) => Some(mode & target.folder.default_access().unwrap_or(!0)),
            Mode::WithinUmask(mode) => Some(mode & allowed(target)),
            _ => None,
        }
    }

    /// Whether applying this metadata to `old` would change nothing.
    pub(super) fn is_satisfied_by(&self, old: &Status, target: &Target) -> bool {
        self.rights.is_none()
            && self.stated_mode(target).is_none_or(|mode| mode == old.mode)
            && self.modified.is_none_or(|time| Some(time) == old.modified)
    }

    /// Sets the times and rights of `file`. Some file systems have no modes or times, and the data
    /// matters more, so failures are returned as diagnostics.
    pub fn apply(&self, file: &File, target: &Target) -> Vec<FileDiagnostic> {
        if self.is_unfinished() {
            mark::set(file);
        }
        self.set_times_then_mode(file, || self.set_rights(file, target), target)
    }

    /// Calls `apply` for a file or folder, and removes its mark of unfinished work.
    pub(super) fn finish(
        &self,
        entry: &File,
        apply: impl FnOnce() -> Vec<FileDiagnostic>,
    ) -> Vec<FileDiagnostic> {
        // A stated mode may forbid removing the mark, so the mark is removed first. Without a
        // stated mode, only the mark lets a later run finish the job, so it is removed last.
        let is_stated = matches!(self.mode, Some(Mode::Exact(_) | Mode::WithinUmask(_)));
        platform::without_interruption(|| {
            if is_stated {
                mark::remove(entry);
            }
            let diagnostics = apply();
            if self.is_usual() {
                mark::remove(entry);
            }
            diagnostics
        })
    }

    /// Sets the times and mode of a folder, which keeps any setgid bit that it has inherited.
    pub(super) fn apply_to_folder(&self, folder: &File, target: &Target) -> Vec<FileDiagnostic> {
        let set_mode = |old: Status| {
            let mode = match self.mode {
                Some(Mode::Former(mode)) => Some(mode),
                Some(Mode::Usual) if old.mode & !(SETGID | STICKY) == 0o700 => {
                    Some(0o777 & allowed(target))
                }
                _ => self.stated_mode(target).map(|mode| keeping_sticky_bit(mode, old.mode)),
            };
            let mode = mode.map(|mode| mode | old.mode & SETGID).filter(|&mode| mode != old.mode);
            mode.map_or(Ok(()), |mode| platform::set_mode(folder, mode))
        };
        self.set_times_then_mode(folder, || platform::status(folder).and_then(set_mode), target)
    }

    /// Sets the mode last, because the final mode is what shows that the entry is finished.
    fn set_times_then_mode(
        &self,
        file: &File,
        set_mode: impl FnOnce() -> io::Result<()>,
        target: &Target,
    ) -> Vec<FileDiagnostic> {
        let is_asked_for = !matches!(self.mode, Some(Mode::Unfinished | Mode::Usual));
        let results = [("time", self.set_times(file)), ("mode", set_mode())];
        let failure = |(what, result): (_, io::Result<()>)| {
            let cause = describe(&result.err().filter(|_| is_asked_for)?);
            Some(Diagnostic::MetadataNotSet { what, cause }.about(&target.shown()))
        };
        results.into_iter().filter_map(failure).collect()
    }

    /// Sets a symbolic link's time. A link has no mode, and a failure is not worth a warning.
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

    fn set_rights(&self, file: &File, target: &Target) -> io::Result<()> {
        let mode = match self.mode {
            Some(Mode::Unfinished) => Some(WAITING_FILE_MODE),
            Some(Mode::Usual) => Some(0o666 & allowed(target)),
            _ => self.stated_mode(target),
        };
        match self.rights.clone() {
            Some(mut rights) => {
                rights.mode = mode.unwrap_or(rights.mode);
                rights.give_to(file)
            }
            None => mode.map_or(Ok(()), |mode| platform::set_mode(file, mode)),
        }
    }
}

/// Returns the permission bits that the system allows a new file at `target`.
fn allowed(target: &Target) -> u32 {
    target.folder.default_access().unwrap_or(!platform::umask())
}
