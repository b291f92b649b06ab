//! Writes a walk's entries as a tar, in GNU's layout.

use std::collections::HashMap;
use std::fs;
use std::io::{BufReader, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use tar::{Builder, EntryType, Header};

use crate::disk::platform::time::unix_seconds;
use crate::disk::platform::{self, FileId, Kind, Status};
use crate::disk::{Entry, Named, Source, show};
use crate::report::Progress;

/// `begin` is told each name.
pub fn write_tar(
    entries: &[Entry],
    out: impl Write,
    progress: &Progress,
    begin: impl Fn(&[u8]),
) -> Result<()> {
    let mut builder = Builder::new(out);
    let mut first_names: HashMap<FileId, PathBuf> = HashMap::new();
    for entry in entries {
        begin(&entry.name);
        let (path, name) = (&entry.path, platform::path_of(&entry.name));
        if entry.kind == Kind::Folder {
            let mut header =
                header(&platform::status_at(path).named(path)?, EntryType::Directory, 0);
            builder.append_data(&mut header, &name, &[][..])?;
            continue;
        } else if entry.kind == Kind::Link {
            let header =
                header(&platform::entry_status_at(path).named(path)?, EntryType::Symlink, 0);
            append_link(&mut builder, header, &name, &fs::read_link(path).named(path)?)?;
            continue;
        }
        let mut source = Source::open_part(path, entry.is_found, progress)?;
        let Status { len, id, link_count, .. } = source.status;
        let id = (link_count > 1).then_some(id);
        if let Some(first) = id.and_then(|id| first_names.get(&id)) {
            append_link(&mut builder, header(&source.status, EntryType::Link, 0), &name, first)?;
            continue;
        }
        if source.status.is_file() {
            let mut header = header(&source.status, EntryType::Regular, len);
            let capacity = len.clamp(1, 128 << 10) as usize;
            builder.append_data(
                &mut header,
                &name,
                BufReader::with_capacity(capacity, &mut source),
            )?;
        }
        if !source.status.is_file() || source.position != len {
            bail!("{}: a tar needs each size beforehand, so copy this to a file first", show(path));
        }
        first_names.extend(id.map(|id| (id, name)));
    }
    Ok(builder.finish()?)
}

fn header(status: &Status, kind: EntryType, len: u64) -> Header {
    let mut header = Header::new_gnu();
    let seconds = status.modified.map_or(0, unix_seconds);
    header.set_mtime(seconds as u64);
    if seconds < 0 {
        // The two's complement must fill the whole field.
        header.as_old_mut().mtime[..4].fill(0xFF);
    }
    header.set_uid(status.owner.into());
    header.set_gid(status.group.into());
    header.set_mode(status.mode);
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
