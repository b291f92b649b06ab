//! Finds the frames of a GIF, by passing over its blocks in order.

use std::io::{self, BufReader, Read};

use super::file::{ImageFile, Region};
use super::layout::{Compression, Grid, Image, Locations};
use super::problems::Problems;
use super::tiff::ByteOrder;
use crate::report::{ImageFault, Place};

const EXTENSION: u8 = 0x21;
const IMAGE_DESCRIPTOR: u8 = 0x2C;
const TRAILER: u8 = 0x3B;
const HAS_PALETTE: u8 = 0x80;
const IS_INTERLACED: u8 = 0x40;

pub struct Frames<'a> {
    file: &'a ImageFile<'a>,
    bytes: BufReader<Region<'a>>,
    offset: u64,
    /// The width and height of the logical screen.
    screen: (u64, u64),
    count: u64,
    /// Whether a block so far shows that more frames are to come.
    promises_more: bool,
    is_over: bool,
}

impl<'a> Frames<'a> {
    pub fn new(file: &'a ImageFile<'a>) -> Self {
        let capacity = file.len.min(64 << 10) as usize;
        Self {
            file,
            bytes: BufReader::with_capacity(capacity, file.region(0, file.len)),
            offset: 0,
            screen: (0, 0),
            count: 0,
            promises_more: false,
            is_over: false,
        }
    }

    pub fn next(&mut self, problems: &mut Problems) -> io::Result<Option<Image>> {
        if self.offset == 0 && !self.is_over && self.read_header()?.is_none() {
            self.stop(ImageFault::Cut("the header".into()), &Place::default(), 0, problems);
        }
        let mut ends_with_frame = self.count > 0;
        let mut has_noted_zeros = false;
        while !self.is_over {
            let start = self.offset;
            let place = Place::of_image("frame", self.count);
            let whole = Place::default();
            match self.take()? {
                Some([IMAGE_DESCRIPTOR]) => match self.read_frame(start, &place, problems)? {
                    Some(image) => return Ok(Some(image)),
                    None => ends_with_frame = true,
                },
                Some([EXTENSION]) => {
                    ends_with_frame = false;
                    if self.skip_extension()?.is_none() {
                        self.stop(ImageFault::Cut("an extension".into()), &place, start, problems);
                    }
                }
                Some([TRAILER]) if self.count == 0 => {
                    self.stop(ImageFault::Irregular("it has no frame"), &whole, start, problems)
                }
                Some([TRAILER]) if self.offset < self.file.len => {
                    self.stop(ImageFault::TrailingData, &whole, self.offset, problems)
                }
                Some([TRAILER]) => self.is_over = true,
                Some([0]) => {
                    ends_with_frame = false;
                    if !std::mem::replace(&mut has_noted_zeros, true) {
                        let fault = ImageFault::Irregular("zero bytes stand where a block should");
                        problems.add(fault.at(&whole, start));
                    }
                }
                Some([byte]) => {
                    let reason = format!("no block begins with {byte:#04x}, so the rest is lost");
                    self.stop(ImageFault::Invalid(reason), &place, start, problems);
                }
                // Some programs write a still image without the trailer.
                None if ends_with_frame && self.count == 1 && !self.promises_more => {
                    self.stop(ImageFault::MissingTrailer, &whole, start, problems)
                }
                None => {
                    let fault = ImageFault::Cut("the next frame or the trailer".into());
                    self.stop(fault, &place, start, problems);
                }
            }
        }
        Ok(None)
    }

    fn stop(&mut self, fault: ImageFault, place: &Place, offset: u64, problems: &mut Problems) {
        problems.add(fault.at(place, offset));
        self.is_over = true;
    }

    /// Like the other methods that read, this returns `None` if the file ends first.
    fn read_header(&mut self) -> io::Result<Option<()>> {
        let Some(header) = self.take::<13>()? else { return Ok(None) };
        self.screen = (number_at(&header, 6), number_at(&header, 8));
        self.skip_palette(header[10])
    }

