//! Starts a new archive with the first members of an existing one, by copying their codes.

use std::io::{self, Read, Seek, Write};

use super::cursor::{Cursor, End};
use super::manifest::Record;
use super::reader::Reader;
use super::writer::Writer;
use crate::decode::ResetPoint;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;

impl<W: Write> Writer<W> {
    /// Works like [`new`](Self::new), but copies the first `kept` members from `old`. They are
    /// complete when this returns. Only their last few kilobytes are encoded again, and nothing is
    /// checked. `old` is left before the first member that was not kept.
    ///
    /// If `options` ask for a manifest and any members are kept, `old` must have a manifest that
    /// was read ahead.
    ///
    /// This call cannot be retried, because part of the archive has been written. If the sink is
    /// not ready, up to 4 MiB are held in memory. `WouldBlock` is a failure beyond that amount, or
    /// if it comes from `old`.
    pub fn continuing<R: Read + Seek>(
        sink: W,
        names: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &Options,
        old: &mut Reader<R>,
        kept: usize,
    ) -> Result<Self> {
        let mut writer = Self::new(sink, names, options)?;
        let has_records = old.manifest().is_some() && old.contents.exact_layout().is_some();
        if kept > writer.member_count.min(old.member_count())
            || (options.manifest && kept > 0 && !has_records)
        {
            let misuse =
                ErrorKind::Misuse("the old archive lacks the members or the manifest to keep");
            return Err(misuse.into());
        } else if kept == 0 {
            return Ok(writer);
        }
        old.seek_to(kept).map_err(Error::into_final)?;
        let layout = old.contents.exact_layout();
        let reset_point = match layout {
            Some(layout) => old.cursor.reset_point_at(layout.generation_of(kept)),
            None => old.cursor.reset_point_before(kept),
        };
        if let (Some(ends), Some(layout)) = (&mut writer.encoder.writer.member_ends, layout) {
            ends.extend((1..=reset_point.passed as usize).map(|next| layout.first_code(next)));
        }
        let copied = writer
            .copy_codes(&mut old.cursor, reset_point)
            .and_then(|()| writer.encode_again(&mut old.cursor, kept));
        match copied {
            Err(error) if !error.is_damage() => return Err(old.fail(error.into_final())),
            copied => old.end_move(copied)?,
        }
        let records = old.manifest().unwrap_or_default();
        for (new, old) in writer.records.iter_mut().zip(records).take(kept) {
            *new = Record { name_crc: new.name_crc, ..*old };
        }
        writer.ended = kept;
        Ok(writer)
    }

    /// Copies the old archive's codes up to `reset_point`, and leaves its cursor there.
    fn copy_codes<R: Read + Seek>(
        &mut self,
        old: &mut Cursor<R>,
        reset_point: ResetPoint,
    ) -> Result<()> {
        let mut offset = old.codes_offset;
        let end = reset_point.bit / 8;
        let input = &mut old.decoding.input;
        input.seek(offset, &mut old.source)?;
        while offset < end {
            let bytes = input.peek(offset, 1, &mut old.source)?;
            let len = (end - offset).min(bytes.len() as u64);
            if len == 0 {
                return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
            }
            self.output.bytes.extend_from_slice(&bytes[..len as usize]);
            self.output.send_or_hold(&mut self.sink)?;
            offset += len;
        }
        let shared_byte =
            input.peek(end, 1, &mut old.source)?.first().filter(|_| reset_point.bit % 8 == 4);
        let codes = (reset_point.bit - old.codes_offset * 8) / 12;
        self.encoder.writer.resume_after(codes, shared_byte.map(|&byte| byte >> 4));
        old.jump(reset_point);
        Ok(())
    }

    /// Decodes the rest of the kept members and encodes them again, which rebuilds the encoder's
    /// dictionary. `old` must be at a reset point, where the dictionary is empty. Returns the last
    /// member end that was passed.
    fn encode_again<R: Read>(&mut self, old: &mut Cursor<R>, kept: usize) -> Result<Option<End>> {
        let mut last = None;
        while old.member() < kept {
            last = old.fill()?;
            if let Some(end) = last {
                old.pass(end);
                self.encoder.end_member(&mut self.output.bytes);
            } else {
                self.encoder.write(old.decoding.bytes(), &mut self.output.bytes)?;
                old.decoding.consume(usize::MAX);
            }
            self.output.send_or_hold(&mut self.sink)?;
        }
        Ok(last)
    }
}
