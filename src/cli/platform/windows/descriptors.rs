//! The standard handles, and devices that a path names.

use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::os::windows::io::AsHandle;
use std::path::{Component, Path, Prefix};

pub fn stdin() -> io::Result<File> {
    Ok(io::stdin().as_handle().try_clone_to_owned()?.into())
}

pub fn stdout() -> io::Result<File> {
    Ok(io::stdout().as_handle().try_clone_to_owned()?.into())
}

/// A console reads plain bytes in its own code page. The standard library hands it Unicode.
pub fn write_stream(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    let mut console = io::stdout();
    if !file.is_terminal() || !console.is_terminal() {
        return file.write(bytes);
    }
    for chunk in bytes.utf8_chunks() {
        console.write_all(chunk.valid().as_bytes())?;
        console.flush()?;
        file.write_all(chunk.invalid())?;
    }
    Ok(bytes.len())
}

/// A device such as `NUL`, or a named pipe.
pub struct Descriptor;

impl Descriptor {
    pub fn named_by(path: &Path) -> Option<Self> {
        let path = std::path::absolute(path).ok()?;
        let Component::Prefix(prefix) = path.components().next()? else { return None };
        let Prefix::DeviceNS(device) = prefix.kind() else { return None };
        // `\\.\C:\name` is an ordinary file.
        (path.file_name().is_none() || device.eq_ignore_ascii_case("pipe")).then_some(Self)
    }

    pub fn open(&self, path: &Path, is_output: bool) -> io::Result<File> {
        OpenOptions::new().read(!is_output).write(is_output).open(path)
    }
}

/// Windows reports a failed write when it is made.
pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}
