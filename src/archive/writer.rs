//! Writes an archive.

use std::fmt;
use std::io::{self, Write};

use crc32fast::Hasher;

use super::manifest::{self, Attributes, Folder, MAX_FOLDER_BYTES, Record};
use super::{header, stored_size};
use crate::buffered::Output;
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::parallel::Encoder;

/// Writes an archive. The names come first in the format, so they are all given at the start.
///
/// For each name in turn, write the member's bytes and call [`end_member`](Self::end_member).
/// Then call [`finish`](Self::finish). A call that fails with `WouldBlock`, `TimedOut` or
/// `Interrupted` can be made again. Any other error is returned by every later call.
pub struct Writer<W> {
    pub(super) sink: W,
    pub(super) encoder: Encoder,
    pub(super) output: Output,
    header_len: u64,
    pub(super) member_count: usize,
    /// The number of members that are complete.
    pub(super) ended: usize,
    /// One record per member if a manifest will be written, and otherwise empty.
    pub(super) records: Vec<Record>,
    folders: Vec<Folder>,
    /// The total size of the folders' entries in the manifest.
    folders_len: usize,
    /// The checksum of the current member's bytes so far.
    crc: Hasher,
    is_finished: bool,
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
        let header_len = header.len() as u64;
        let mut output = Output::default();
        output.bytes = header;
        output.send(&mut sink).or_else(|error| error.is_retryable().then_some(()).ok_or(error))?;
        let mut encoder = Encoder::new(Dialect::ARCHIVE, options);
        encoder.writer.member_ends = options.manifest.then(Vec::new);
        let crc = Hasher::new();
        Ok(Self {
            sink,
            encoder,
            output,
            header_len,
            member_count,
            ended: 0,
            records,
            crc,
            folders: Vec::new(),
            folders_len: 0,
            is_finished: false,
        })
    }

    /// Ends the current member. Its attributes are stored only if the archive has a manifest.
    pub fn end_member(&mut self, attributes: Option<Attributes>) -> Result<()> {
        self.check_member_is_open()?;
        self.output.send_if_due(&mut self.sink)?;
        self.encoder.end_member(&mut self.output.bytes);
        if let Some(record) = self.records.get_mut(self.ended) {
            record.crc = Some(std::mem::take(&mut self.crc).finalize());
            record.attributes = attributes;
        }
        self.ended += 1;
        Ok(())
    }

    /// Ends the current member as a symbolic link, whose target is the bytes that were written. The
    /// member is extracted as a small file if there is no manifest, or if the extracting program
    /// does not know manifest version 2.
    pub fn end_link(&mut self, attributes: Attributes) -> Result<()> {
        self.end_member(Some(attributes))?;
        self.records.get_mut(self.ended - 1).into_iter().for_each(|record| record.is_link = true);
        Ok(())
    }

    /// Records in the manifest the mode and time of a folder that contains members.
    pub fn add_folder(&mut self, name: &[u8], attributes: Attributes) -> Result<()> {
        self.output.error.check()?;
        if self.is_finished {
            return Err(ErrorKind::Misuse("the archive has been finished").into());
        }
        let folder = Folder { name: name.to_vec(), attributes };
        if self.folders_len + folder.stored_len() > MAX_FOLDER_BYTES {
            return Err(ErrorKind::Limit {
                what: "the size of the list of folders",
                limit: MAX_FOLDER_BYTES as u64,
            }
            .into());
        }
        self.folders_len += folder.stored_len();
        self.folders.push(folder);
        Ok(())
    }

    /// The underlying writer.
    pub fn get_ref(&self) -> &W {
        &self.sink
    }

    /// The underlying writer. Writing to it would corrupt the archive.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink
    }

    /// Returns the underlying writer. The archive is complete only if
    /// [`try_finish`](Self::try_finish) has succeeded.
    pub fn into_inner(self) -> W {
        self.sink
    }

    /// Ends the archive, flushes the writer and returns it.
    pub fn finish(mut self) -> Result<W> {
        self.try_finish().map(|()| self.sink).map_err(Error::into_final)
    }

    /// Works like [`finish`](Self::finish), but can be called again if the writer is not ready.
    pub fn try_finish(&mut self) -> Result<()> {
        self.output.error.check()?;
        if self.ended < self.member_count {
            return Err(ErrorKind::Misuse("the archive has fewer members than names").into());
        }
        if !std::mem::replace(&mut self.is_finished, true) {
            let finished = self.encoder.finish(&mut self.output.bytes);
            self.output.error.keep(finished)?;
            self.write_tail();
        }
        self.output.flush(&mut self.sink)
    }

    /// Pads the last byte of the codes, and appends the manifest if there is to be one.
    fn write_tail(&mut self) {
        let writer = &mut self.encoder.writer;
        let out = &mut self.output.bytes;
        writer.pad(out);
        if let Some(ends) = &writer.member_ends {
            let starts = [0].iter().chain(ends);
            for (record, (&start, &end)) in self.records.iter_mut().zip(starts.zip(ends)) {
                record.stored_size = stored_size(end) - stored_size(start);
            }
            out.extend(manifest::write(
                &self.records,
                &self.folders,
                self.header_len + stored_size(writer.code_count()),
            ));
        }
    }

    fn check_member_is_open(&mut self) -> Result<()> {
        if self.ended == self.member_count && self.output.error.is_none() {
            self.output
                .error
                .hold(ErrorKind::Misuse("the archive has more members than names").into());
        }
        self.output.error.check()
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.check_member_is_open()?;
        let taken = self
            .output
            .write_through(bytes, &mut self.sink, |step, out| self.encoder.write(step, out))?;
        if let Some(record) = self.records.get_mut(self.ended) {
            record.size += taken as u64;
            self.crc.update(&bytes[..taken]);
        }
        Ok(taken)
    }

    /// Writes the bytes that are ready. LZW has no sync point, so some input remains in the
    /// encoder.
    fn flush(&mut self) -> io::Result<()> {
        Ok(self.output.flush(&mut self.sink)?)
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Writer").field("members", &self.member_count).finish_non_exhaustive()
    }
}
