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
    /// With a list, the mode's group bits only cap its entries.
    list: Option<Vec<u8>>,
}

impl Rights {
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self { list: access_list::get(file), ..Self::without_list(&status(file)?) })
    }

    pub(super) fn without_list(&Status { mode, owner, group, .. }: &Status) -> Self {
        Self { mode, owner, group, list: None }
    }

    /// Gives them to `file`, as far as this user may. What was meant for one owner or group does
    /// not pass to another.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        let (mut mode, now) = (self.mode, status(file)?);
        let has_group = now.group == self.group || fchown(file, None, Some(self.group)).is_ok();
        // The folder may have handed down a list that the old file did not have.
        let has_list = access_list::set(file, self.list.as_deref().filter(|_| has_group));
        if !has_group || !has_list {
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

#[cfg(target_os = "linux")]
mod access_list {
    use std::fs::File;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};

    const NAME: &str = "system.posix_acl_access";

    pub fn get(file: &File) -> Option<Vec<u8>> {
        // Few files have a list, so ask before making room for the longest.
        fgetxattr(file, NAME, &mut [0; 0]).ok()?;
        let mut list = vec![0; 64 << 10];
        let len = fgetxattr(file, NAME, &mut list).ok()?;
        Some(list[..len].to_vec())
    }

    /// Returns whether the file now has that list, or none.
    pub fn set(file: &File, list: Option<&[u8]>) -> bool {
        match list {
            Some(list) => fsetxattr(file, NAME, list, XattrFlags::empty()).is_ok(),
            None => get(file).is_none() || fremovexattr(file, NAME).is_ok(),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod access_list {
    use std::fs::File;

    pub fn get(_: &File) -> Option<Vec<u8>> {
        None
    }

    pub fn set(_: &File, _: Option<&[u8]>) -> bool {
        true
    }
}
