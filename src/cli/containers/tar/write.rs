//! Writes a walk's entries as a tar, in GNU's layout.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use tar::{Builder, EntryType, Header};

use crate::console::Console;
use crate::files::{Entry, Named, Source, show};
use crate::platform::{self, FileId, Kind};

pub fn write_tar(entries: &[Entry], out: impl Write, console: &Console) -> Result<()> {
    let mut builder = Builder::new(out);
    let mut first_names: HashMap<FileId, PathBuf> = HashMap::new();
    for entry in entries {
        console.member(&entry.name);
        let (path, name) = (&entry.path, platform::path_of(&entry.name));
        if entry.kind == Kind::Folder {
            let mut header = header(&fs::metadata(path).named(path)?, EntryType::Directory, 0);
            builder.append_data(&mut header, &name, &[][..])?;
            continue;
        } else if entry.kind == Kind::Link {
            let header = header(&fs::symlink_metadata(path).named(path)?, EntryType::Symlink, 0);
            append_link(&mut builder, header, &name, &fs::read_link(path).named(path)?)?;
            continue;
        }
        let mut source = Source::open_part(path, entry.is_found, console)?;
        let (len, id) = (source.metadata.len(), source.id().filter(|_| source.link_count() > 1));
        if let Some(first) = id.and_then(|id| first_names.get(&id)) {
            append_link(&mut builder, header(&source.metadata, EntryType::Link, 0), &name, first)?;
            continue;
        }
        if source.metadata.is_file() {
            let mut header = header(&source.metadata, EntryType::Regular, len);
            let capacity = len.clamp(1, 128 << 10) as usize;
            builder.append_data(
                &mut header,
                &name,
                BufReader::with_capacity(capacity, &mut source),
            )?;
        }
        if !source.metadata.is_file() || source.read_len() != len {
            bail!("{}: a tar needs each size beforehand, so copy this to a file first", show(path));
        }
        first_names.extend(id.map(|id| (id, name)));
    }
    Ok(builder.finish()?)
}

fn header(metadata: &Metadata, kind: EntryType, len: u64) -> Header {
    let mut header = Header::new_gnu();
    header.set_metadata(metadata);
    header.set_mode(platform::mode(metadata) & 0o7777);
    header.set_entry_type(kind);
    header.set_size(len);
    header
}

/// The crate's own way would tidy the target's spelling where it is short.
fn append_link(
    builder: &mut Builder<impl Write>,
    mut header: Header,
    name: &Path,
    target: &Path,
) -> Result<()> {
    Ok(match header.set_link_name_literal(platform::path_bytes(target)) {
        Ok(()) => builder.append_data(&mut header, name, &[][..]),
        Err(_) => builder.append_link(&mut header, name, target),
    }?)
}
