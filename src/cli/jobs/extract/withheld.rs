//! Members that would replace something, and wait for a manifest that may condemn them.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Take};
use std::ops::Range;

use crate::disk::Staged;

/// Their bytes follow each other in one file without a name, so that few descriptors are open.
#[derive(Default)]
pub(super) struct Withheld {
    file: Option<Staged>,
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

    pub fn take(&mut self, index: usize) -> io::Result<Option<BufReader<Take<File>>>> {
        let Some((range, file)) = self.by_member.remove(&index).zip(self.file.as_ref()) else {
            return Ok(None);
        };
        let mut file = file.file().try_clone()?;
        file.seek(SeekFrom::Start(range.start))?;
        Ok(Some(BufReader::with_capacity(128 << 10, file.take(range.end - range.start))))
    }
}
