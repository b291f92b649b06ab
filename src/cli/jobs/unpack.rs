//! Reads one compressed file to its end, and reports what it shows. Every command goes through here.

use std::io::{self, Write};

use anyhow::Result;

use crate::disk::{Metadata, Staged, keep_as_partial, pump};
use crate::formats::CompressedFile;
use crate::report::{Grade, Reporter, is_damage, lets_output_be_named};

pub fn drain(
    file: &mut CompressedFile,
    out: &mut dyn Write,
    report: &Reporter,
) -> io::Result<Grade> {
    let pumped = pump(file, out);
    let diagnostics =
        if pumped.is_ok() { file.final_diagnostics() } else { file.bytes.take_diagnostics() };
    let grade = report.add_about(&file.bytes.name, diagnostics);
    pumped.map(|_| grade)
}

/// If data is lost, what there is goes to `NAME.partial`, and this fails.
pub fn fill(
    file: &mut CompressedFile,
    mut staged: Staged,
    metadata: &Metadata,
    report: &Reporter,
) -> Result<(Staged, Grade)> {
    match drain(file, &mut staged, report) {
        Ok(grade) if lets_output_be_named(grade) => Ok((staged, grade)),
        Ok(_) => {
            let cause = format!("{}: not all of it could be decoded", file.bytes.name);
            Err(keep_as_partial(staged, metadata, cause))
        }
        Err(error) if is_damage(&error) => Err(keep_as_partial(staged, metadata, error)),
        Err(error) => Err(error.into()),
    }
}

pub fn mention_tar(file: &CompressedFile, report: &Reporter) {
    if file.tar.has_header() {
        report.notice(format_args!(
            "{}: holds a tar; add --tar to work on its members",
            file.bytes.name
        ));
    }
}
