//! Times each way to call the library against weezl's equivalent, on `tiff` streams.

use std::hint::black_box;

use lzw::{Codec, Format, SliceDecoder, Status};
use weezl::{BitOrder, LzwStatus};

use crate::data::Corpus;
use crate::measure::{geometric_mean, heading, race};

/// How much of each file is used.
const SAMPLE: usize = 4 << 20;
const SIZES: [usize; 5] = [SAMPLE, 64 << 10, 8 << 10, 512, 64];

/// A file cut into streams of one size.
struct Strips<'a> {
    plain: Vec<&'a [u8]>,
    packed: Vec<Vec<u8>>,
}

/// Returns lzw's time and weezl's.
type Duel = fn(&Strips) -> Vec<f64>;

const DUELS: [(&str, Duel); 4] = [
    ("`lzw::encode`", encode),
    ("`lzw::decode`", decode),
    ("`decode_exact`, one codec", decode_exact),
    ("`SliceDecoder`, fed 255 bytes at a time", decode_in_blocks),
];

pub fn run(corpus: &Corpus) {
    heading(&[
        "times weezl: corpus mean (worst file), zeros",
        "4 MiB",
        "64 KB",
        "8 KB",
        "512 B",
        "64 B",
    ]);
    let zeros = vec![0; SAMPLE];
    for (label, duel) in DUELS {
        let cell = |size: usize| {
            let ratio = |bytes: &[u8]| {
                let times = duel(&Strips::new(bytes, size));
                times[1] / times[0]
            };
            let ratios: Vec<f64> = corpus.files.iter().map(|file| ratio(&file.bytes)).collect();
            let worst = ratios.iter().copied().fold(f64::INFINITY, f64::min);
            format!("{:.2} ({worst:.2}), {:.2}", geometric_mean(&ratios), ratio(&zeros))
        };
        println!("| {label} | {} |", SIZES.map(cell).join(" | "));
    }
}

impl<'a> Strips<'a> {
    fn new(bytes: &'a [u8], size: usize) -> Self {
        let plain: Vec<&[u8]> = bytes[..bytes.len().min(SAMPLE)].chunks(size).take(1000).collect();
        let packed = plain.iter().map(|strip| lzw::encode(Format::Tiff, strip).unwrap()).collect();
        Self { plain, packed }
    }

    fn pairs(&self) -> impl Iterator<Item = (&[u8], usize)> {
        self.packed.iter().zip(&self.plain).map(|(packed, plain)| (&packed[..], plain.len()))
    }
}

fn weezl_decoder() -> weezl::decode::Decoder {
    weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8)
}

fn encode(strips: &Strips) -> Vec<f64> {
    let each = |work: fn(&[u8]) -> Vec<u8>| {
        strips.plain.iter().for_each(|strip| drop(black_box(work(strip))))
    };
    race(&mut [&mut || each(|strip| lzw::encode(Format::Tiff, strip).unwrap()), &mut || {
        each(|strip| {
            weezl::encode::Encoder::with_tiff_size_switch(BitOrder::Msb, 8).encode(strip).unwrap()
        })
    }])
}

fn decode(strips: &Strips) -> Vec<f64> {
    let each = |work: fn(&[u8]) -> Vec<u8>| {
        strips.pairs().for_each(|(strip, len)| assert_eq!(work(strip).len(), len))
    };
    race(&mut [&mut || each(|strip| lzw::decode(Format::Tiff, strip).unwrap()), &mut || {
        each(|strip| weezl_decoder().decode(strip).unwrap())
    }])
}

fn decode_exact(strips: &Strips) -> Vec<f64> {
    let mut codec = Codec::new(Format::Tiff);
    let mut out = vec![0; strips.plain[0].len()];
    let mut ours = || {
        for (strip, len) in strips.pairs() {
            codec.decode_exact(strip, &mut out[..len]).unwrap();
        }
    };
    race(&mut [&mut ours, &mut weezl_in_blocks(strips, usize::MAX)])
}

fn decode_in_blocks(strips: &Strips) -> Vec<f64> {
    let mut decoder = SliceDecoder::new(Format::Tiff).unwrap();
    let mut out = vec![0; strips.plain[0].len()];
    let mut ours = || {
        for (strip, len) in strips.pairs() {
            decoder.reset();
            let mut room = &mut out[..len];
            for block in strip.chunks(255) {
                let progress = decoder.decode(block, room).unwrap();
                assert!(progress.status != Status::NeedsRoom);
                room = &mut room[progress.written..];
            }
            assert!(room.is_empty());
        }
    };
    race(&mut [&mut ours, &mut weezl_in_blocks(strips, 255)])
}

fn weezl_in_blocks(strips: &Strips, block_len: usize) -> impl FnMut() {
    let mut decoder = weezl_decoder();
    let mut out = vec![0; strips.plain[0].len()];
    move || {
        for (strip, len) in strips.pairs() {
            decoder.reset();
            let mut blocks = strip.chunks(block_len);
            let mut block = &[][..];
            let mut room = &mut out[..len];
            while !room.is_empty() {
                if block.is_empty() {
                    block = blocks.next().unwrap_or_default();
                }
                let result = decoder.decode_bytes(block, room);
                block = &block[result.consumed_in..];
                room = &mut room[result.consumed_out..];
                assert!(!matches!(result.status.unwrap(), LzwStatus::Done) || room.is_empty());
            }
        }
    }
}
