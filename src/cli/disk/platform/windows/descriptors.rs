//! The standard handles, and devices that a path names.

use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal, Read, Write};
use std::os::windows::io::AsHandle;
use std::path::{Component, Path, Prefix};

use windows_sys::Win32::Foundation::ERROR_PIPE_NOT_CONNECTED;

pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
}

pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

pub fn read_stream(mut file: &File, out: &mut [u8]) -> io::Result<usize> {
    file.read(out)
}

/// Writes to a file, a pipe or the console. A console would interpret raw bytes in its own code
/// page, so valid UTF-8 goes through the standard library, which converts it to UTF-16.
pub fn write_stream(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    let mut console = io::stdout();
    if !file.is_terminal() || !console.is_terminal() {
        return file.write(bytes).map_err(|error| {
            let has_no_reader = error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED as i32);
            if has_no_reader { io::ErrorKind::BrokenPipe.into() } else { error }
        });
    }
    for chunk in bytes.utf8_chunks() {
        console.write_all(chunk.valid().as_bytes())?;
        console.flush()?;
        file.write_all(chunk.invalid())?;
    }
    Ok(bytes.len())
}

/// A device such as `NUL`, or a named pipe.
pub struct Descriptor {
    /// Whether the device's name looks like a file's, as `aux.c` does. Data sent there would be
    /// lost.
    is_disguised: bool,
}

impl Descriptor {
    pub fn named_by(given: &Path) -> Option<Self> {
        let path = std::path::absolute(given).ok()?;
        let Component::Prefix(prefix) = path.components().next()? else { return None };
        let Prefix::DeviceNS(device) = prefix.kind() else { return None };
        if device.eq_ignore_ascii_case("pipe") {
            return Some(Self { is_disguised: false });
        }
        let is_disguised =
            given.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b'.'));
        // `\\.\C:\name` is an ordinary file.
        path.file_name().is_none().then_some(Self { is_disguised })
    }

    pub fn open(&self, path: &Path, is_output: bool) -> io::Result<File> {
        if self.is_disguised {
            let refusal = "this system does not allow the name, which is a device's";
            return Err(io::Error::new(io::ErrorKind::InvalidFilename, refusal));
        }
        OpenOptions::new().read(!is_output).write(is_output).open(path)
    }
}

/// Closes a file. Windows reports a failed write at once, so there is nothing to check here.
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}
