//! Finds the images of a TIFF, by following its chains of directories.
//!
//! The pages come first, so that their numbers are the ones that other programs use. The SubIFDs,
//! which mostly hold smaller copies of a page, are numbered after the last page.

mod directory;
mod page;
pub(super) mod tags;

use std::collections::{HashMap, HashSet, VecDeque};
use std::io;

pub use directory::{ByteOrder, Directory, Entry, Header, MAX_ENTRIES, Values, value_len};
pub use page::imagej_images;

use super::file::ImageFile;
use super::layout::Image;
use super::problems::Problems;
use crate::report::{ImageFault, Place};

pub const MAX_DIRECTORIES: usize = 1 << 20;

/// The tags that point to a directory of metadata, with its name.
pub const METADATA: [(u16, &str); 3] = [
    (tags::EXIF_IFD, "EXIF directory"),
    (tags::GPS_IFD, "GPS directory"),
    (tags::INTEROPERABILITY_IFD, "interoperability directory"),
];

/// A chain of directories that is still to be read.
#[derive(Clone, Copy)]
struct Chain {
    /// The offset of its next directory.
    offset: u64,
    /// The number of the image whose SubIFDs these are.
    parent: Option<u64>,
    /// The number of its first directory, once that has been read.
    first_number: Option<u64>,
}

pub struct Pages<'a> {
    file: &'a ImageFile<'a>,
    /// This is `None` until the first call of `next`.
    header: Option<Header>,
    chains: VecDeque<Chain>,
    /// The number of each image directory that has been reached, by its offset.
    numbers: HashMap<u64, u64>,
    /// The offsets of the metadata directories that have been checked. Pages may share them.
    checked_metadata: HashSet<u64>,
    /// The bytes of directories and tables that have been read, or handed out to be read.
    work: u64,
}

impl<'a> Pages<'a> {
    pub fn new(file: &'a ImageFile<'a>) -> Self {
        Self {
            file,
            header: None,
            chains: VecDeque::new(),
            numbers: HashMap::new(),
            checked_metadata: HashSet::new(),
            work: 0,
        }
    }

    pub fn next(&mut self, problems: &mut Problems) -> io::Result<Option<Image>> {
        let Some(header) = self.header(problems)? else { return Ok(None) };
        while let Some(chain) = self.chains.pop_front() {
            let number = self.numbers.len() as u64;
            let noun = if chain.parent.is_some() { "SubIFD" } else { "page" };
            let place = Place::of_image(noun, number);
            let image = match self.follow(&header, chain, &place, problems)? {
                Some(directory) => self.examine(&header, &directory, &place, problems)?,
                None => None,
            };
            if let Some(excess) = self.excess() {
                problems.add(ImageFault::Limit(excess).at(&place, chain.offset));
                self.chains.clear();
            } else if let Some(image) = image {
                return Ok(Some(Image { parent: chain.parent, ..image }));
            }
        }
        Ok(None)
    }

    /// Returns the offsets of the pages and SubIFDs that have been reached, in order. Those that
    /// hold only a JPEG thumbnail are among them.
    pub fn into_directories(self) -> Vec<u64> {
        let mut offsets = vec![0; self.numbers.len()];
        self.numbers.into_iter().for_each(|(offset, number)| offsets[number as usize] = offset);
        offsets
    }

    fn header(&mut self, problems: &mut Problems) -> io::Result<Option<Header>> {
        if self.header.is_none() {
            self.header = Header::read(self.file)?;
            match self.header {
                Some(Header { first_directory: offset, .. }) => {
                    self.chains.push_back(Chain { offset, parent: None, first_number: None })
                }
                None => problems.add(ImageFault::Cut("the header".into()).at(&Place::default(), 0)),
            }
        }
        Ok(self.header)
    }

