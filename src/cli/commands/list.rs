//! `lzw -l`: lists members, or the sizes of compressed files.

use std::io;

use anyhow::Result;

use crate::args::Plan;
use crate::disk::platform;
use crate::formats::{EntryType, Row, Visitor};
use crate::jobs::list::Table;
use crate::jobs::open::{Contents, Need};
use crate::jobs::unpack::{drain, mention_tar};
use crate::report::Reporter;

/// Prints one listing for all the files that are named.
pub fn run(plan: &Plan, report: &Reporter) -> Result<()> {
    let mut table = Table::new(plan.json, report)?;
    plan.reading().for_each(Need::Members, report, |contents, _| match contents {
        Contents::Members(mut container) => {
            container.list(&mut table).and(table.flush().map_err(Into::into))
        }
        Contents::CompressedFile(mut file) => {
            drain(&mut file, &mut io::sink(), report)?;
            let name = &platform::path_bytes(&file.path);
            let size = file.bytes.len;
            let stored = Some(file.bytes.input().source.position);
            table.row(Row { stored, ..Row::new(name, EntryType::File, size) })?;
            table.flush()?;
            mention_tar(&file, report);
            Ok(())
        }
    })?;
    Ok(table.finish()?)
}
