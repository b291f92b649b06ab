//! A plain reader of TIFF files, which shares no code with lzw.

use std::io::Read;

use super::drawn::{Form, Pixels, type_len};

const STORAGE: [u64; 7] = [259, 273, 278, 279, 317, 324, 325];

pub struct Parsed<'a> {
    bytes: &'a [u8],
    form: Form,
    /// Every tag but those about storage, with its type, count and bytes. What a pointer leads to
    /// stands in its place.
    pub tags: Vec<(u64, usize, usize, &'a [u8])>,
    /// Each page, followed by its SubIFDs.
    pub images: Vec<Image<'a>>,
}

pub struct Image<'a> {
    pub compression: u64,
    pub predictor: u64,
    pub rows_per_strip: Option<u64>,
    pub chunks: Vec<&'a [u8]>,
}

impl<'a> Parsed<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let offset_len = if bytes[2..4].contains(&43) { 8 } else { 4 };
        let form = Form { is_big_endian: bytes[0] == b'M', offset_len };
        let mut parsed =
            Self { bytes, form, tags: vec![(0, 0, 0, &bytes[..4])], images: Vec::new() };
        parsed.chain(parsed.number(offset_len, offset_len));
        parsed
    }

    fn number(&self, at: usize, len: usize) -> usize {
        self.form.number(&self.bytes[at..][..len]) as usize
    }

    fn chain(&mut self, mut at: usize) {
        let Self { bytes, form, .. } = *self;
        while at != 0 {
            assert_eq!(at % 2, 0, "a directory must begin on a word");
            let count = self.number(at, form.count_len());
            at += form.count_len();
            let mut entries = Vec::new();
            for _ in 0..count {
                let (field_type, count) =
                    (self.number(at + 2, 2), self.number(at + 4, form.offset_len));
                let (field, len) = (at + 4 + form.offset_len, count * type_len(field_type));
                let start =
                    if len > form.offset_len { self.number(field, form.offset_len) } else { field };
                entries.push((
                    self.number(at, 2) as u64,
                    field_type,
                    count,
                    &bytes[start..][..len],
                ));
                at = field + form.offset_len;
            }
            assert!(entries.is_sorted_by_key(|entry| entry.0));
            self.directory(&entries);
            at = self.number(at, form.offset_len);
        }
    }

    fn directory(&mut self, entries: &[(u64, usize, usize, &'a [u8])]) {
        let Self { bytes, form, .. } = *self;
        let numbers = |tags: &[u64]| -> Vec<u64> {
            let found = entries.iter().filter(|entry| tags.contains(&entry.0));
            found
                .flat_map(|entry| entry.3.chunks(type_len(entry.1)))
                .map(|bytes| form.number(bytes))
                .collect()
        };
        let first = |tag| numbers(&[tag]).first().copied();
        let part = |(offset, len): (u64, u64)| &bytes[offset as usize..][..len as usize];
        if let Some(compression) = first(259) {
            let chunks =
                numbers(&[273, 324]).into_iter().zip(numbers(&[279, 325])).map(part).collect();
            let predictor = first(317).unwrap_or(1);
            self.images.push(Image { compression, predictor, rows_per_strip: first(278), chunks });
        }
        for &entry @ (tag, field_type, count, _) in
            entries.iter().filter(|entry| !STORAGE.contains(&entry.0))
        {
            match tag {
                330 | 34665 | 34853 | 40965 => {
                    self.tags.push((tag, field_type, count, &[]));
                    numbers(&[tag]).into_iter().for_each(|offset| self.chain(offset as usize));
                }
                513 => self.tags.push((
                    tag,
                    field_type,
                    count,
                    part(first(513).zip(first(514)).unwrap()),
                )),
                _ => self.tags.push(entry),
            }
        }
    }

    /// Whether image `number` decodes to exactly `pixels`.
    pub fn holds(&self, number: usize, pixels: &Pixels) -> bool {
        let image = &self.images[number];
        let mut decoded = Vec::new();
        for chunk in image.chunks.iter().filter(|chunk| !chunk.is_empty()) {
            let in_order = |byte: &u8| if pixels.is_reversed { byte.reverse_bits() } else { *byte };
            let chunk: Vec<u8> = chunk.iter().map(in_order).collect();
            let mut lzw = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
            match image.compression {
                1 => decoded.extend(chunk),
                5 => decoded.extend(lzw.decode(&chunk).unwrap()),
                _ => drop(
                    flate2::read::ZlibDecoder::new(&chunk[..]).read_to_end(&mut decoded).unwrap(),
                ),
            }
        }
        decoded == pixels.predicted(self.form, image.predictor)
    }
}
