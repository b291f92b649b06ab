//! The file system, used so that nothing is lost.

mod destination;
mod sink;
mod source;
mod staged;
mod walk;

use std::io::{self, BufRead, Write};
use std::path::Path;

pub use destination::{Destination, Placed, set_attributes};
pub use sink::{Replace, Sink};
pub use source::Source;
pub use staged::Staged;
pub use walk::{Entry, Walk, walk_error};

use crate::console::escape;
use crate::failure::named;

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A path as messages show it.
pub fn show(path: &Path) -> String {
    escape(path.as_os_str().as_encoded_bytes())
}

pub trait Named<T> {
    /// Puts `path` into the error.
    fn named(self, path: &Path) -> io::Result<T>;
}

impl<T> Named<T> for io::Result<T> {
    fn named(self, path: &Path) -> io::Result<T> {
        self.map_err(|error| named(&show(path), error))
    }
}

/// Moves everything, straight from the reader's own buffer. Returns how many bytes.
pub fn pump(from: &mut impl BufRead, to: &mut impl Write) -> io::Result<u64> {
    let mut total = 0;
    loop {
        let bytes = from.fill_buf()?;
        let len = bytes.len();
        if len == 0 {
            return Ok(total);
        }
        to.write_all(bytes)?;
        from.consume(len);
        total += len as u64;
    }
}
