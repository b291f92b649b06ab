//! `lzw -l` and `lzw -t` on an archive.

use anyhow::Result;

use super::list_table::Table;
use super::opened::Archive;
use crate::console::{Console, count};

pub fn list(mut archive: Archive, console: &Console) -> Result<()> {
    if let Some(records) = archive.reader.manifest() {
        let mut table = Table::new(true, console)?;
        for (index, record) in
            records.iter().enumerate().filter(|&(index, _)| archive.is_wanted[index])
        {
            table.row(
                archive.member_name(index),
                record.size,
                record.stored_size,
                record.attributes,
            )?;
        }
        return Ok(table.finish()?);
    }
    let mut table = Table::new(false, console)?;
    while let Some(index) = archive.next_wanted()? {
        // Damage is reported when reading goes on.
        if let Ok(record) = archive.reader.end_member() {
            table.row(archive.member_name(index), record.size, record.stored_size, None)?;
        }
    }
    table.finish()?;
    archive.finish(console).map(drop)
}

pub fn test(mut archive: Archive, console: &Console) -> Result<()> {
    while let Some(index) = archive.next_wanted()? {
        console.member(archive.member_name(index));
    }
    let report = archive.finish(console)?;
    let (name, members) = (&archive.name, count(archive.reader.member_count(), "member"));
    if report.is_verified() {
        console.notice(format_args!("{name}: OK: {members} checked against the manifest"));
    } else if report.manifest.is_none() {
        console.notice(format_args!(
            "{name}: {members} decoded. Without a manifest only the structure could be checked, not the contents"
        ));
    }
    Ok(())
}
