//! `lzw -l`: lists members, the sizes of compressed files, or the pages and frames of images.

use std::io;

use anyhow::Result;

use crate::args::Plan;
use crate::disk::platform;
use crate::formats::{DecodeGoal, EntryType, Row, Visitor};
use crate::jobs::images::{self, ListStyle};
use crate::jobs::list::Listing;
use crate::jobs::open::{Contents, Need};
use crate::jobs::unpack::{drain, mention_tar};
use crate::report::Reporter;

/// Prints one listing for all the files that are named.
pub fn run(plan: &Plan, report: &Reporter) -> Result<()> {
    let mut listing = Listing::new(plan.json, report)?;
    plan.reading().for_each(Need::Members, report, |contents, origin| match contents {
        Contents::Image(file) => {
            let style = ListStyle {
                is_json: plan.json,
                path: &platform::path_bytes(origin.path),
                shows_path: !plan.selection.operands.is_empty(),
            };
            // With `--strict` the data is checked too, which finds all that the listing would.
            let checks = plan.read_options.goal == DecodeGoal::Bytes;
            let problems = images::list(&file, style, listing.out(), report.is_verbose())?;
            if checks {
                images::check(&file, report)?;
            } else {
                report.add_about(&origin.name, problems.into_diagnostics());
            }
            Ok(())
        }
        Contents::Members(mut container) => {
            container.list(&mut listing).and(listing.flush().map_err(Into::into))
        }
        Contents::CompressedFile(mut file) => {
            drain(&mut file, &mut io::sink(), report)?;
            let name = &platform::path_bytes(&file.path);
            let size = file.bytes.len;
            let stored = Some(file.bytes.input().source.position);
            listing.row(Row { stored, ..Row::new(name, EntryType::File, size) })?;
            listing.flush()?;
            mention_tar(&file, report);
            Ok(())
        }
    })?;
    Ok(listing.finish()?)
}
