//! Converts files to standard output: small ones several at once, but always in order.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::conversion::Conversion;
use crate::disk::{Sink, is_pipe_name};
use crate::jobs::pool::Pool;
use crate::report::Reporter;

/// A file up to this size is converted into memory on another thread.
const SMALL: u64 = 2 << 20;
/// If a small file's output exceeds this size, the file is converted again without a buffer.
const MAX_BUFFERED: usize = 8 << 20;

/// Prints each of `files`. A failure is reported, and does not stop the other files.
pub fn run(
    files: &[PathBuf],
    conversion: &Conversion,
    force: bool,
    threads: usize,
    report: &Reporter,
) -> Result<()> {
    let mut sink = open_stdout(conversion, force, report)?;
    let mut pool = Pool::new(threads);
    let mut deliver = |(path, buffered): (PathBuf, Option<(Vec<u8>, Reporter)>)| {
        let printed = match buffered {
            Some((bytes, messages)) => {
                sink.write_all(&bytes).map(|()| report.repeat(messages)).map_err(Into::into)
            }
            None => conversion.print(&path, &mut sink, report),
        };
        printed.unwrap_or_else(|error| report.fail(error));
    };
    for path in files.iter().cloned() {
        if files.len() > 1
            && threads > 1
            && let Some(len) = small_len(&path)
        {
            let conversion = conversion.on_one_thread();
            let own_report = report.buffered();
            pool.submit(move || {
                let mut buffered = CappedBuffer {
                    bytes: Vec::with_capacity(len as usize * 4),
                    has_overflowed: false,
                };
                own_report.run_and_grade(|| conversion.print(&path, &mut buffered, &own_report));
                (path, (!buffered.has_overflowed).then_some((buffered.bytes, own_report)))
            });
            if pool.is_busy() {
                pool.take().map(&mut deliver);
            }
        } else {
            std::iter::from_fn(|| pool.take()).for_each(&mut deliver);
            deliver((path, None));
        }
    }
    std::iter::from_fn(|| pool.take()).for_each(deliver);
    Ok(())
}

pub fn open_stdout(conversion: &Conversion, force: bool, report: &Reporter) -> Result<Sink> {
    Sink::stdout(report.progress())?.for_compressed_data(force || !conversion.is_compressing())
}

/// Returns the size of `path` if it is a regular file of at most [`SMALL`] bytes.
fn small_len(path: &Path) -> Option<u64> {
    let metadata = path.metadata().ok().filter(|found| found.is_file() && found.len() <= SMALL)?;
    (!is_pipe_name(path)).then_some(metadata.len())
}

/// A buffer that refuses to grow beyond [`MAX_BUFFERED`] bytes.
struct CappedBuffer {
    bytes: Vec<u8>,
    has_overflowed: bool,
}

impl Write for CappedBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.has_overflowed = self.bytes.len() + bytes.len() > MAX_BUFFERED;
        if self.has_overflowed {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            self.bytes.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
