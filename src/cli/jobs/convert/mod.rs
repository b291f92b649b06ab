//! What `compress` and `uncompress` do to one file's bytes and name, wherever the output goes.

pub mod in_place;
pub mod operands;
pub mod to_stdout;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use flate2::Compression;
use flate2::write::GzEncoder;
use lzw::{Format, Options};

use crate::disk::{Source, Staged, Stamp, fill_or_keep_start, pump, with_suffix};
use crate::formats::suffixes::{contents_name, is_named_tar};
use crate::formats::{Unpacker, Unpacking};
use crate::jobs::encode::{Counted, encode_to, sizes};
use crate::report::Console;

#[derive(Clone)]
pub enum Conversion {
    ToZ(Format, Options),
    ToGzip(Compression),
    Unpack(Unpacking),
}

impl Conversion {
    /// The suffix that it adds, if it compresses.
    pub fn suffix(&self) -> Option<&'static str> {
        match self {
            Self::ToZ(..) => Some(".Z"),
            Self::ToGzip(_) => Some(".gz"),
            Self::Unpack(_) => None,
        }
    }

    pub fn salvages(&self) -> bool {
        matches!(self, Self::Unpack(how) if how.salvages)
    }

    pub fn is_compressing(&self) -> bool {
        self.suffix().is_some()
    }

    /// Whether `path` has that suffix already.
    pub fn has_marked(&self, path: &Path) -> bool {
        self.suffix()
            .is_some_and(|suffix| path.extension().is_some_and(|found| found == &suffix[1..]))
    }

    /// For one of several files that are converted at once.
    pub fn on_one_thread(&self) -> Self {
        let mut alone = self.clone();
        if let Self::ToZ(_, options) | Self::Unpack(Unpacking { options, .. }) = &mut alone {
            *options = options.clone().threads(1);
        }
        alone
    }

    pub fn output_name(&self, path: &Path) -> PathBuf {
        self.suffix().map_or_else(|| contents_name(path), |suffix| with_suffix(path, suffix))
    }

    pub fn print(&self, path: &Path, out: &mut impl Write, console: &Console) -> Result<()> {
        let Self::Unpack(how) = self else {
            let mut source = Source::open(path, console)?;
            let stored = self.compress(&mut source, out)?;
            console.detail(saving(&source.name, source.read_len(), stored));
            return Ok(());
        };
        let source = if how.passes_others {
            Source::open(path, console)
        } else {
            Source::open_packed(path, console)
        }?;
        let (stored, mut contents) = (source.meter(), unpack(source, path, how, console)?);
        pump(&mut contents, out)?;
        contents.finish(console)?;
        console.detail(sizes(&contents.name, contents.len, stored.get()));
        Ok(())
    }

    /// Also returns whether there is a doubt about the output, so that the source must stay.
    pub fn fill(
        &self,
        mut source: Source,
        path: &Path,
        mut staged: Staged,
        stamp: &Stamp,
        console: &Console,
    ) -> Result<(Staged, bool)> {
        let Self::Unpack(how) = self else {
            return self.compress(&mut source, &mut staged).map(|_| (staged, false));
        };
        let mut contents = unpack(source, path, how, console)?;
        let staged = fill_or_keep_start(staged, &mut contents, stamp, console)?;
        Ok((staged, contents.finish(console)?))
    }

    /// Returns the output's size.
    fn compress(&self, source: &mut Source, out: &mut impl Write) -> Result<u64> {
        let level = match self {
            Self::ToZ(format, options) => return encode_to(source, out, *format, options),
            Self::ToGzip(level) => *level,
            Self::Unpack(_) => Compression::none(),
        };
        let mut encoder = GzEncoder::new(Counted { out, len: 0 }, level);
        if let Err(error) = source.copy_to(&mut encoder) {
            // Dropping it would close the data with a right checksum, as if it were whole.
            std::mem::forget(encoder);
            return Err(error.into());
        }
        Ok(encoder.finish()?.len)
    }
}

fn unpack<'a>(
    source: Source<'a>,
    path: &Path,
    how: &Unpacking,
    console: &'a Console,
) -> Result<Unpacker<'a>> {
    Ok(Unpacker::new(source, how, console)?.watching_for_tar(is_named_tar(&contents_name(path))))
}

/// POSIX has `-v` report the reduction as a percentage.
pub fn saving(name: &str, size: u64, stored: u64) -> String {
    let saved = 100.0 * (1.0 - stored as f64 / size.max(1) as f64);
    format!("{name}: {saved:.2}% saved")
}
