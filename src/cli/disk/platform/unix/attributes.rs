//! Copies extended attributes, in which programs keep a file's tags, comments and origin.

use std::fs::File;
use std::io;

/// Gives `to` the attributes of `from`, except for its access list, which is among its rights. On
/// Linux, only root may set some attributes outside `user.`, so a failure there is passed over.
#[cfg(any(target_os = "linux", target_os = "macos"))]
pub fn copy_attributes(from: &File, to: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fsetxattr};

    let mut names = match flistxattr(from, &mut [0u8; 0]) {
        Ok(0) | Err(rustix::io::Errno::NOTSUP) => return Ok(()),
        len => vec![0u8; len?],
    };
    let len = flistxattr(from, &mut names[..])?;
    for name in names[..len].split(|&byte| byte == 0) {
        // The last two are signatures of the old contents.
        let skipped: [&[u8]; 3] = [b"system.posix_acl", b"security.ima", b"security.evm"];
        if name.is_empty() || skipped.iter().any(|start| name.starts_with(start)) {
            continue;
        }
        let copied = fgetxattr(from, name, &mut [0u8; 0]).and_then(|len| {
            let mut value = vec![0u8; len];
            let len = fgetxattr(from, name, &mut value[..])?;
            fsetxattr(to, name, &value[..len], XattrFlags::empty())
        });
        if name.starts_with(b"user.") || cfg!(target_os = "macos") {
            copied?;
        }
    }
    Ok(())
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub fn copy_attributes(_: &File, _: &File) -> io::Result<()> {
    Ok(())
}