    /// Returns `None` if the frame is unusable. A frame that is cut within its data is returned, so
    /// that its start can be salvaged.
    fn read_frame(
        &mut self,
        start: u64,
        place: &Place,
        problems: &mut Problems,
    ) -> io::Result<Option<Image>> {
        self.count += 1;
        let Some((descriptor, min_code_size)) = self.read_descriptor()? else {
            self.stop(ImageFault::Cut("its descriptor".into()), place, start, problems);
            return Ok(None);
        };
        let [left, top, width, height] = [0, 2, 4, 6].map(|at| number_at(&descriptor, at));
        let offset = self.offset;
        if self.skip_sub_blocks()?.is_none() {
            let place = Place { rows: 0..height, ..place.clone() };
            self.stop(ImageFault::Cut("its data".into()), &place, self.file.len, problems);
        }
        if !(1..=11).contains(&min_code_size) {
            let fault = ImageFault::Invalid(format!("its minimum code size is {min_code_size}"));
            problems.add(fault.at(place, offset - 1));
            return Ok(None);
        }
        if left + width > self.screen.0 || top + height > self.screen.1 {
            problems.add(ImageFault::Irregular("it reaches beyond the screen").at(place, start));
        }
        Ok(Some(Image {
            place: place.clone(),
            parent: None,
            offset: start,
            width,
            height,
            depth: 1,
            bits: vec![8],
            sample_format: 1,
            is_planar: false,
            subsampling: (1, 1),
            compression: Compression::Gif { min_code_size },
            predictor: 1,
            byte_order: ByteOrder::Little,
            is_reversed: false,
            is_interlaced: descriptor[8] & IS_INTERLACED != 0,
            grid: Grid { is_tiled: false, width: width.max(1), height: height.max(1), depth: 1 },
            locations: Locations::Single { offset, len: self.offset - offset },
        }))
    }

    /// Returns the descriptor and the minimum code size, between which a palette may lie.
    fn read_descriptor(&mut self) -> io::Result<Option<([u8; 9], u8)>> {
        let Some(descriptor) = self.take::<9>()? else { return Ok(None) };
        let Some(()) = self.skip_palette(descriptor[8])? else { return Ok(None) };
        Ok(self.take()?.map(|[min_code_size]| (descriptor, min_code_size)))
    }

    fn skip_extension(&mut self) -> io::Result<Option<()>> {
        const APPLICATION: u8 = 0xFF;
        let Some([label]) = self.take()? else { return Ok(None) };
        // This extension makes an animation loop.
        self.promises_more |= label == APPLICATION
            && self.file.bytes(self.offset, 9)?.is_some_and(|name| name == b"\x0BNETSCAPE");
        self.skip_sub_blocks()
    }

    fn skip_palette(&mut self, flags: u8) -> io::Result<Option<()>> {
        self.skip(if flags & HAS_PALETTE != 0 { 3 << ((flags & 7) + 1) } else { 0 })
    }

    fn skip_sub_blocks(&mut self) -> io::Result<Option<()>> {
        while let Some([len]) = self.take()? {
            if len == 0 {
                return Ok(Some(()));
            }
            self.skip(len.into())?;
        }
        Ok(None)
    }

    fn skip(&mut self, len: u64) -> io::Result<Option<()>> {
        let skipped = io::copy(&mut self.bytes.by_ref().take(len), &mut io::sink())?;
        self.offset += skipped;
        Ok((skipped == len).then_some(()))
    }

    fn take<const N: usize>(&mut self) -> io::Result<Option<[u8; N]>> {
        if !self.file.contains(self.offset, N as u64) {
            return Ok(None);
        }
        let mut bytes = [0; N];
        self.bytes.read_exact(&mut bytes)?;
        self.offset += N as u64;
        Ok(Some(bytes))
    }
}

fn number_at(bytes: &[u8], at: usize) -> u64 {
    u16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}
