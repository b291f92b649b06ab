//! `--salvage` on an archive without a manifest.

use std::io::{self, BufRead, Seek, SeekFrom};

use anyhow::{Result, anyhow};
use lzw::Warning;
use lzw::archive::Reader;

use super::{Archive, describe};
use crate::formats::Visitor;
use crate::report::blame;
use crate::report::escape;

impl Archive<'_> {
    /// Gets what it can. Returns false if nothing is wrong.
    pub(super) fn salvage(&mut self, visitor: &mut dyn Visitor) -> Result<bool> {
        let Some((file, start, options)) =
            self.to_salvage.as_mut().filter(|_| self.reader.manifest().is_none())
        else {
            return Ok(false);
        };
        let (resume_at, start) = (file.stream_position()?, SeekFrom::Start(*start));
        file.seek(start)?;
        let measure =
            |mut reader: Reader<_>| reader.measure(|_, _, _| Ok(())).and_then(|()| reader.finish());
        let has_extra = |warning: &Warning| matches!(warning, Warning::ExtraMembers { .. });
        let is_sound = Reader::new(&mut *file, options)
            .and_then(measure)
            .is_ok_and(|report| !report.warnings.iter().any(has_extra));
        file.seek(if is_sound { SeekFrom::Start(resume_at) } else { start })?;
        if is_sound {
            return Ok(false);
        }
        let (name, console, mut is_left) = (&self.name, self.console, self.is_wanted.clone());
        let visit = |index: usize, is_whole: bool, contents: &mut dyn BufRead| {
            if !std::mem::take(&mut is_left[index]) {
                return Ok(());
            }
            let own_name = self.reader.name(index).unwrap_or_default();
            let stored = [own_name, if is_whole { b"" } else { b".partial" }].concat();
            let doubt = || {
                anyhow!(
                    "{name}: member {} may be damaged or misnamed, so it is called {}",
                    escape(own_name),
                    escape(&stored)
                )
            };
            match visitor.member(&describe(index, &stored, None), contents) {
                Err(error) if !visitor.survives(&error) => return Err(io::Error::other(error)),
                visited => visited
                    .err()
                    .or_else(|| (!is_whole).then(doubt))
                    .iter()
                    .for_each(|error| console.fail(error)),
            }
            Ok(())
        };
        let findings =
            lzw::archive::salvage(file, options, visit).map_err(|error| blame(name, error))?;
        visitor.catch_up()?;
        findings.iter().for_each(|finding| console.fail(&anyhow!("{name}: {finding}")));
        for index in (0..is_left.len()).filter(|&index| is_left[index]) {
            console.fail(&anyhow!(
                "{name}: member {} is lost",
                escape(self.reader.name(index).unwrap_or_default())
            ));
        }
        if console.failure_count() == 0 {
            console.fail(&anyhow!(
                "{name}: damaged data: the archive does not end where its last member does"
            ));
        }
        Ok(true)
    }
}
