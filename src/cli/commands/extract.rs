//! `lzw -d`.

use anyhow::Result;

use crate::args::{Mode, Plan};
use crate::disk::{Destination, Replace, is_pipe_name, show};
use crate::formats::suffixes::suffix_of;
use crate::jobs::extract::Extractor;
use crate::jobs::open::{Contents, Need, Origin};
use crate::jobs::print::print;
use crate::jobs::unpack::mention_tar;
use crate::report::Report;

pub fn run(plan: &Plan, report: &Report) -> Result<()> {
    plan.reading().for_each(
        Need::Members,
        report,
        |contents, Origin { path, name, status, stamp }| {
            let is_single = matches!(contents, Contents::Single(_));
            if plan.mode == Mode::Print || (is_single && is_pipe_name(path)) {
                return print(contents, report);
            }
            let root = plan.root_for(path, is_single);
            let replace = Replace::new(plan.force, &report.terminal);
            let destination =
                Destination::new(root, replace, status.is_file().then_some(status.id))?;
            let extractor = Extractor::new(&name, destination, plan.threads, report);
            match contents {
                Contents::Members(mut container) => extractor.members(&mut *container)?,
                Contents::Single(mut single) => {
                    extractor.single(&mut single, stamp)?;
                    if suffix_of(path).is_none() {
                        let written = show(&root.join(single.path.file_name().unwrap_or_default()));
                        report.notice(format_args!(
                            "{name}: has no .Z suffix, so its contents are in {written}"
                        ));
                    }
                    mention_tar(&single, report);
                }
            }
            Ok(())
        },
    )
}
