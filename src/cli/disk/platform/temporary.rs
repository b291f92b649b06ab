//! Temporary file names, which are removed however the program ends, unless it is killed by a
//! signal that cannot be caught.

use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::Folder;

type Names = Vec<(Arc<Folder>, OsString)>;

const PREFIX: &str = ".lzw-";

/// Every temporary name that exists now, with its folder, for a signal handler to remove.
static NAMES: Mutex<Names> = Mutex::new(Vec::new());
/// The signal that has arrived and must end the program, or 0 if there is none.
static PENDING: AtomicI32 = AtomicI32::new(0);

/// The name of a temporary file. Dropping the name removes the file, unless it has been renamed.
pub struct TemporaryName {
    folder: Arc<Folder>,
    name: OsString,
    is_renamed: bool,
}

impl TemporaryName {
    /// Picks a random name in `folder`, and calls `make` to create something under that name.
    pub fn make<T>(
        folder: &Arc<Folder>,
        make: impl Fn(&OsStr) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let name = OsString::from(format!("{PREFIX}{:016x}.tmp", RandomState::new().hash_one(0)));
        Self::make_as(folder, name, make)
    }

    fn make_as<T>(
        folder: &Arc<Folder>,
        name: OsString,
        make: impl Fn(&OsStr) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        super::watch_rare_signals();
        let entry = (folder.clone(), name.clone());
        let made = with_names(|names| {
            names.reserve(1);
            make(&name).inspect(|_| names.push(entry))
        })?;
        Ok((made, Self { folder: folder.clone(), name, is_renamed: false }))
    }

    /// Registers an existing file as temporary, so that it is removed like any other.
    #[cfg(unix)]
    pub(super) fn adopt(folder: &Arc<Folder>, name: OsString) -> io::Result<Self> {
        Ok(Self::make_as(folder, name, |_| Ok(()))?.1)
    }

    /// Returns the name of the lock file for `archive`. Letter case is ignored, because some file
    /// systems ignore it.
    pub(super) fn lock_name(archive: &OsStr) -> OsString {
        let key = archive.to_string_lossy().to_lowercase();
        format!("{PREFIX}{:08x}.lock", crc32fast::hash(key.as_bytes())).into()
    }

    pub fn is_lock(name: &OsStr) -> bool {
        let name = name.as_encoded_bytes();
        let key = name.strip_prefix(PREFIX.as_bytes()).and_then(|rest| rest.strip_suffix(b".lock"));
        key.is_some_and(|key| key.len() == 8 && key.iter().all(u8::is_ascii_hexdigit))
    }

    pub fn name(&self) -> &OsStr {
        &self.name
    }

    pub fn is_temporary(name: &OsStr) -> bool {
        name.as_encoded_bytes().starts_with(PREFIX.as_bytes())
    }

    /// Renames the file to `name`. If that name is taken, the call fails unless `replaces` is true.
    pub fn rename(mut self, name: &OsStr, replaces: bool) -> io::Result<()> {
        let rename = if replaces { Folder::rename } else { Folder::rename_new };
        rename(&self.folder, &self.name, name).inspect(|()| self.is_renamed = true)
    }
}

impl Drop for TemporaryName {
    fn drop(&mut self) {
        with_names(|names| {
            if !self.is_renamed {
                // A failure here would only hide the error that made the file unwanted.
                let _ = self.folder.remove_file(&self.name);
            }
            names.retain(|(_, name)| *name != self.name);
        });
    }
}

/// Runs `work` to its end even if a signal arrives meanwhile. It must not use a temporary name.
pub fn without_interruption<T>(work: impl FnOnce() -> T) -> T {
    with_names(|_| work())
}

/// Runs `change` on the locked list, then ends the program if a signal has arrived meanwhile.
fn with_names<T>(change: impl FnOnce(&mut Names) -> T) -> T {
    let result = change(&mut NAMES.lock().unwrap_or_else(PoisonError::into_inner));
    let signal = PENDING.load(Ordering::SeqCst);
    if signal != 0 {
        end_by_signal(signal);
    }
    result
}

/// Removes the temporary files and ends the program. This function never waits, so a signal handler
/// may call it. If the list is locked, it returns, and the holder of the lock ends the program
/// instead.
pub(super) fn end_by_signal(signal: i32) {
    PENDING.store(signal, Ordering::SeqCst);
    remove_all_and(|| super::die_of(signal));
}

/// Repeats [`end_by_signal`] until it succeeds. A Unix signal handler must not call this.
pub(super) fn wait_and_end(signal: i32) -> ! {
    loop {
        end_by_signal(signal);
        std::thread::yield_now();
    }
}

/// Removes all temporary files and calls `end`, or does nothing if the list is locked. The list
/// stays locked during `end`, so that no thread makes another file.
pub(super) fn remove_all_and(end: impl FnOnce()) {
    if let Ok(names) = NAMES.try_lock() {
        for (folder, name) in names.iter() {
            let _ = folder.remove_file(name);
        }
        end();
    }
}
