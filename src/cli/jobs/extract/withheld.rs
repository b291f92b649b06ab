//! Holds back members that would replace something, until the manifest shows that they are sound.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Take};
use std::ops::Range;

use crate::disk::Staged;

/// The withheld members. They share one staged file, so that they need only one descriptor.
#[derive(Default)]
pub(super) struct Withheld {
    file: Option<Staged>,
    /// The position of each member's bytes in `file`, by the member's index.
    by_member: HashMap<usize, Range<u64>>,
}

impl Withheld {
    pub fn add(&mut self, index: usize, staged: Staged) -> io::Result<()> {
        let start = self.file.as_ref().map_or(0, Staged::len);
        let len = staged.len();
        match &mut self.file {
            Some(file) => {
                staged.file().rewind()?;
                file.file().seek(SeekFrom::Start(start))?;
                io::copy(&mut BufReader::with_capacity(128 << 10, staged.file()), file)?;
            }
            none => *none = Some(staged),
        }
        self.by_member.insert(index, start..start + len);
        Ok(())
    }

    /// Returns a reader of the member's bytes, or `None` if the member was not withheld.
    pub fn take(&mut self, index: usize) -> io::Result<Option<BufReader<Take<File>>>> {
        let Some((range, file)) = self.by_member.remove(&index).zip(self.file.as_ref()) else {
            return Ok(None);
        };
        let mut file = file.file().try_clone()?;
        file.seek(SeekFrom::Start(range.start))?;
        Ok(Some(BufReader::with_capacity(128 << 10, file.take(range.end - range.start))))
    }
}
