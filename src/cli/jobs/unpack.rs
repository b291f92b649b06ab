//! Decodes one compressed file to its end, and reports its diagnostics.

use std::io::{self, BufWriter, Write};

use anyhow::Result;

use crate::disk::{Metadata, Staged, keep_as_partial, pump};
use crate::formats::CompressedFile;
use crate::report::{Grade, Reporter, is_damage, may_commit_output};

const WRITE_SIZE: usize = 128 << 10;

/// Copies the rest of `file` to `out`, reports its diagnostics, and returns their worst grade.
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

/// Decodes `file` into `staged`. If data is lost, this keeps the decoded bytes as `NAME.partial`
/// and returns an error.
pub fn fill(
    file: &mut CompressedFile,
    mut staged: Staged,
    metadata: &Metadata,
    report: &Reporter,
) -> Result<(Staged, Grade)> {
    // The decoder's first pieces are short, and a write to a file has a high fixed cost.
    let mut out = BufWriter::with_capacity(WRITE_SIZE, &mut staged);
    let drained = drain(file, &mut out, report);
    out.into_inner().map_err(io::IntoInnerError::into_error)?;
    match drained {
        Ok(grade) if may_commit_output(grade) => Ok((staged, grade)),
        Ok(_) => {
            let cause = format!("{}: not all of it could be decoded", file.bytes.name);
            Err(keep_as_partial(staged, metadata, cause))
        }
        Err(error) if is_damage(&error) => Err(keep_as_partial(staged, metadata, error)),
        Err(error) => Err(error.into()),
    }
}

/// Suggests `--tar` if the contents have turned out to be a tar.
pub fn mention_tar(file: &CompressedFile, report: &Reporter) {
    if file.tar.has_header() {
        report.notice(format_args!(
            "{}: holds a tar; add --tar to work on its members",
            file.bytes.name
        ));
    }
}
