//! Reads lzw's own archive format as a container.

mod read;
mod salvage;

use std::io::{Seek, SeekFrom};

use anyhow::Result;

use super::member::Container;
use crate::formats::filters::ReadOptions;
use crate::formats::input::Input;
use crate::formats::selector::Selector;
use read::Archive;
use salvage::{DamagedArchive, find_damage};

/// Opens an archive. With `--salvage`, a damaged one that lacks a usable manifest is searched for
/// whatever members can still be found.
pub fn open_archive<'a>(
    input: &'a mut Input,
    selector: Selector<'a>,
    read_options: &ReadOptions,
) -> Result<Box<dyn Container + 'a>> {
    if read_options.salvages {
        input.make_seekable()?;
        let start = SeekFrom::Start(input.stream_position()?);
        let damage = find_damage(input, start, &read_options.options)?;
        input.seek(start)?;
        if let Some(damage) = damage {
            return Ok(Box::new(DamagedArchive::open(input, damage, selector, read_options)?));
        }
    }
    Ok(Box::new(Archive::open(input, selector, read_options)?))
}
