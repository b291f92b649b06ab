//! Finds an archive's manifest from the end of its file, before any member is read.

use std::io::{self, Read, Seek, SeekFrom};

use super::manifest::{self, MAGIC, Manifest};
use super::names::Names;
use crate::error::Result;

/// How many bytes at the end of the file are searched for the manifest's foot. Padding or other
/// data may follow the manifest.
const SEARCHED_TAIL: u64 = 64 << 10;

/// The result of searching the end of a file for a manifest.
pub(super) enum Found {
    Nothing,
    /// There is a manifest, but it is damaged, has a later version or belongs to another archive.
    Unusable,
    Manifest {
        manifest: Manifest,
        offset: u64,
    },
}

/// Looks for the manifest of the archive that begins at file offset `start`, and whose list of
/// `names` ends at `codes_offset`. The file's position is restored afterwards.
pub(super) fn find(
    file: &mut (impl Read + Seek),
    start: u64,
    names: &Names,
    codes_offset: u64,
) -> Result<Found> {
    let resume_at = file.stream_position()?;
    let tail_at = file.seek(SeekFrom::End(0))?.saturating_sub(start + SEARCHED_TAIL);
    let mut archive = Archive { file, start, names, codes_offset };
    let tail = archive.read(tail_at, SEARCHED_TAIL)?;
    let mut found = Found::Nothing;
    for (foot, foot_at) in (0..tail.len()).map_while(|at| tail[at..].first_chunk()).zip(tail_at..) {
        if let Some(len) = manifest::len_in_foot(foot)
            && let Some(offset) = (foot_at + foot.len() as u64).checked_sub(len)
        {
            let own = archive.own_manifest(offset, len)?;
            found = own.map_or(Found::Unusable, |manifest| Found::Manifest { manifest, offset });
            // Any later foot would belong to an appended archive.
            break;
        }
    }
    file.seek(SeekFrom::Start(resume_at))?;
    Ok(found)
}

/// An archive that begins at offset `start` of `file`. All other offsets are relative to `start`.
struct Archive<'a, F> {
    file: &'a mut F,
    start: u64,
    names: &'a Names,
    codes_offset: u64,
}

impl<F: Read + Seek> Archive<'_, F> {
    fn read(&mut self, offset: u64, len: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(len.min(SEARCHED_TAIL) as usize);
        self.file.seek(SeekFrom::Start(self.start + offset))?;
        self.file.by_ref().take(len).read_to_end(&mut bytes).map(|_| bytes)
    }

    /// The manifest at `offset`, unless it is damaged or belongs to an appended archive.
    fn own_manifest(&mut self, offset: u64, len: u64) -> Result<Option<Manifest>> {
        if len > manifest::max_len(self.names.len()) as u64
            || self.read(offset, MAGIC.len() as u64)? != MAGIC
        {
            return Ok(None);
        }
        let Some(found) = manifest::parse(&self.read(offset, len)?) else { return Ok(None) };
        // An appended archive may have the same names, so `if_own` cannot rule it out. Look for the
        // first name at the offset where such an archive would begin.
        let shift = offset.saturating_sub(found.written_at);
        let first_name = &self.names[0];
        if shift >= self.codes_offset && self.read(shift, first_name.len() as u64)? == *first_name {
            return Ok(None);
        }
        found.if_own(offset, self.names, self.codes_offset)
    }
}
