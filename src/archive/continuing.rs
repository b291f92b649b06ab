//! Begins an archive with members of another, whose codes are copied.

use std::io::{self, BufRead, Read, Seek, Write};

use super::reader::Reader;
use super::writer::Writer;
use crate::decode::Border;
use crate::error::{ErrorKind, Result};
use crate::options::Options;

impl<W: Write> Writer<W> {
    /// As [`new`](Self::new), where the first `kept` members are those of `old`, and are complete
    /// when this returns. Only their last few kilobytes are encoded again, and nothing is checked.
    ///
    /// If `options` ask for a manifest and members are kept, `old` must have one that was read ahead.
    pub fn continuing<R: Read + Seek>(
        sink: W,
        names: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &Options,
        old: &mut Reader<R>,
        kept: usize,
    ) -> Result<Self> {
        let mut writer = Self::new(sink, names, options)?;
        let has_records =
            old.manifest().is_some() && !old.has_moved_members() && old.any_layout().is_some();
        if kept > writer.member_count.min(old.member_count())
            || (options.manifest && kept > 0 && !has_records)
        {
            return Err(ErrorKind::Misuse(
                "the old archive lacks the members or the manifest to keep",
            )
            .into());
        } else if kept == 0 {
            return Ok(writer);
        }
        old.seek_to(kept)?;
        let border =
            match old.any_layout().filter(|_| has_records).map(|layout| layout.generation_of(kept))
            {
                Some(place) => place.border(old.codes_offset),
                None => old.borders.last_within(kept as u64 - 1),
            };
        writer.copy_codes(old, border)?;
        // From a border on, the dictionary follows from the bytes alone.
        old.jump_with(border, kept, 0);
        for _ in border.passed as usize..kept {
            if old.begun == old.ended {
                old.next_member()?;
            }
            while let bytes @ [_, ..] = old.fill_buf()? {
                writer.output.write_through(bytes, &mut writer.sink, |step, out| {
                    writer.encoder.write(step, out)
                })?;
                old.consume(usize::MAX);
            }
            writer.encoder.end_member(&mut writer.output.bytes);
        }
        for (new, old) in
            writer.records.iter_mut().zip(old.manifest().unwrap_or_default()).take(kept)
        {
            *new = super::Record { name_crc: new.name_crc, ..*old };
        }
        writer.ended = kept;
        Ok(writer)
    }

    /// Leaves the old archive's input at the border.
    fn copy_codes<R: Read + Seek>(&mut self, old: &mut Reader<R>, border: Border) -> Result<()> {
        let (mut offset, end) = (old.codes_offset, border.bit / 8);
        if let (Some(ends), Some(layout)) = (&mut self.encoder.writer.member_ends, old.any_layout())
        {
            ends.extend((1..=border.passed as usize).map(|next| layout.first_code(next)));
        }
        old.decoding.abandon(ErrorKind::Misuse("copying has failed; move to a member").into());
        let input = &mut old.decoding.input;
        input.seek(offset, &mut old.source)?;
        self.output.send(&mut self.sink)?;
        while offset < end {
            let bytes = input.peek(offset, 1, &mut old.source)?;
            let len = (end - offset).min(bytes.len() as u64);
            if len == 0 {
                return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
            }
            self.sink.write_all(&bytes[..len as usize])?;
            offset += len;
        }
        let shared_byte =
            input.peek(end, 1, &mut old.source)?.first().filter(|_| border.bit % 8 == 4);
        let codes = (border.bit - old.codes_offset * 8) / 12;
        self.encoder.writer.go_on_after(codes, shared_byte.map(|&byte| byte >> 4));
        Ok(())
    }
}
