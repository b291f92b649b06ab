//! `lzw --compare`.

use std::io;

use anyhow::Result;
use lzw::archive::SafePath;

use crate::args::Plan;
use crate::disk::platform;
use crate::formats::{Member, Shape, Standing, Visitor};
use crate::jobs::compare::Comparer;
use crate::jobs::open::{Contents, Need};
use crate::jobs::unpack::{drain, mention_tar};
use crate::report::Report;

pub fn run(plan: &Plan, report: &Report) -> Result<()> {
    plan.reading().for_each(Need::ManifestFirst, report, |contents, origin| match contents {
        Contents::Members(mut container) => {
            container.visit(&mut Comparer { root: &plan.directory, report })
        }
        Contents::Single(mut single) => {
            let own_name =
                platform::path_bytes(single.path.file_name().unwrap_or_default().as_ref());
            let (name, stamp) = (&SafePath::stored_name(&own_name).0, origin.stamp);
            let member =
                Member { index: 0, name, shape: Shape::File, stamp, standing: Standing::Final };
            let compared = Comparer { root: plan.root_for(origin.path, true), report }
                .member(&member, &mut *single);
            mention_tar(&single, report);
            compared.and_then(|()| Ok(drain(&mut single, &mut io::sink(), report).map(drop)?))
        }
    })
}