    /// Describes the limit that has been passed, if one has.
    fn excess(&self) -> Option<&'static str> {
        if self.numbers.len() + self.chains.len() > MAX_DIRECTORIES {
            Some("the file has more than 1,048,576 directories")
        } else {
            (self.work > self.file.work_allowance())
                .then_some("the directories read the same bytes over and over")
        }
    }

    /// Reads the next directory of `chain`, and queues the rest of the chain.
    fn follow(
        &mut self,
        header: &Header,
        chain: Chain,
        place: &Place,
        problems: &mut Problems,
    ) -> io::Result<Option<Directory>> {
        let Chain { offset, parent, first_number } = chain;
        if let Some(&earlier) = self.numbers.get(&offset) {
            // It is usual for a SubIFD to be listed by its page, and chained to its sibling too.
            let is_in_chain = first_number.is_some_and(|first| earlier >= first);
            if is_in_chain || Some(earlier) <= parent {
                problems.add(ImageFault::Loop.at(place, offset));
            }
            return Ok(None);
        }
        let number = self.numbers.len() as u64;
        self.numbers.insert(offset, number);
        if offset < header.len() {
            let reason = "the pointer to its directory is not set, or leads into the header";
            problems.add(ImageFault::Invalid(reason.into()).at(place, offset));
            return Ok(None);
        }
        let directory = Directory::read(self.file, header, offset)?;
        match directory.as_ref().and_then(|directory| directory.next) {
            None => problems.add(ImageFault::Cut("its directory".into()).at(place, offset)),
            Some(0) => {}
            // A directory without strips is junk as a rule, and so is its pointer.
            Some(_) if !directory.as_ref().is_some_and(has_pixels) => {}
            Some(offset) => {
                let first_number = first_number.or(Some(number));
                self.chains.push_front(Chain { offset, parent, first_number });
            }
        }
        Ok(directory)
    }

    /// Checks what a directory points to, queues its SubIFDs, and describes its image.
    fn examine(
        &mut self,
        header: &Header,
        directory: &Directory,
        place: &Place,
        problems: &mut Problems,
    ) -> io::Result<Option<Image>> {
        let file = self.file;
        self.work += directory.len;
        if has_pixels(directory) {
            for entry in directory.entries.iter().filter(|entry| !entry.is_inside(file)) {
                let fault = ImageFault::Cut(format!("the value of tag {}", entry.tag));
                problems.add(fault.at(place, entry.values_offset));
            }
            self.check_metadata(header, directory, place, problems)?;
        }
        if let Some(mut offsets) = directory.values(file, tags::SUB_IFDS) {
            self.work += offsets.count * 4;
            for index in 0..offsets.count {
                let offset = offsets.get(file, index)?;
                if self.excess().is_some() {
                    break;
                } else if offset != 0 {
                    let parent = place.image_number();
                    self.chains.push_back(Chain { offset, parent, first_number: None });
                }
            }
        }
        let samples = directory.number(file, tags::SAMPLES_PER_PIXEL)?.unwrap_or(1);
        let image = page::describe(file, directory, header.order, place, problems)?;
        // Finding the size of a chunk takes a step for each sample, unless the samples have planes.
        let steps = |image: &Image| {
            image.chunk_count() * if image.is_planar { 4 } else { 4 + samples.min(1 << 16) / 64 }
        };
        self.work += samples.min(1 << 16) + image.as_ref().map_or(0, steps);
        Ok(image)
    }

    /// Checks the directories of metadata and the thumbnail. Programs that rewrite a TIFF often
    /// copy these pointers without what they point to, so a bad one does not mean damage.
    fn check_metadata(
        &mut self,
        header: &Header,
        directory: &Directory,
        place: &Place,
        problems: &mut Problems,
    ) -> io::Result<()> {
        let file = self.file;
        let mut pointers = metadata_pointers(file, directory)?;
        while let Some((offset, name)) = pointers.pop() {
            if self.excess().is_some()
                || self.checked_metadata.len() > MAX_DIRECTORIES
                || !self.checked_metadata.insert(offset)
            {
                continue;
            }
            let metadata = Directory::read(file, header, offset)?;
            self.work += metadata.as_ref().map_or(0, |metadata| metadata.len);
            match metadata.filter(|found| found.entries.iter().all(|entry| entry.is_inside(file))) {
                Some(metadata) => pointers.extend(metadata_pointers(file, &metadata)?),
                None => problems.add(ImageFault::StalePointer(name).at(place, offset)),
            }
        }
        if let Some(offset) = directory.number(file, tags::JPEG_OFFSET)?
            && !file.contains(offset, directory.number(file, tags::JPEG_LENGTH)?.unwrap_or(0))
        {
            problems.add(ImageFault::StalePointer("JPEG thumbnail").at(place, offset));
        }
        Ok(())
    }
}

fn has_pixels(directory: &Directory) -> bool {
    [tags::STRIP_OFFSETS, tags::TILE_OFFSETS, tags::JPEG_OFFSET, tags::IMAGE_WIDTH]
        .into_iter()
        .any(|tag| directory.has(tag))
}

fn metadata_pointers(
    file: &ImageFile,
    directory: &Directory,
) -> io::Result<Vec<(u64, &'static str)>> {
    let mut pointers = Vec::new();
    for (tag, name) in METADATA {
        let offset = directory.number(file, tag)?.filter(|&offset| offset != 0);
        pointers.extend(offset.map(|offset| (offset, name)));
    }
    Ok(pointers)
}
