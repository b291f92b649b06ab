//! Builds tars block by block, to imitate writers that depart from the standard.

pub const END: [u8; 1024] = [0; 1024];

#[derive(Clone)]
pub struct Header([u8; 512]);

impl Header {
    /// Returns a header in the ustar layout, with mode 644 and a time in 1995.
    pub fn new(kind: u8, name: &str) -> Self {
        let header = Self([0; 512]).put(0, name).put(156, [kind]).put(257, "ustar\x0000");
        header.put(108, "0000000").put(116, "0000000").mode(0o644).size(0).time(800_000_000)
    }

    pub fn put(mut self, offset: usize, bytes: impl AsRef<[u8]>) -> Self {
        self.0[offset..][..bytes.as_ref().len()].copy_from_slice(bytes.as_ref());
        self
    }

    pub fn mode(self, mode: u32) -> Self {
        self.put(100, format!("{mode:07o}"))
    }

    pub fn size(self, size: usize) -> Self {
        self.put(124, format!("{size:011o}"))
    }

    pub fn time(self, time: usize) -> Self {
        self.put(136, format!("{time:011o}"))
    }

    pub fn blank_size(self, blank: u8) -> Self {
        self.put(124, [blank; 11])
    }

    pub fn blank_time(self, blank: u8) -> Self {
        self.put(136, [blank; 11])
    }

    pub fn link(self, target: &str) -> Self {
        self.put(157, target)
    }

    pub fn prefix(self, version: &[u8; 2], prefix: &str) -> Self {
        self.put(263, version).put(345, prefix)
    }

    pub fn v7(self) -> Self {
        self.put(257, [0; 8])
    }

    /// Returns the header block with its checksum, and no data after it.
    pub fn alone(self) -> Vec<u8> {
        let blanked = self.put(148, [b' '; 8]);
        let sum: u32 = blanked.0.iter().map(|&byte| u32::from(byte)).sum();
        blanked.put(148, format!("{sum:06o}\0")).0.to_vec()
    }

    /// Returns the header block followed by `data`, padded to whole blocks.
    pub fn with(self, data: impl AsRef<[u8]>) -> Vec<u8> {
        let mut bytes = [&self.size(data.as_ref().len()).alone(), data.as_ref()].concat();
        bytes.resize(bytes.len().next_multiple_of(512), 0);
        bytes
    }
}

pub fn file(name: &str, text: &str) -> Vec<u8> {
    Header::new(b'0', name).with(text)
}

/// A pax header: `kind` is `x` for the next member, or `g` for all.
pub fn pax(kind: u8, records: &[(&str, &str)]) -> Vec<u8> {
    let format_record = |(key, value): &(&str, &str)| {
        let rest = format!(" {key}={value}\n");
        let len = (rest.len()..).find(|len| len.to_string().len() + rest.len() == *len);
        format!("{}{rest}", len.unwrap())
    };
    Header::new(kind, "pax").with(records.iter().map(format_record).collect::<String>())
}

pub fn tarball(members: &[Vec<u8>]) -> Vec<u8> {
    lzw::encode(lzw::Format::Z16, &[members.concat(), END.to_vec()].concat()).unwrap()
}
