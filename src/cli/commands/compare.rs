//! `lzw --compare`: compares members, or a compressed file's contents, with the files on the disk.

use std::io::{self, BufRead};

use anyhow::Result;
use lzw::archive::SafePath;

use crate::args::Plan;
use crate::disk::{Sink, platform};
use crate::formats::{EntryType, Member, Naming, Reliability, Visitor};
use crate::jobs::compare::Comparer;
use crate::jobs::open::{Contents, Need, refuse_image};
use crate::jobs::unpack::{drain, mention_tar};
use crate::report::Reporter;

pub fn run(plan: &Plan, report: &Reporter) -> Result<()> {
    let mut json = plan.json.then(|| Sink::stdout(report.progress())).transpose()?;
    plan.reading().for_each(Need::ManifestFirst, report, |contents, origin| {
        let root = plan.root_for(origin.path, matches!(contents, Contents::CompressedFile(_)));
        let mut file = match contents {
            Contents::Members(mut container) => {
                let mut comparer = Comparer::new(root, plan.naming, json.as_mut(), report);
                let visited = container.visit(&mut comparer);
                comparer.finish()?;
                return visited;
            }
            Contents::CompressedFile(file) => file,
            Contents::Image(file) => return Err(refuse_image(&file)),
        };
        let own_name = platform::path_bytes(file.path.file_name().unwrap_or_default().as_ref());
        let name = &SafePath::stored_name(&own_name).0;
        let metadata = origin.metadata;
        let member = Member {
            index: 0,
            name,
            entry_type: EntryType::File,
            metadata,
            reliability: Reliability::Final,
        };
        let mut comparer = Comparer::new(root, Naming::default(), json.as_mut(), report);
        // Read the first bytes, so that a tar is recognised even if there is no file to compare.
        file.fill_buf()?;
        let compared = comparer.member(&member, &mut *file);
        mention_tar(&file, report);
        compared.and_then(|()| Ok(drain(&mut file, &mut io::sink(), report).map(drop)?))
    })
}
