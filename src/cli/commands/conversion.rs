//! What `compress` and `uncompress` do to one file's bytes and name, wherever the output goes.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use lzw::{Decoder, Format, Options, Warning};

use super::transfer::{decode_to, encode_to, sizes};
use crate::console::Console;
use crate::containers::Blamed;
use crate::files::{Source, Staged, Stamp, fill_or_keep_start, with_suffix};
use crate::suffixes::contents_name;

#[derive(Clone)]
pub struct Conversion {
    /// `None` to uncompress.
    format: Option<Format>,
    options: Options,
}

impl Conversion {
    pub fn compress(format: Format, options: Options) -> Self {
        Self { format: Some(format), options }
    }

    pub fn uncompress(options: Options) -> Self {
        Self { format: None, options }
    }

    pub fn is_compressing(&self) -> bool {
        self.format.is_some()
    }

    /// For one of several files that are converted at once.
    pub fn on_one_thread(&self) -> Self {
        Self { options: self.options.clone().threads(1), ..self.clone() }
    }

    pub fn output_name(&self, path: &Path) -> PathBuf {
        if self.is_compressing() { with_suffix(path, ".Z") } else { contents_name(path) }
    }

    pub fn print(&self, path: &Path, out: &mut impl Write, console: &Console) -> Result<()> {
        let Some(format) = self.format else {
            let mut source = Source::open_packed(path, console)?;
            let options = source.fit_threads(&self.options);
            let summary = decode_to(&mut source, out, Format::Z16, &options, console)?;
            console.detail(sizes(&source.name, summary.output_len, summary.input_len));
            return Ok(());
        };
        let mut source = Source::open(path, console)?;
        let stored = encode_to(&mut source, out, format, &self.options)?;
        console.detail(saving(&source, stored));
        Ok(())
    }

    /// Also returns whether there is a doubt about the output, so that the source must stay.
    pub fn fill(
        &self,
        source: &mut Source,
        mut staged: Staged,
        stamp: &Stamp,
        console: &Console,
    ) -> Result<(Staged, bool)> {
        if let Some(format) = self.format {
            return encode_to(source, &mut staged, format, &self.options).map(|_| (staged, false));
        }
        let (name, options) = (source.name.clone(), source.fit_threads(&self.options));
        let mut decoder = Decoder::with_options(source, Format::Z16, &options)?;
        let staged = fill_or_keep_start(staged, &mut Blamed(&mut decoder, &name), stamp, console)?;
        let warnings = decoder.finish()?.warnings;
        console.warn(&name, &warnings);
        Ok((staged, warnings.contains(&Warning::ZeroTail)))
    }
}

/// POSIX has `-v` report the reduction as a percentage.
pub fn saving(source: &Source, stored: u64) -> String {
    let saved = 100.0 * (1.0 - stored as f64 / source.read_len().max(1) as f64);
    format!("{}: {saved:.2}% saved", source.name)
}
