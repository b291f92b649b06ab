//! Recognises formats that lzw does not open, so that a message can name them.

use lzw::{ErrorKind, Format, Options};

/// What the format is called, and advice on how to open it.
pub(super) fn foreign_format(head: &[u8]) -> Option<(&'static str, &'static str)> {
    // The library has the list of formats with magic bytes, and names one when it refuses it.
    let refusal = lzw::measure(head, Format::Z16, &Options::new()).err()?;
    if let &ErrorKind::OtherFormat { found, advice, .. } = refusal.kind() {
        return Some((found, advice));
    }
    let start = head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(head);
    let start = start[..start.len().min(256)].trim_ascii_start().to_ascii_lowercase();
    let tags = ["<!doctype html", "<html", "<head", "<body", "<?xml", "<!--"];
    let is_begin_line = |line: &[u8]| {
        matches!(line.strip_prefix(b"begin "), Some([b'0'..=b'7', b'0'..=b'7', b'0'..=b'7', ..]))
    };
    // An ARC header has a marker, a method, and a DOS name that is padded to 13 bytes.
    let is_arc = matches!(head, [0x1A, 1..=11, b'!'..=b'~', rest @ ..] if rest.iter().take(12).any(|&byte| byte == 0));
    if tags.iter().any(|tag| start.starts_with(tag.as_bytes())) {
        Some(("a web page", "the server may have sent a login or an error in the file's place"))
    } else if is_arc {
        Some(("an ARC archive", "open it with `arc` or `nomarch`"))
    } else {
        (head.is_ascii() && head.split(|&byte| byte == b'\n').any(is_begin_line))
            .then_some(("uuencoded text", "run `uudecode` on it first"))
    }
}

/// Whether `head` begins a file from pack, SCO compress or Quasijarus. These are often named `.Z`.
pub fn is_relative_of_z(head: &[u8]) -> bool {
    matches!(head, [0x1F, 0x1E | 0xA0 | 0xA1, ..])
}

pub(super) fn is_cpio(head: &[u8]) -> bool {
    const MAGICS: [&[u8]; 5] = [b"\xC7\x71", b"\x71\xC7", b"070701", b"070702", b"070707"];
    MAGICS.iter().any(|magic| head.starts_with(magic))
}

/// Whether `head` begins a whole GIF, TIFF, PDF, PNG or JPEG file. Four bytes are enough.
pub fn is_image_or_document(head: &[u8]) -> bool {
    const MAGICS: [&[u8]; 8] =
        [b"GIF8", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"%PDF", b"\x89PNG", b"\xFF\xD8\xFF"];
    MAGICS.iter().any(|magic| head.starts_with(magic))
}
