//! Reads one compressed file to its end, and reports what it shows. Every command goes through here.

use std::io::{self, Write};

use anyhow::Result;

use crate::disk::{Metadata, Staged, keep_as_partial, pump};
use crate::formats::CompressedFile;
use crate::report::{Grade, Reporter, is_damage, lets_output_be_named};

pub fn drain(
    single: &mut CompressedFile,
    out: &mut dyn Write,
    report: &Reporter,
) -> io::Result<Grade> {
    let pumped = pump(single, out);
    let diagnostics =
        if pumped.is_ok() { single.final_diagnostics() } else { single.bytes.take_diagnostics() };
    let grade = report.add_about(&single.bytes.name, diagnostics);
    pumped.map(|_| grade)
}

/// If data is lost, what there is goes to `NAME.partial`, and this fails.
pub fn fill(
    single: &mut CompressedFile,
    mut staged: Staged,
    metadata: &Metadata,
    report: &Reporter,
) -> Result<(Staged, Grade)> {
    match drain(single, &mut staged, report) {
        Ok(grade) if lets_output_be_named(grade) => Ok((staged, grade)),
        Ok(_) => {
            let cause = format!("{}: not all of it could be decoded", single.bytes.name);
            Err(keep_as_partial(staged, metadata, cause))
        }
        Err(error) if is_damage(&error) => Err(keep_as_partial(staged, metadata, error)),
        Err(error) => Err(error.into()),
    }
}

pub fn mention_tar(single: &CompressedFile, report: &Reporter) {
    if single.tar.has_header() {
        report.notice(format_args!(
            "{}: holds a tar; add --tar to work on its members",
            single.bytes.name
        ));
    }
}
