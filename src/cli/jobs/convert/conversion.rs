//! What `compress` and `uncompress` do to one file's bytes and name, wherever the output goes.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use flate2::Compression;
use flate2::write::GzEncoder;
use lzw::{Format, Options};

use crate::disk::{Metadata, Source, Staged, with_suffix};
use crate::formats::suffixes::contents_name;
use crate::formats::{CompressedFile, Input, InputFormat, ReadOptions};
use crate::jobs::encode::{Counted, encode_to, sizes};
use crate::jobs::unpack;
use crate::report::{Grade, Reporter};

#[derive(Clone)]
pub enum Conversion {
    ToZ(Format, Options),
    ToGzip(Compression),
    Unpack(ReadOptions),
}

impl Conversion {
    /// The suffix that the output's name gets. `None` when decompressing.
    pub fn suffix(&self) -> Option<&'static str> {
        match self {
            Self::ToZ(..) => Some(".Z"),
            Self::ToGzip(_) => Some(".gz"),
            Self::Unpack(_) => None,
        }
    }

    pub fn salvages(&self) -> bool {
        matches!(self, Self::Unpack(read_options) if read_options.salvages)
    }

    pub fn is_compressing(&self) -> bool {
        self.suffix().is_some()
    }

    /// Whether `path` already has the suffix that this conversion adds.
    pub fn has_marked(&self, path: &Path) -> bool {
        self.suffix()
            .is_some_and(|suffix| path.extension().is_some_and(|found| found == &suffix[1..]))
    }

    /// The same conversion on one thread, for when several files are converted at once.
    pub fn on_one_thread(&self) -> Self {
        match self {
            Self::ToZ(format, options) => Self::ToZ(*format, options.clone().threads(1)),
            Self::ToGzip(level) => Self::ToGzip(*level),
            Self::Unpack(read_options) => Self::Unpack(read_options.on_one_thread()),
        }
    }

    pub fn output_name(&self, path: &Path) -> PathBuf {
        self.suffix().map_or_else(|| contents_name(path), |suffix| with_suffix(path, suffix))
    }

    pub fn print(&self, path: &Path, out: &mut impl Write, report: &Reporter) -> Result<()> {
        let is_packed = matches!(self, Self::Unpack(read_options) if !read_options.passes_others);
        let open = if is_packed { Source::open_compressed } else { Source::open };
        let mut input = self.input(open(path, report.progress())?);
        let Self::Unpack(read_options) = self else {
            let stored = self.compress(&mut input.source, out, report)?;
            report.detail(saving(input.name(), input.source.position, stored));
            return Ok(());
        };
        let mut single = CompressedFile::new(&mut input, path, read_options)?;
        unpack::drain(&mut single, out, report)?;
        let len = single.bytes.len;
        drop(single);
        report.detail(sizes(input.name(), len, input.source.position));
        Ok(())
    }

    pub fn input(&self, source: Source) -> Input {
        Input::new(
            source,
            if let Self::Unpack(read_options) = self {
                &read_options.options
            } else {
                const { &Options::new() }
            },
        )
    }

    /// Writes the converted input into `staged`, and returns it with the worst grade that was
    /// found.
    pub fn fill(
        &self,
        input: &mut Input,
        path: &Path,
        mut staged: Staged,
        metadata: &Metadata,
        report: &Reporter,
    ) -> Result<(Staged, Grade)> {
        match self {
            Self::Unpack(read_options) => unpack::fill(
                &mut CompressedFile::new(input, path, read_options)?,
                staged,
                metadata,
                report,
            ),
            _ => {
                self.compress(&mut input.source, &mut staged, report).map(|_| (staged, Grade::Note))
            }
        }
    }

    /// Returns the output's size.
    fn compress(
        &self,
        source: &mut Source,
        out: &mut impl Write,
        report: &Reporter,
    ) -> Result<u64> {
        let level = match self {
            Self::ToZ(format, options) => return encode_to(source, out, *format, options),
            Self::ToGzip(level) => *level,
            Self::Unpack(_) => Compression::none(),
        };
        let mut encoder = GzEncoder::new(Counted { out, len: 0 }, level);
        if let Err(error) = source.copy_to(&mut encoder) {
            // Dropping the encoder would end the data with a right checksum, as if it were whole.
            std::mem::forget(encoder);
            return Err(error.into());
        }
        if InputFormat::by_magic(&source.magic) == Some(InputFormat::Z) {
            report.notice(format_args!(
                "warning: {}: is a .Z, and is now compressed twice; to convert one, use `lzw zcat x.Z | lzw compress -g > x.gz`",
                source.name
            ));
        }
        Ok(encoder.finish()?.len)
    }
}

/// The line for `-v`, which POSIX requires to give the reduction as a percentage.
pub fn saving(name: &str, size: u64, stored: u64) -> String {
    let saved = 100.0 * (1.0 - stored as f64 / size.max(1) as f64);
    format!("{name}: {saved:.2}% saved")
}
