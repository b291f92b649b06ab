//! `lzw -t`: checks archives and compressed files without writing anything.

use anyhow::Result;

use crate::args::Plan;
use crate::jobs::open::Need;
use crate::jobs::print::test;
use crate::report::Reporter;

pub fn run(plan: &Plan, report: &Reporter) -> Result<()> {
    plan.reading().for_each(Need::Whole, report, |contents, origin| {
        test(contents, &origin.name, report);
        Ok(())
    })
}
