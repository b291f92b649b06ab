//! Writes an archive.

use std::fmt;
use std::io::{self, Write};

use crc32fast::Hasher;

use super::manifest::{self, Attributes, Record};
use super::{header, stored_size};
use crate::dialect::Dialect;
use crate::error::{ErrorKind, FirstError, Result};
use crate::options::Options;
use crate::parallel::encoder::Encoding;

/// Writes an archive. The names come first in the format, so they are all given at the start.
///
/// For each name in turn, write the member's bytes and call [`end_member`](Self::end_member).
/// Then call [`finish`](Self::finish). After an error, every later call returns that error.
pub struct Writer<W> {
    sink: W,
    encoding: Encoding,
    header_len: u64,
    member_count: usize,
    ended: usize,
    /// One per member if there is to be a manifest, and otherwise none.
    records: Vec<Record>,
    crc: Hasher,
    error: FirstError,
}

impl<W: Write> Writer<W> {
    /// Begins an archive of members with these names, stored as they are. There must be at least
    /// one. [`SafePath::stored_name`](super::SafePath::stored_name) makes a name from a path.
    pub fn new(
        mut sink: W,
        names: impl IntoIterator<Item = impl AsRef<[u8]>>,
        options: &Options,
    ) -> Result<Self> {
        let mut member_count = 0;
        let mut records = Vec::new();
        let header = header::write(names.into_iter().inspect(|name| {
            member_count += 1;
            if options.manifest {
                records
                    .push(Record { name_crc: crc32fast::hash(name.as_ref()), ..Record::default() });
            }
        }))?;
        sink.write_all(&header)?;
        let mut encoding = Encoding::new(Dialect::ARCHIVE, options);
        encoding.output.member_ends = options.manifest.then(Vec::new);
        Ok(Self {
            sink,
            encoding,
            header_len: header.len() as u64,
            member_count,
            ended: 0,
            records,
            crc: Hasher::new(),
            error: FirstError::default(),
        })
    }

    /// Ends the present member. Its attributes are kept only in a manifest.
    pub fn end_member(&mut self, attributes: Option<Attributes>) -> Result<()> {
        self.in_member(|encoding, sink| encoding.end_member(sink))?;
        if let Some(record) = self.records.get_mut(self.ended) {
            record.crc = std::mem::take(&mut self.crc).finalize();
            record.attributes = attributes;
        }
        self.ended += 1;
        Ok(())
    }

    /// Ends the archive, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.error.check()?;
        if self.ended < self.member_count {
            return Err(ErrorKind::Misuse("the archive has fewer members than names").into());
        }
        self.encoding.finish(&mut self.sink)?;
        let output = &mut self.encoding.output;
        output.pad();
        output.flush(&mut self.sink)?;
        if let Some(ends) = &output.member_ends {
            let starts = [0].iter().chain(ends);
            for (record, (&start, &end)) in self.records.iter_mut().zip(starts.zip(ends)) {
                record.stored_size = stored_size(end) - stored_size(start);
            }
            let offset = self.header_len + stored_size(output.code_count());
            self.sink.write_all(&manifest::write(&self.records, offset))?;
        }
        self.sink.flush()?;
        Ok(self.sink)
    }

    fn in_member(
        &mut self,
        action: impl FnOnce(&mut Encoding, &mut W) -> Result<()>,
    ) -> Result<()> {
        self.error.check()?;
        self.error.keep(if self.ended < self.member_count {
            action(&mut self.encoding, &mut self.sink)
        } else {
            Err(ErrorKind::Misuse("the archive has more members than names").into())
        })
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.in_member(|encoding, sink| encoding.write(bytes, sink))?;
        if let Some(record) = self.records.get_mut(self.ended) {
            record.size += bytes.len() as u64;
            self.crc.update(bytes);
        }
        Ok(bytes.len())
    }

    /// Passes on the bytes that are ready. LZW has no sync point, so some input stays behind.
    fn flush(&mut self) -> io::Result<()> {
        self.error.check()?;
        self.error.keep(self.encoding.output.flush(&mut self.sink))?;
        self.sink.flush()
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Writer").field("members", &self.member_count).finish_non_exhaustive()
    }
}
