//! Copies extended attributes, in which programs keep a file's tags, comments and origin.

use std::fs::File;
use std::io;

/// Gives `to` the attributes of `from`, except for its access list, which is among its rights. On
/// Linux, only root may set some attributes outside `user.`, so a failure there is passed over.
#[cfg(any(target_os = "linux", target_os = "macos"))]
pub fn copy_attributes(from: &File, to: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fsetxattr};
    use rustix::io::Errno;

    /// Calls `read` with ever larger buffers, until the result fits.
    fn read_growing(read: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
        let mut buffer = vec![0; 1024];
        loop {
            match read(&mut buffer) {
                // A result that fills the buffer may have been cut short without an error.
                Ok(len) if len < buffer.len() => return Ok(buffer[..len].to_vec()),
                Ok(_) | Err(Errno::RANGE) => buffer.resize(4 * buffer.len(), 0),
                Err(error) => return Err(error),
            }
        }
    }

    let names = match read_growing(|buffer| flistxattr(from, buffer)) {
        Err(Errno::NOTSUP) => return Ok(()),
        names => names?,
    };
    for name in names.split(|&byte| byte == 0) {
        // The last two are signatures of the old contents.
        let skipped: [&[u8]; 3] = [b"system.posix_acl", b"security.ima", b"security.evm"];
        if name.is_empty() || skipped.iter().any(|start| name.starts_with(start)) {
            continue;
        }
        let copied = read_growing(|buffer| fgetxattr(from, name, buffer))
            .and_then(|value| fsetxattr(to, name, &value, XattrFlags::empty()));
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
