//! Who may use a file: its owner, group, mode and access list.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{PermissionsExt, fchown};

use super::status;
use crate::disk::platform::Status;

#[derive(Clone)]
pub struct Rights {
    pub mode: u32,
    owner: u32,
    group: u32,
    /// The POSIX access list. If there is one, the mode's group bits only cap its entries.
    list: Option<Vec<u8>>,
}

impl Rights {
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self { list: access_list::get(file), ..Self::without_list(&status(file)?) })
    }

    pub(super) fn without_list(&Status { mode, owner, group, .. }: &Status) -> Self {
        Self { mode, owner, group, list: None }
    }

    /// Applies these rights to `file`, as far as this user may. If the owner or the group cannot be
    /// set, permissions that were meant for it do not pass to another.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        let mut mode = self.mode;
        let now = status(file)?;
        let has_group = now.group == self.group || fchown(file, None, Some(self.group)).is_ok();
        // The folder may have handed down a list that the old file did not have.
        let has_list = access_list::set(file, self.list.as_deref().filter(|_| has_group));
        if !has_group || !has_list {
            // Clear setgid, and allow the group no more than everyone else.
            mode &= !0o2070 | (mode & 0o7) << 3;
        }
        if now.owner != self.owner && fchown(file, Some(self.owner), None).is_err() {
            mode &= !0o4000;
        }
        set_mode(file, mode)
    }
}

pub fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}

pub(super) fn is_own_group(group: u32) -> bool {
    use rustix::process::{getegid, geteuid, getgroups};

    let mut groups = getgroups().unwrap_or_default().into_iter().chain([getegid()]);
    geteuid().is_root() || groups.any(|own| own.as_raw() == group)
}

#[cfg(target_os = "linux")]
pub(super) mod access_list {
    use std::fs::File;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};

    const NAME: &str = "system.posix_acl_access";

    pub fn get(file: &File) -> Option<Vec<u8>> {
        read(file, NAME)
    }

    fn read(file: &File, name: &str) -> Option<Vec<u8>> {
        // Few files have a list, so ask before making room for the longest.
        fgetxattr(file, name, &mut [0; 0]).ok()?;
        let mut list = vec![0; 64 << 10];
        let len = fgetxattr(file, name, &mut list).ok()?;
        Some(list[..len].to_vec())
    }

    /// Returns the bits of the mode 777 that a folder's default access list allows.
    pub fn default_mode(folder: &File) -> Option<u32> {
        let [owner, group, mask, others] = [0x01, 0x04, 0x10, 0x20];
        // The list is a 4-byte version, then 8-byte entries: a tag, the permissions and an ID.
        let list = read(folder, "system.posix_acl_default")?;
        let (entries, _) = list.get(4..)?.as_chunks::<8>();
        let allowed =
            |tag: u8| entries.iter().find(|entry| entry[0] == tag).map(|entry| u32::from(entry[2]));
        Some(allowed(owner)? << 6 | allowed(mask).or(allowed(group))? << 3 | allowed(others)?)
    }

    /// Sets the file's access list, or removes it for `None`. Returns whether that succeeded.
    pub fn set(file: &File, list: Option<&[u8]>) -> bool {
        match list {
            Some(list) => fsetxattr(file, NAME, list, XattrFlags::empty()).is_ok(),
            None => get(file).is_none() || fremovexattr(file, NAME).is_ok(),
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) mod access_list {
    use std::fs::File;

    pub fn default_mode(_: &File) -> Option<u32> {
        None
    }

    pub fn get(_: &File) -> Option<Vec<u8>> {
        None
    }

    pub fn set(_: &File, _: Option<&[u8]>) -> bool {
        true
    }
}
