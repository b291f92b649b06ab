//! Recognises the kinds of TIFF whose readers rely on more than the tags.
//!
//! Most such files also have bytes that no tag explains, which is reason enough to leave them
//! alone. But those bytes may all be zero, as the planes of a black stack are.

use std::io;

use anyhow::{Result, bail};

use super::reason::Reason;
use crate::formats::images::file::ImageFile;
use crate::formats::images::layout::{Compression, Image};
use crate::formats::images::problems::Problems;
use crate::formats::images::tiff::tags::*;
use crate::formats::images::tiff::{Directory, Header, Pages, imagej_images};

const CFA_PATTERN: u16 = 33422;
const GEO_KEY_DIRECTORY: u16 = 34735;
const DNG_VERSION: u16 = 50706;
/// The photometric interpretations of a colour filter array and of linear raw data.
const RAW_PHOTOMETRICS: [u64; 2] = [32803, 34892];
/// This MetaMorph tag has one value for each plane of the stack.
const UIC2: u16 = 33629;
const OLD_JPEG: Compression = Compression::Other(6);
const MICRO_MANAGER_MAGIC: u64 = 54773648;

/// Tags that mark a whole file as one whose layout has a meaning.
const MARKING_TAGS: [(u16, &str); 4] = [
    (559, "a fax whose strips differ in height"),
    (34412, "a Zeiss LSM file"),
    (52545, "signed with content credentials"),
    (65420, "a Hamamatsu slide"),
];

/// Whether the file is a camera's raw file, such as a DNG, a NEF or a CR2.
pub fn is_raw_camera_file(file: &ImageFile) -> io::Result<bool> {
    let Some(header) = Header::read(file)? else { return Ok(false) };
    if file.bytes(8, 3)?.is_some_and(|magic| magic == b"CR\x02") && header.first_directory > 8 {
        return Ok(true);
    }
    // A raw file has few directories, and a stack may have very many.
    let mut pages = Pages::new(file);
    for _ in 0..64 {
        pages.next(&mut Problems::default())?;
    }
    for offset in pages.into_directories() {
        if let Some(directory) = Directory::read(file, &header, offset)? {
            let photometric = directory.number(file, PHOTOMETRIC_INTERPRETATION)?.unwrap_or(0);
            if directory.has(DNG_VERSION)
                || directory.has(CFA_PATTERN)
                || RAW_PHOTOMETRICS.contains(&photometric)
            {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Gathers the signs of such a file, one image at a time.
#[derive(Default)]
pub struct Conventions {
    pages: u64,
    /// The number of images that the first page announces in ImageJ's way, and its own size.
    imagej: Option<(u64, u64)>,
    /// Where the data of the first page begins, if that page is a tiled map.
    first_tile: Option<u64>,
    /// Whether a later page has its tiles before those of the first, and its directory before both.
    /// Cloud-optimised GeoTIFFs had no other mark before GDAL 3.1.
    has_overviews_first: bool,
}

impl Conventions {
    pub fn add(
        &mut self,
        file: &ImageFile,
        image: &mut Image,
        directory: &Directory,
    ) -> Result<()> {
        if let Some((_, kind)) = MARKING_TAGS.iter().find(|(tag, _)| directory.has(*tag)) {
            bail!(Reason::Layout(kind));
        } else if directory.entry(UIC2).is_some_and(|entry| entry.count > 1) {
            bail!(Reason::Layout("a MetaMorph stack"));
        } else if image.compression == OLD_JPEG {
            bail!(Reason::Layout("in TIFF's old style of JPEG"));
        }
        let description = directory.start_of(file, IMAGE_DESCRIPTION, 1024)?;
        let has = |text: &[u8]| description.windows(text.len()).any(|window| window == text);
        if description.starts_with(b"{") && has(b"\"truncated\": true") {
            bail!(Reason::Layout("a tifffile stack with one directory"));
        } else if image.parent.is_some() {
            return Ok(());
        }
        self.pages += 1;
        let has_tiles = image.grid.is_tiled && image.chunk_count() > 0;
        let tile = has_tiles.then(|| image.chunk(file, 0)).transpose()?.map(|chunk| chunk.offset);
        if self.pages == 1 {
            self.imagej = imagej_images(file, directory)?.map(|count| (count, image.size()));
            self.first_tile = tile.filter(|_| directory.has(GEO_KEY_DIRECTORY));
        } else if let (Some(first), Some(own)) = (self.first_tile, tile) {
            self.has_overviews_first = image.offset < own && own < first;
        }
        Ok(())
    }

    pub fn is_for_imagej(&self) -> bool {
        self.imagej.is_some()
    }

    /// Fails if the file must not be converted to `compression`. Call this after the last image.
    pub fn check(&self, file: &ImageFile, header: &Header, compression: Compression) -> Result<()> {
        let start = file.bytes(header.len(), 24)?.unwrap_or_default();
        // ImageJ takes the bytes after an uncompressed image for the next one, if it expects more.
        let is_stack = |(count, size): (u64, u64)| {
            count > self.pages && (compression == Compression::None || file.len / 2 >= size)
        };
        if start.starts_with(b"GDAL_STRUCTURAL_METADATA") || self.has_overviews_first {
            bail!(Reason::Layout("a cloud-optimised GeoTIFF"));
        } else if start
            .get(..4)
            .is_some_and(|magic| header.order.number(magic) == MICRO_MANAGER_MAGIC)
        {
            bail!(Reason::Layout("a Micro-Manager stack"));
        } else if self.imagej.is_some_and(is_stack) {
            bail!(Reason::Layout("an ImageJ stack with fewer directories than images"));
        }
        Ok(())
    }
}
