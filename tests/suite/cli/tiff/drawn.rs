//! Draws TIFF files with every option of the reader, and with their parts in any order.

use std::collections::BTreeMap;
use std::io::Write;

use crate::support::samples::{self, Random};

pub const MAKER_NOTE: &[u8] = b"a maker note, which must stay where it is.";
pub const SECRET: &[u8] = b"bytes that no tag explains";

#[derive(Clone, Copy)]
pub struct Form {
    pub is_big_endian: bool,
    /// The size of an offset, which is 8 in a BigTIFF.
    pub offset_len: usize,
}

impl Form {
    pub fn bytes(self, number: usize, len: usize) -> Vec<u8> {
        let mut bytes = (number as u64).to_le_bytes()[..len].to_vec();
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }

    pub fn number(self, bytes: &[u8]) -> u64 {
        let mut bytes = bytes.to_vec();
        if !self.is_big_endian {
            bytes.reverse();
        }
        bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    pub fn count_len(self) -> usize {
        if self.offset_len == 8 { 8 } else { 2 }
    }
}

pub fn type_len(field_type: usize) -> usize {
    [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8][field_type]
}

/// The samples of an image, in the order of its strips or tiles.
#[derive(Clone)]
pub struct Pixels {
    pub rows: Vec<u8>,
    pub row_len: usize,
    pub sample_len: usize,
    pub stride: usize,
    pub is_reversed: bool,
}

impl Pixels {
    /// Applies a predictor as the specification words it.
    pub fn predicted(&self, form: Form, predictor: u64) -> Vec<u8> {
        if predictor == 1 {
            return self.rows.clone();
        }
        let mut out = Vec::new();
        for row in self.rows.chunks(self.row_len) {
            let mut numbers: Vec<_> =
                row.chunks(self.sample_len).map(|bytes| form.number(bytes)).collect();
            let mut len = self.sample_len;
            if predictor == 3 {
                let plane = |rank| numbers.iter().map(move |number| number >> (8 * rank) & 255);
                (numbers, len) = ((0..len).rev().flat_map(plane).collect(), 1);
            }
            for (index, number) in numbers.iter().enumerate() {
                let left = index.checked_sub(self.stride).map_or(0, |left| numbers[left]);
                let bytes = &number.wrapping_sub(left).to_le_bytes()[..len];
                if form.is_big_endian { out.extend(bytes.iter().rev()) } else { out.extend(bytes) }
            }
        }
        out
    }
}

/// A part of the file, to which one offset leads.
enum Part {
    Bytes(Vec<u8>),
    Chunk(Vec<u8>),
    Offsets(Vec<Part>),
    Directory(Entries, Option<Box<Part>>),
}

/// The type, the count and the value of each tag.
type Entries = BTreeMap<usize, (usize, usize, Part)>;

pub struct Drawn {
    pub bytes: Vec<u8>,
    /// The pixels of each page, each followed by those of its SubIFDs. They are `None` for an
    /// image that lzw cannot decode.
    pub images: Vec<Option<Pixels>>,
    /// Whether a maker note or unexplained bytes lie behind the first strip.
    pub must_stay: bool,
}

struct Drawer {
    random: Random,
    form: Form,
    images: Vec<Option<Pixels>>,
}

pub fn draw(seed: u64) -> Drawn {
    let mut random = Random::new(seed);
    let form = Form { is_big_endian: random.below(2) == 0, offset_len: [4, 4, 8][random.below(3)] };
    let mut drawer = Drawer { random, form, images: Vec::new() };
    let pages: Vec<_> = (0..drawer.pick(&[1, 1, 2, 4])).map(|_| drawer.image(true)).collect();
    let chain = pages
        .into_iter()
        .rev()
        .fold(None, |next, page| Some(Box::new(Part::Directory(page, next))));
    drawer.lay_out(*chain.unwrap())
}

impl Drawer {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.below(choices.len())]
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.random.below(count) == 0
    }

    fn numbers(&self, field_type: usize, numbers: &[usize]) -> (usize, usize, Part) {
        let bytes =
            numbers.iter().flat_map(|&number| self.form.bytes(number, type_len(field_type)));
        (field_type, numbers.len(), Part::Bytes(bytes.collect()))
    }

    fn offsets(&self, parts: Vec<Part>) -> (usize, usize, Part) {
        (if self.form.offset_len == 8 { 16 } else { 4 }, parts.len(), Part::Offsets(parts))
    }

    /// Returns tags of every type. No four of their bytes make an offset into the file.
    fn private_tags(&mut self) -> Entries {
        let draw = |_| {
            let field_type = 1 + self.random.below(12);
            let count = self.pick(&[1, 2, 3, 9, 300]);
            let mut bytes: Vec<_> = (0..count * type_len(field_type))
                .map(|_| 0x21 + self.random.below(90) as u8)
                .collect();
            if field_type == 2 {
                *bytes.last_mut().unwrap() = 0;
            }
            (60_500 + self.random.below(4000), (field_type, count, Part::Bytes(bytes)))
        };
        (0..3).map(draw).collect()
    }

    fn metadata(&mut self, tag: usize) -> (usize, usize, Part) {
        let mut entries = self.private_tags();
        let text =
            |field_type, bytes: &[u8]| (field_type, bytes.len(), Part::Bytes(bytes.to_vec()));
        if tag == 34853 {
            entries.insert(2, (5, 3, self.numbers(4, &[48, 1, 51, 1, 2961, 100]).2));
        } else if tag == 34665 {
            entries.insert(36867, text(2, b"2024:02:29 12:00:00\0"));
            if self.one_in(2) {
                entries.insert(40965, self.metadata(40965));
            }
            if self.one_in(3) {
                entries.insert(37500, text(7, MAKER_NOTE));
            }
        }
        self.offsets(vec![Part::Directory(entries, None)])
    }

    fn image(&mut self, is_page: bool) -> Entries {
        let kinds =
            [(1, 1), (4, 1), (12, 1), (8, 1), (8, 1), (16, 1), (16, 2), (32, 1), (32, 3), (64, 3)];
        let (bits, sample_format) = self.pick(&kinds);
        let samples = if bits % 8 == 0 { self.pick(&[1, 3]) } else { 1 };
        let is_planar = samples > 1 && self.one_in(3);
        let is_subsampled = (bits, samples) == (8, 3) && !is_planar && self.one_in(3);
        let is_large = bits == 8 && self.one_in(12);
        let (width, height) = if is_large {
            (1000, 1100)
        } else {
            (2 + self.random.below(120), 2 + self.random.below(120))
        };
        let (width, height) =
            if is_subsampled { (width & !1, height & !1) } else { (width, height) };
        let is_tiled = !is_subsampled && self.one_in(3);
        let strip_height = self.pick(&[2, 6, 64, height, height]);
        let (chunk_width, chunk_height) = if is_tiled { (32, 48) } else { (width, strip_height) };
        let stride = if is_planar { 1 } else { samples };
        let row_len =
            if is_subsampled { width * 3 } else { (chunk_width * stride * bits).div_ceil(8) };
        let rows_from =
            |top: usize| if is_tiled { chunk_height } else { chunk_height.min(height - top) };
        let sizes = (0..height)
            .step_by(chunk_height)
            .map(|top| rows_from(top) * row_len / (1 + usize::from(is_subsampled)));
        let sizes =
            sizes.collect::<Vec<_>>().repeat(width.div_ceil(chunk_width) * samples / stride);
        let is_empty: Vec<_> =
            (0..sizes.len()).map(|index| is_tiled && index > 0 && self.one_in(9)).collect();
        let sizes: Vec<_> = sizes
            .iter()
            .zip(is_empty)
            .map(|(&size, is_empty)| if is_empty { 0 } else { size })
            .collect();
        let noise = samples::symbols(
            self.random.below(1 << 30) as u64,
            sizes.iter().sum(),
            self.pick(&[1, 2, 4]),
        );
        let slope = self.pick(&[0, 1]);
        let rows = noise
            .iter()
            .enumerate()
            .map(|(at, noise)| (noise & 3) + (at / 5 * slope % 60) as u8)
            .collect();
        let pixels =
            Pixels { rows, row_len, sample_len: bits / 8, stride, is_reversed: self.one_in(8) };
        let compression = self.pick(&[1, 1, 1, 5, 5, 8, 32946, 32773]);
        let has_predictor =
            matches!(compression, 5 | 8) && bits % 8 == 0 && !is_subsampled && self.one_in(2);
        let predictor = if has_predictor { 2 + usize::from(sample_format == 3) } else { 1 };
        let stored = pixels.predicted(self.form, predictor as u64);
        let mut rest = &stored[..];
        let mut chunks: Vec<_> = sizes
            .iter()
            .map(|&size| compress(rest.split_off(..size).unwrap(), compression, row_len))
            .collect();
        if pixels.is_reversed {
            chunks.iter_mut().flatten().for_each(|byte| *byte = byte.reverse_bits());
        }

        let photometric = if is_subsampled { 6 } else { 1 + usize::from(samples == 3) };
        let single = [
            (254, Some(1).filter(|_| !is_page)),
            (256, Some(width)),
            (257, Some(height)),
            (259, Some(compression)),
            (262, Some(photometric)),
            (266, Some(2).filter(|_| pixels.is_reversed)),
            (277, Some(samples)),
            (278, Some(chunk_height).filter(|&rows| !is_tiled && rows != height)),
            (284, Some(1 + usize::from(is_planar))),
            (317, Some(predictor).filter(|_| has_predictor)),
            (322, Some(chunk_width).filter(|_| is_tiled)),
            (323, Some(chunk_height).filter(|_| is_tiled)),
        ];
        self.images.push(Some(pixels).filter(|_| compression != 32773));
        let mut entries = self.private_tags();
        entries.extend(
            single.into_iter().filter_map(|(tag, value)| Some((tag, self.numbers(3, &[value?])))),
        );
        entries.insert(258, self.numbers(3, &vec![bits; samples]));
        entries.insert(339, self.numbers(3, &vec![sample_format; samples]));
        let (offsets, lengths) = if is_tiled { (324, 325) } else { (273, 279) };
        entries.insert(lengths, self.numbers(4, &chunks.iter().map(Vec::len).collect::<Vec<_>>()));
        entries.insert(offsets, self.offsets(chunks.into_iter().map(Part::Chunk).collect()));
        if is_page {
            self.add_attachments(&mut entries);
        }
        entries
    }

    fn add_attachments(&mut self, entries: &mut Entries) {
        for tag in [34665, 34853] {
            if self.one_in(2) {
                entries.insert(tag, self.metadata(tag));
            }
        }
        if self.one_in(4) {
            let images =
                (0..self.pick(&[1, 3])).map(|_| Part::Directory(self.image(false), None)).collect();
            entries.insert(330, self.offsets(images));
        }
        if self.one_in(5) {
            entries.insert(
                513,
                self.offsets(vec![Part::Bytes(b"\xFF\xD8 thumbnail \xFF\xD9".to_vec())]),
            );
            entries.insert(514, self.numbers(4, &[15]));
        }
    }

    /// Writes one waiting part after another, in a random order, and fills in the offset of each.
    fn lay_out(mut self, first: Part) -> Drawn {
        let form @ Form { offset_len, .. } = self.form;
        let mut bytes = if form.is_big_endian { b"MM" } else { b"II" }.to_vec();
        let rest: &[usize] = if offset_len == 8 { &[43, 8, 0, 0, 0, 0, 0] } else { &[42, 0, 0] };
        bytes.extend(rest.iter().flat_map(|&number| form.bytes(number, 2)));
        let mut waiting = vec![(offset_len, first)];
        let has_pixels_last = self.one_in(2);
        let mut parts_before_secret =
            if self.one_in(3) { self.random.below(30) } else { usize::MAX };
        let (mut has_pixels, mut must_stay) = (false, false);
        while !waiting.is_empty() {
            if parts_before_secret == 0 {
                bytes.extend(SECRET);
                must_stay |= has_pixels;
            }
            parts_before_secret = parts_before_secret.wrapping_sub(1);
            let other = waiting.iter().position(|(_, part)| !matches!(part, Part::Chunk(_)));
            let index =
                other.filter(|_| has_pixels_last).unwrap_or(self.random.below(waiting.len()));
            let (pointer, part) = waiting.swap_remove(index);
            bytes.resize(bytes.len().next_multiple_of(2) + self.pick(&[0, 0, 0, 2, 22]), 0);
            let offset = form.bytes(bytes.len(), offset_len);
            if !matches!(&part, Part::Chunk(chunk) if chunk.is_empty()) {
                bytes[pointer..][..offset_len].copy_from_slice(&offset);
            }
            match &part {
                Part::Chunk(chunk) => has_pixels |= !chunk.is_empty(),
                Part::Bytes(value) => must_stay |= has_pixels && value == MAKER_NOTE,
                _ => {}
            }
            write_part(part, form, &mut bytes, &mut waiting);
        }
        Drawn { bytes, images: self.images, must_stay }
    }
}

