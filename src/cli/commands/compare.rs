//! `lzw --compare`.

use std::io::{self, BufRead};

use anyhow::Result;
use lzw::archive::SafePath;

use crate::args::Plan;
use crate::disk::{Sink, platform};
use crate::formats::{Member, Naming, Shape, Standing, Visitor};
use crate::jobs::compare::Comparer;
use crate::jobs::open::{Contents, Need};
use crate::jobs::unpack::{drain, mention_tar};
use crate::report::Report;

pub fn run(plan: &Plan, report: &Report) -> Result<()> {
    let mut json = plan.json.then(|| Sink::stdout(report.progress())).transpose()?;
    plan.reading().for_each(Need::ManifestFirst, report, |contents, origin| {
        let root = plan.root_for(origin.path, matches!(contents, Contents::Single(_)));
        let mut single = match contents {
            Contents::Members(mut container) => {
                let mut comparer = Comparer::new(root, plan.naming, json.as_mut(), report);
                let visited = container.visit(&mut comparer);
                comparer.finish()?;
                return visited;
            }
            Contents::Single(single) => single,
        };
        let own_name = platform::path_bytes(single.path.file_name().unwrap_or_default().as_ref());
        let (name, stamp) = (&SafePath::stored_name(&own_name).0, origin.stamp);
        let member =
            Member { index: 0, name, shape: Shape::File, stamp, standing: Standing::Final };
        let mut comparer = Comparer::new(root, Naming::default(), json.as_mut(), report);
        // The first bytes show a tar, even if there is no file to compare them with.
        single.fill_buf()?;
        let compared = comparer.member(&member, &mut *single);
        mention_tar(&single, report);
        compared.and_then(|()| Ok(drain(&mut single, &mut io::sink(), report).map(drop)?))
    })
}
