//! What each tag means for a rewrite: whether it changes, points to something, or may move.

use std::ops::RangeInclusive;

use crate::formats::images::tiff::METADATA;
use crate::formats::images::tiff::tags::*;

/// The kinds of directory, which differ in the tags that they have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A page or a SubIFD.
    Image,
    /// An EXIF, GPS or interoperability directory.
    Metadata,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The tag says how the pixels are stored, and may change.
    Storage,
    /// The tag points to directories, which move.
    Pointer,
    /// The tag points to a JPEG thumbnail, which moves.
    Thumbnail,
    /// The value is known to hold no offset into the file.
    Plain,
    /// The value is known to hold offsets, in a form that only its maker knows.
    Opaque,
    Unknown,
}

/// MetaMorph's four tags, Fluoview's two, the EXIF MakerNote, and DNG's private data.
const OPAQUE: [RangeInclusive<u16>; 4] =
    [33628..=33631, 34361..=34362, 37500..=37500, 50740..=50740];

/// Tags whose meaning is published. Only those with bytes or integers need to be here, since
/// no other type can pass for an offset.
const PLAIN: [RangeInclusive<u16>; 30] = [
    // GPS and interoperability.
    0..=31,
    4096..=4098,
    // TIFF 6.0, its technical notes and TIFF-FX, without the tags that hold offsets.
    254..=272,
    274..=287,
    289..=323,
    325..=329,
    331..=347,
    401..=435,
    514..=518,
    529..=532,
    // XMP.
    700..=700,
    // Windows' ratings.
    18246..=18249,
    // Wang's annotations, and SGI's tags for volumes.
    32932..=32932,
    32995..=32998,
    // Molecular Dynamics.
    33445..=33452,
    // IPTC, Photoshop's resources and the ICC profile.
    33723..=33723,
    34377..=34377,
    34675..=34675,
    // EXIF.
    34850..=34869,
    36864..=37399,
    40960..=40964,
    41483..=42240,
    // Fax parameters.
    34908..=34911,
    // The EXIF comment, Microsoft's recognised text, and Photoshop's layers.
    37510..=37510,
    37679..=37681,
    37724..=37724,
    // Windows' titles and padding.
    40091..=40095,
    59932..=59933,
    // Epson's print settings, and ImageJ's metadata.
    50341..=50341,
    50838..=50839,
];

pub fn role(tag: u16, kind: Kind) -> Role {
    let is_in = |ranges: &[RangeInclusive<u16>]| ranges.iter().any(|range| range.contains(&tag));
    match (tag, kind) {
        (
            COMPRESSION | PREDICTOR | ROWS_PER_STRIP | STRIP_OFFSETS | STRIP_BYTE_COUNTS
            | TILE_OFFSETS | TILE_BYTE_COUNTS,
            Kind::Image,
        ) => Role::Storage,
        (SUB_IFDS, Kind::Image) => Role::Pointer,
        (JPEG_OFFSET, Kind::Image) => Role::Thumbnail,
        _ if METADATA.iter().any(|&(pointer, _)| pointer == tag) => Role::Pointer,
        _ if is_in(&OPAQUE) => Role::Opaque,
        _ if is_in(&PLAIN) => Role::Plain,
        _ => Role::Unknown,
    }
}
