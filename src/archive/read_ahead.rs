//! Finds an archive's manifest from the end of its file, before any member is read.

use std::io::{self, Read, Seek, SeekFrom};

use super::manifest::{self, Head, LONGEST_HEAD, Manifest};
use super::names::Names;
use crate::error::{ErrorKind, Result};

/// How much padding or other data may follow a manifest that is still found.
const SEARCHED_TAIL: u64 = 64 << 10;

/// What the end of a file shows.
pub(super) enum Found {
    Nothing,
    /// It ends as a manifest does, but that is damaged, of a later version or another archive's.
    Unusable,
    Manifest {
        manifest: Manifest,
        offset: u64,
    },
}

/// The manifest of the archive that begins at `start` and has `names`. Returns to where it was.
pub(super) fn find(file: &mut (impl Read + Seek), start: u64, names: &Names) -> Result<Found> {
    let resume_at = file.stream_position()?;
    let tail_at = file.seek(SeekFrom::End(0))?.saturating_sub(start + SEARCHED_TAIL);
    let mut archive = Archive { file, start, names };
    let tail = archive.read(tail_at, SEARCHED_TAIL)?;
    let mut found = Found::Nothing;
    for (foot, foot_at) in tail.array_windows().zip(tail_at..) {
        if let Some(len) = manifest::len_in_foot(foot)
            && let Some(offset) = (foot_at + foot.len() as u64).checked_sub(len)
        {
            let own = archive.own_manifest(offset, len)?;
            found = own.map_or(Found::Unusable, |manifest| Found::Manifest { manifest, offset });
            // The first foot is the only one that can be this archive's.
            break;
        }
    }
    file.seek(SeekFrom::Start(resume_at))?;
    Ok(found)
}

struct Archive<'a, F> {
    file: &'a mut F,
    start: u64,
    names: &'a Names,
}

impl<F: Read + Seek> Archive<'_, F> {
    fn read(&mut self, offset: u64, len: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(len.min(SEARCHED_TAIL) as usize);
        self.file.seek(SeekFrom::Start(self.start + offset))?;
        self.file.by_ref().take(len).read_to_end(&mut bytes).map(|_| bytes)
    }

    /// The manifest at `offset`, unless it is damaged or belongs to an appended archive.
    fn own_manifest(&mut self, offset: u64, len: u64) -> Result<Option<Manifest>> {
        let head = self.read(offset, LONGEST_HEAD as u64)?;
        let Some(head) = Head::read(&head) else { return Ok(None) };
        let written_at = head.offset;
        let is_in_place = written_at == offset;
        if len != head.manifest_len(self.names.len()) as u64 {
            let mismatch = ErrorKind::Mismatch { what: "list of names" };
            return if is_in_place { Err(mismatch.at(0)) } else { Ok(None) };
        }
        let found = manifest::parse(&self.read(offset, len)?);
        if is_in_place {
            return Ok(found);
        }
        // Either bytes were lost or gained, or its own archive begins later in the file.
        let first_name = &self.names[0];
        let begins_later = offset > written_at
            && self.read(offset - written_at, first_name.len() as u64)? == *first_name;
        Ok(found.filter(|found| !begins_later && manifest::names_agree(&found.records, self.names)))
    }
}
