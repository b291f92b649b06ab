//! Implements `--salvage` for a damaged archive that has no usable manifest.

use std::io::{self, BufRead, Seek, SeekFrom};

use anyhow::Result;
use lzw::archive::Reader;
use lzw::{Grade, Options, Warning};

use super::read::{describe, read_names};
use crate::formats::containers::member::{Container, Visitor};
use crate::formats::diagnosis::is_about_data;
use crate::formats::filters::ReadOptions;
use crate::formats::input::Input;
use crate::formats::selector::Selector;
use crate::report::{Diagnostic, FileDiagnostic, blame, escape};

/// Returns what is wrong with the archive at `start`. Returns `None` if it is sound, or if it has a
/// usable manifest, with which ordinary reading recovers members.
pub(super) fn find_damage(
    input: &mut Input,
    start: SeekFrom,
    options: &Options,
) -> Result<Option<FileDiagnostic>> {
    if Reader::seekable(&mut *input, options).is_ok_and(|reader| reader.manifest().is_some()) {
        return Ok(None);
    }
    input.seek(start)?;
    let measure =
        |mut reader: Reader<_>| reader.measure(|_, _, _| Ok(())).and_then(|()| reader.finish());
    let is_loss = |warning: &Warning| warning.grade() == Grade::Lost;
    let name = input.name().to_owned();
    Ok(match Reader::new(input, options).and_then(measure) {
        Ok(report) => report
            .warnings
            .into_iter()
            .find(is_loss)
            .map(|loss| Diagnostic::from(loss).about(&name)),
        Err(error) => is_about_data(&error).then(|| blame(&name, error).into()),
    })
}

pub(super) struct DamagedArchive<'a> {
    input: &'a mut Input,
    names: Vec<Vec<u8>>,
    /// Whether each member is selected and has not been found yet.
    is_missing: Vec<bool>,
    /// The damage that ordinary reading found. It is reported only if the salvage has no findings.
    damage: Option<FileDiagnostic>,
    options: Options,
}

impl<'a> DamagedArchive<'a> {
    pub fn open(
        input: &'a mut Input,
        damage: FileDiagnostic,
        mut selector: Selector,
        read_options: &ReadOptions,
    ) -> Result<Self> {
        let start = SeekFrom::Start(input.stream_position()?);
        let (reader, is_missing) = read_names(input, &mut selector, &read_options.options, false)?;
        let names = reader.names().to_vec();
        input.seek(start)?;
        Ok(Self {
            input,
            names,
            is_missing,
            damage: Some(damage),
            options: read_options.options.clone(),
        })
    }
}

impl Container for DamagedArchive<'_> {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        let name = &self.input.name().to_owned();
        let names = &self.names;
        let is_missing = &mut self.is_missing;
        let visit = |index: usize, is_whole: bool, contents: &mut dyn BufRead| {
            if std::mem::take(&mut is_missing[index]) {
                let stored = [&names[index][..], if is_whole { b"" } else { b".partial" }].concat();
                match visitor.member(&describe(index, &stored, None), contents) {
                    Err(error) if !visitor.can_continue_after(&error) => {
                        return Err(io::Error::other(error));
                    }
                    Err(error) => visitor.diagnostic(error.into()),
                    Ok(()) if is_whole => {}
                    Ok(()) => visitor
                        .diagnostic(Diagnostic::DoubtfulMember(escape(&names[index])).about(name)),
                }
            }
            Ok(())
        };
        let findings = lzw::archive::salvage(&mut *self.input, &self.options, visit);
        let findings = findings.map_err(|error| blame(name, error))?;
        self.damage
            .take()
            .into_iter()
            .filter(|_| findings.is_empty())
            .for_each(|damage| visitor.diagnostic(damage));
        let lost = names.iter().zip(&self.is_missing).filter(|(_, is_missing)| **is_missing);
        let lost = lost.map(|(name, _)| Diagnostic::LostMember(escape(name)));
        findings
            .into_iter()
            .map(Diagnostic::from)
            .chain(lost)
            .for_each(|diagnostic| visitor.diagnostic(diagnostic.about(name)));
        Ok(())
    }

    fn list(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        self.visit(visitor)
    }

    fn has_checksums(&self) -> bool {
        false
    }

    fn checked_summary(&self) -> String {
        String::new()
    }

    fn may_have_modes(&self) -> bool {
        false
    }
}
