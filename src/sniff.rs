//! Recognises other formats by their first bytes, so that an error can name them.

use crate::error::{Error, ErrorKind};

/// A format's magic bytes, its description, and advice on how to open it.
type Signature = (&'static [u8], &'static str, &'static str);

/// The number of leading bytes that is enough to recognise any format in this file.
const HEAD_LEN: usize = 6;

const GIF: &str = "a whole GIF file, not a bare LZW stream";
const IMAGE_ADVICE: &str = "open it with `lzw decode FILE`, without --format";
const TIFF: &str = "a whole TIFF file, not a bare LZW stream";

const UNAR: &str = "open it with `unar`";
const CPIO: &str = "a cpio archive";
const CPIO_ADVICE: &str = "unpack it with `cpio -id < FILE`";

/// Formats that can hold LZW streams inside a larger file.
const CONTAINERS: [Signature; 7] = [
    (b"GIF87a", GIF, IMAGE_ADVICE),
    (b"GIF89a", GIF, IMAGE_ADVICE),
    (b"II*\0", TIFF, IMAGE_ADVICE),
    (b"MM\0*", TIFF, IMAGE_ADVICE),
    (b"II+\0", TIFF, IMAGE_ADVICE),
    (b"MM\0+", TIFF, IMAGE_ADVICE),
    (
        b"%PDF-",
        "a whole PDF file, not a bare LZW stream",
        "give the bytes between `stream` and `endstream`, or unpack the file with `qpdf --qdf`",
    ),
];

/// Other compressed formats and archives that a user may pass by mistake.
const OTHERS: [Signature; 28] = [
    (b"\x1F\x9D", "Unix .Z data", "open it with `lzw zcat`"),
    (b"\x1F\x8B", "gzip data", "open it with `gzip -d`"),
    (b"\x1F\xA0", "SCO LZH data", "open it with `gzip -d`"),
    (b"\x1F\x1E", "pack data", "open it with `gzip -d`"),
    (
        b"\x1F\xA1",
        "data from the strong compress of 4.3BSD-Quasijarus",
        "open it with `ancient decompress`",
    ),
    (b"\x13\x5D\x65\x8C", "an InstallShield archive", "open it with `unshieldv3`"),
    (b"ISc(", "an InstallShield cabinet", "open it with `unshield`"),
    (b"ZOO ", "a Zoo archive", "open it with `zoo` or `unar`"),
    (b"\x76\xFE", "a CP/M Crunch file", UNAR),
    (b"\x76\xFF", "a CP/M Squeeze file", UNAR),
    (b"DDAR", "a DiskDoubler archive", UNAR),
    (b"DDA2", "a DiskDoubler archive", UNAR),
    (b"\xAB\xCD\0\x54", "a DiskDoubler file", UNAR),
    (b"SIT!", "a StuffIt archive", UNAR),
    (b"StuffI", "a StuffIt archive", UNAR),
    (b"N\xF5F\xE9l\xE5", "a NuFX (ShrinkIt) archive", "open it with `nulib2 -x`"),
    (b"070707", CPIO, CPIO_ADVICE),
    (b"070701", CPIO, CPIO_ADVICE),
    (b"070702", CPIO, CPIO_ADVICE),
    (b"\xC7\x71", CPIO, CPIO_ADVICE),
    (b"\x71\xC7", CPIO, CPIO_ADVICE),
    (b"PK\x03\x04", "a zip archive", "open it with `unzip`"),
    (b"BZh", "bzip2 data", "open it with `bzip2 -d`"),
    (b"\xFD7zXZ\0", "xz data", "open it with `xz -d`"),
    (b"\x28\xB5\x2F\xFD", "zstd data", "open it with `zstd -d`"),
    (b"\x04\x22\x4D\x18", "lz4 data", "open it with `lz4 -d`"),
    (b"7z\xBC\xAF\x27\x1C", "a 7-Zip archive", "open it with `7z x`"),
    (b"\x89PNG", "a PNG image", "it holds no LZW; open it with an image viewer, or `pngtopnm`"),
];

/// A copy of an input's first bytes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Head {
    bytes: [u8; HEAD_LEN],
    len: u8,
}

impl Head {
    pub fn of(input: &[u8]) -> Self {
        let bytes = std::array::from_fn(|at| input.get(at).copied().unwrap_or(0));
        Self { bytes, len: input.len().min(HEAD_LEN) as u8 }
    }

    /// Appends any missing head bytes from `input`, which begins at stream offset `offset`.
    #[inline]
    pub fn extend(&mut self, offset: u64, input: &[u8]) {
        let Some(known) = u64::from(self.len).checked_sub(offset) else { return };
        for (slot, &byte) in
            self.bytes[self.len.into()..].iter_mut().zip(input.iter().skip(known as usize))
        {
            *slot = byte;
            self.len += 1;
        }
    }
}

impl std::ops::Deref for Head {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }
}

/// Whether `head` stops inside some format's magic bytes. Only then is it worth waiting for more.
pub(crate) fn needs_more(head: &[u8]) -> bool {
    let is_incomplete =
        |(magic, ..): &Signature| magic.len() > head.len() && magic.starts_with(head);
    head.len() < HEAD_LEN && CONTAINERS.iter().chain(&OTHERS).any(is_incomplete)
}

fn find(known: &[Signature], head: &[u8]) -> Option<Error> {
    let &(_, found, advice) = known
        .iter()
        .find(|(magic, ..)| head.first() == magic.first() && head.starts_with(magic))?;
    Some(ErrorKind::OtherFormat { found, advice }.into())
}

/// If `error` reports damage and `head` has a known format's magic bytes, returns an error that
/// names that format instead. Valid data can begin with any bytes, so call this only after decoding
/// has failed.
pub(crate) fn explain(error: Error, head: &[u8]) -> Error {
    let other = || find(&CONTAINERS, head).or_else(|| find(&OTHERS, head));
    error.is_damage().then(other).flatten().unwrap_or(error)
}
