//! `lzw -d`: extracts members, or decompresses `.Z` and gzip files.

use anyhow::{Result, anyhow};

use crate::args::{Mode, Plan};
use crate::disk::{Destination, PlacedFiles, Replace, Rules, is_pipe_name, show};
use crate::formats::NoSuchMember;
use crate::formats::suffixes::suffix_of;
use crate::jobs::extract::Extractor;
use crate::jobs::open::{Contents, Need, Origin, refuse_image};
use crate::jobs::print::print;
use crate::jobs::unpack::mention_tar;
use crate::report::Reporter;

pub fn run(plan: &Plan, report: &Reporter) -> Result<()> {
    let mut placed = PlacedFiles::default();
    let work =
        |contents: Contents, origin: Origin| extract(contents, origin, plan, &mut placed, report);
    plan.reading().for_each(Need::Members, report, work).map_err(|error| {
        // The user may have named the destination last, as with `cp`.
        let may_mean_folder = error.is::<NoSuchMember>() && plan.mode == Mode::Extract;
        if may_mean_folder {
            anyhow!("{error}; to extract into a folder, use -C DIR")
        } else {
            error
        }
    })
}

fn extract(
    contents: Contents,
    origin: Origin,
    plan: &Plan,
    placed: &mut PlacedFiles,
    report: &Reporter,
) -> Result<()> {
    let Origin { path, name, status, metadata } = origin;
    if let Contents::Image(file) = &contents {
        return Err(refuse_image(file));
    }
    let is_compressed_file = matches!(contents, Contents::CompressedFile(_));
    if plan.mode == Mode::Print || (is_compressed_file && is_pipe_name(path)) {
        return print(contents, report);
    }
    let root = plan.root_for(path, is_compressed_file);
    let rules = Rules {
        replace: Replace::new(plan.force, &report.terminal),
        archive: status,
        excludes: &plan.selection.excludes,
        last_duplicate_wins: plan.naming.is_tar,
        expects_modes: matches!(&contents, Contents::Members(container) if container.may_have_modes()),
        modes_follow_members: !is_compressed_file && !plan.naming.is_tar && !status.is_file(),
    };
    let extractor = Extractor::new(
        &name,
        Destination::new(root, rules, placed)?,
        plan.naming,
        plan.threads,
        report,
    );
    match contents {
        Contents::Members(mut container) => {
            extractor.members(&mut *container, !status.is_file())?
        }
        Contents::Image(_) => {}
        Contents::CompressedFile(mut file) => {
            extractor.compressed_file(&mut file, metadata)?;
            if suffix_of(path).is_none() {
                let written = show(&root.join(file.path.file_name().unwrap_or_default()));
                report.notice(format_args!(
                    "{name}: has no .Z suffix, so its contents are in {written}"
                ));
            }
            mention_tar(&file, report);
        }
    }
    Ok(())
}
