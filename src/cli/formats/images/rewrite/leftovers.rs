//! Recognises the unused bytes that tifffile and Pillow leave in files of several pages.
//!
//! Both kinds only repeat what the file has elsewhere, so nothing is lost when they are dropped.

use std::io;
use std::ops::Range;

use crate::disk::first_difference;
use crate::formats::images::file::ImageFile;
use crate::formats::images::tiff::{Directory, Header};

/// Returns the bytes after `directory` that hold its values in the order of their tags, whether or
/// not the tags point there. tifffile writes the values again for each page of a stack, but points
/// to those of an earlier page.
pub fn spare_values(file: &ImageFile, directory: &Directory) -> io::Result<Range<u64>> {
    let start = directory.offset + directory.len;
    let mut end = start;
    let mut has_copy = false;
    for entry in directory.entries.iter().filter(|entry| !entry.is_inline) {
        let (offset, len) = (end.next_multiple_of(2), entry.len());
        if offset != entry.values_offset {
            let [mut copy, mut value] =
                [offset, entry.values_offset].map(|at| file.buffered(at, len));
            if !file.contains(offset, len) || first_difference(&mut copy, &mut value)?.is_some() {
                break;
            }
            has_copy = true;
        }
        end = offset + len;
    }
    Ok(start..if has_copy { end } else { start })
}

/// Returns the length of the TIFF header with which `gap` ends, or 0 if it has none. Pillow writes
/// each page as a whole file, and then links the pages.
pub fn spare_header_len(file: &ImageFile, header: &Header, gap: &Range<u64>) -> io::Result<u64> {
    let Some(start) = gap.end.checked_sub(header.len()).filter(|&start| start >= gap.start) else {
        return Ok(0);
    };
    let is_header = file.bytes(start, header.offset_len)? == file.bytes(0, header.offset_len)?;
    Ok(if is_header { header.len() } else { 0 })
}
