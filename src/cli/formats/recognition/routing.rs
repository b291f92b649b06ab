//! Chooses the reader for an input, where its first bytes alone do not settle that: the input may
//! be damaged at its start, or hold another format inside.

use std::io;
use std::path::Path;

use anyhow::{Result, bail};

use super::foreign::is_cpio;
use super::signatures::{HEAD_LEN, InputFormat};
use super::suffixes::suffix_of;
use crate::formats::containers::tar::header::{BLOCK, is_first_header, is_header};
use crate::formats::containers::tar::is_empty_tar;
use crate::formats::filters::Decompressor;
use crate::formats::images::ImageFormat;
use crate::formats::input::Input;

/// Whether to read `input` as one compressed file, and not as an archive. A `.Z` whose start is
/// damaged is known by its name or, in a salvage, by a header further on.
pub fn is_compressed_file(input: &mut Input, path: &Path, salvages: bool) -> io::Result<bool> {
    Ok(input.compression()?.is_some()
        || (suffix_of(path).is_some() && input.format()? != InputFormat::Archive)
        || (salvages && matches!(input.format()?, InputFormat::WrappedZ(_))))
}

/// Returns the format of `input` if it is a whole TIFF or GIF. Unless it begins like one, this
/// waits for only two bytes of a pipe.
pub fn image_format(input: &mut Input) -> io::Result<Option<ImageFormat>> {
    if matches!(input.peek(2)?, b"II" | b"MM" | b"GI")
        && let InputFormat::Image(format) = input.format()?
    {
        return Ok(Some(format));
    }
    Ok(None)
}

/// What a compressed file holds, as far as the first bytes of its contents show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InnerFormat {
    Tar,
    /// Old tapes have cpio archives in place of tars.
    Cpio,
    /// Another `.Z`, or gzip data.
    Compressed,
    Other,
}

impl InnerFormat {
    /// For an `input` that is not compressed, this tells only whether it is a tar itself.
    pub fn of(input: &mut Input) -> io::Result<Self> {
        let start = Decompressor::preview(input, BLOCK)?;
        Ok(match &start {
            start if is_first_header(start) => Self::Tar,
            _ if input.compression()?.is_none() => Self::Other,
            start if is_cpio(start) => Self::Cpio,
            start if InputFormat::by_magic(start).is_some() => Self::Compressed,
            _ => Self::Other,
        })
    }
}

/// Whether `input` is a tar, or holds one. Only its start is read.
pub fn holds_tar(input: &mut Input) -> io::Result<bool> {
    Ok(InnerFormat::of(input)? == InnerFormat::Tar)
}

/// How to get at the tar that `--tar` asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TarSource {
    /// The input is a plain tar whose first header is damaged, or an empty one.
    PlainWithoutFirstHeader,
    /// The input is read as what it seems to be: a tar, or compressed data.
    AsRecognised,
}

impl TarSource {
    /// Fails, with advice, if `input` is something else than a tar or a compressed one.
    pub fn of(input: &mut Input, salvages: bool) -> Result<Self> {
        let name = input.name().to_owned();
        let format = input.format()?;
        match InnerFormat::of(input)? {
            InnerFormat::Cpio if !salvages => bail!(
                "{name}: holds a cpio archive, not a tar; unpack it with `lzw zcat FILE | cpio -id`"
            ),
            InnerFormat::Compressed => {
                bail!("{name}: is compressed twice; open it with `lzw zcat FILE | lzw -d --tar -`")
            }
            _ => {}
        }
        // A tar that has lost its first header is unrecognised, or is taken for a gzip file in it.
        let may_be_plain = matches!(
            format,
            InputFormat::Unknown | InputFormat::Blank(_) | InputFormat::WrappedGzip(_)
        );
        let head = if may_be_plain { input.peek(HEAD_LEN)? } else { &[] };
        // An empty tar is all zeros, but a name that promises compression rules that out.
        let is_empty = suffix_of(Path::new(&name)).is_none() && is_empty_tar(head);
        if is_empty || head.chunks(BLOCK).any(is_header) {
            return Ok(Self::PlainWithoutFirstHeader);
        }
        match (&format, format.redirection()) {
            (InputFormat::Tar | InputFormat::WrappedZ(_), _) => {}
            (_, Some(redirection)) => bail!("{name}: {redirection}"),
            _ if !salvages && head.starts_with(&[0; BLOCK]) => bail!(
                "{name}: begins with zeros, as if its start had been wiped; --salvage looks for data after them"
            ),
            _ => {}
        }
        Ok(Self::AsRecognised)
    }
}
