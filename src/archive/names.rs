//! Stores the members' names compactly, with four bytes of overhead for each.

/// All the names in one buffer. The limit on the header's size keeps every offset within 32 bits.
#[derive(Default)]
pub(crate) struct Names {
    bytes: Vec<u8>,
    /// The offset in `bytes` at which each name ends.
    ends: Vec<u32>,
    /// Whether the header's lines ended in CRLF, in which case a final CR is not part of a name.
    pub(super) has_crlf: bool,
}

impl Names {
    /// Returns a list of one empty name, which lets a plain stream be handled like an archive.
    pub fn of_one_stream() -> Self {
        Self { ends: vec![0], ..Self::default() }
    }

    pub(super) fn push(&mut self, name: &[u8]) {
        self.bytes.extend_from_slice(name);
        self.ends.push(self.bytes.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.len()).map(|index| &self[index])
    }
}

impl std::ops::Index<usize> for Names {
    type Output = [u8];

    fn index(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        let line = &self.bytes[start as usize..self.ends[index] as usize];
        line.strip_suffix(b"\r").filter(|_| self.has_crlf).unwrap_or(line)
    }
}