/// Appends `part`, and adds what it points to to `waiting`, with the position of each pointer.
fn write_part(part: Part, form: Form, bytes: &mut Vec<u8>, waiting: &mut Vec<(usize, Part)>) {
    let mut point_to = |part: Option<Part>, bytes: &mut Vec<u8>| {
        waiting.extend(part.map(|part| (bytes.len(), part)));
        bytes.extend(vec![0; form.offset_len]);
    };
    match part {
        Part::Bytes(value) | Part::Chunk(value) => bytes.extend(value),
        Part::Offsets(parts) => parts.into_iter().for_each(|part| point_to(Some(part), bytes)),
        Part::Directory(entries, next) => {
            bytes.extend(form.bytes(entries.len(), form.count_len()));
            for (tag, (field_type, count, value)) in entries {
                bytes.extend(
                    [
                        form.bytes(tag, 2),
                        form.bytes(field_type, 2),
                        form.bytes(count, form.offset_len),
                    ]
                    .concat(),
                );
                match value {
                    Part::Bytes(mut value) if value.len() <= form.offset_len => {
                        value.resize(form.offset_len, 0);
                        bytes.extend(value);
                    }
                    Part::Offsets(mut parts) if count == 1 => point_to(parts.pop(), bytes),
                    value => point_to(Some(value), bytes),
                }
            }
            point_to(next.map(|next| *next), bytes);
        }
    }
}

fn compress(bytes: &[u8], compression: usize, row_len: usize) -> Vec<u8> {
    match compression {
        _ if bytes.is_empty() => Vec::new(),
        5 => weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8)
            .encode(bytes)
            .unwrap(),
        8 | 32946 => {
            let mut encoder =
                flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(bytes).unwrap();
            encoder.finish().unwrap()
        }
        // PackBits, with nothing but literal runs.
        32773 => {
            let runs = bytes.chunks(row_len).flat_map(|row| row.chunks(128));
            runs.flat_map(|run| [&[run.len() as u8 - 1], run].concat()).collect()
        }
        _ => bytes.to_vec(),
    }
}
