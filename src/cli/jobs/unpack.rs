//! Reads one compressed file to its end, and reports what it shows. Every command goes through here.

use std::io::{self, Write};

use anyhow::Result;

use crate::disk::{Staged, Stamp, keep_as_partial, pump};
use crate::formats::Single;
use crate::report::{Grade, Report, is_damage, lets_output_be_named};

pub fn drain(single: &mut Single, out: &mut dyn Write, report: &Report) -> io::Result<Grade> {
    let pumped = pump(single, out);
    let signs = if pumped.is_ok() { single.last_signs() } else { single.bytes.signs_so_far() };
    let grade = report.add_about(&single.bytes.name, signs);
    pumped.map(|_| grade)
}

/// If data is lost, what there is goes to `NAME.partial`, and this fails.
pub fn fill(
    single: &mut Single,
    mut staged: Staged,
    stamp: &Stamp,
    report: &Report,
) -> Result<(Staged, Grade)> {
    match drain(single, &mut staged, report) {
        Ok(grade) if lets_output_be_named(grade) => Ok((staged, grade)),
        Ok(_) => {
            let cause = format!("{}: not all of it could be decoded", single.bytes.name);
            Err(keep_as_partial(staged, stamp, cause))
        }
        Err(error) if is_damage(&error) => Err(keep_as_partial(staged, stamp, error)),
        Err(error) => Err(error.into()),
    }
}

pub fn mention_tar(single: &Single, report: &Report) {
    if single.tar.has_header() {
        report.notice(format_args!(
            "{}: holds a tar; add --tar to work on its members",
            single.bytes.name
        ));
    }
}
