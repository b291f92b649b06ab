//! Times decoding row by row, as image readers do, against weezl's equivalent calls.

use std::hint::black_box;
use std::io::Read;

use lzw::{Decoder, Format, SliceDecoder, SliceEncoder, Status};
use weezl::BitOrder;
use weezl::decode::Configuration;

use crate::data::Corpus;
use crate::measure::{geometric_mean, heading, race};

/// How much of each file is used.
const SAMPLE: usize = 2 << 20;
/// The sizes of a tile and of its rows.
const TILES: [(usize, usize); 3] = [(1 << 10, 32), (3 << 10, 96), (192 << 10, 768)];
const FRAMES: usize = 20_000;

/// Decodes one tile's stream, given a buffer for one row and the number of rows.
type ReadTile = fn(&[u8], &mut [u8], usize);

pub fn run(corpus: &Corpus) {
    heading(&[
        "times weezl: corpus mean (worst file), zeros",
        "1 KB, 32",
        "3 KB, 96",
        "192 KB, 768",
    ]);
    let zeros = vec![0; SAMPLE];
    let ways: [(&str, ReadTile); 2] =
        [("A new `SliceDecoder` per tile", with_slices), ("A new `Decoder` per tile", with_read)];
    for (label, ours) in ways {
        let cell = |(tile, row): (usize, usize)| {
            let ratio = |bytes: &[u8]| duel(&bytes[..bytes.len().min(SAMPLE)], tile, row, ours);
            let ratios: Vec<f64> = corpus.files.iter().map(|file| ratio(&file.bytes)).collect();
            let worst = ratios.iter().copied().fold(f64::INFINITY, f64::min);
            format!("{:.2} ({worst:.2}), {:.2}", geometric_mean(&ratios), ratio(&zeros))
        };
        println!("| {label} | {} |", TILES.map(cell).join(" | "));
    }
    heading(&["a GIF frame of four pixels", "ns", "weezl's ns", "ratio"]);
    tiny_frames();
}

fn duel(bytes: &[u8], tile: usize, row: usize, ours: ReadTile) -> f64 {
    let pack = |tile: &[u8]| lzw::encode(Format::Tiff, tile).unwrap();
    let streams: Vec<Vec<u8>> = bytes.chunks_exact(tile).map(pack).collect();
    let each = |read: ReadTile| {
        let mut out = vec![0; row];
        streams.iter().for_each(|stream| read(stream, &mut out, tile / row));
        assert_eq!(out, bytes[streams.len() * tile - row..][..row]);
    };
    let times = race(&mut [&mut || each(ours), &mut || each(with_weezl)]);
    times[1] / times[0]
}

fn with_slices(mut stream: &[u8], row: &mut [u8], rows: usize) {
    let mut decoder = SliceDecoder::new(Format::Tiff).unwrap();
    for _ in 0..rows {
        let progress = decoder.decode(stream, row).unwrap();
        assert_eq!(progress.written, black_box(&row).len());
        stream = &stream[progress.read..];
    }
}

fn with_read(stream: &[u8], row: &mut [u8], rows: usize) {
    let mut decoder = Decoder::new(stream, Format::Tiff).unwrap();
    (0..rows).for_each(|_| decoder.read_exact(black_box(row)).unwrap());
}

fn with_weezl(mut stream: &[u8], row: &mut [u8], rows: usize) {
    let configuration = Configuration::with_tiff_size_switch(BitOrder::Msb, 8);
    let mut decoder = configuration.with_yield_on_full_buffer(true).build();
    for _ in 0..rows {
        let mut room = &mut *black_box(&mut *row);
        while !room.is_empty() {
            let result = decoder.decode_bytes(stream, room);
            result.status.unwrap();
            stream = &stream[result.consumed_in..];
            room = &mut room[result.consumed_out..];
        }
    }
}

fn tiny_frames() {
    const FORMAT: Format = Format::Gif { min_code_size: 2 };
    let pixels = [0, 1, 1, 3];
    let stream = lzw::encode(FORMAT, &pixels).unwrap();
    let row = |label: &str, ours: &mut dyn FnMut(), theirs: &mut dyn FnMut()| {
        let repeat = |work: &mut dyn FnMut()| (0..FRAMES).for_each(|_| work());
        let times = race(&mut [&mut || repeat(ours), &mut || repeat(theirs)]);
        let [ours, theirs] = [times[0], times[1]].map(|time| time * 1e9 / FRAMES as f64);
        println!("| {label} | {ours:.0} | {theirs:.0} | {:.2}× |", theirs / ours);
    };
    let decode = |decoder: &mut SliceDecoder| {
        let progress = decoder.decode(black_box(&stream), &mut [0; 4]).unwrap();
        assert_eq!((progress.written, progress.status), (4, Status::Done));
    };
    let weezl_decode = |decoder: &mut weezl::decode::Decoder| {
        let mut input = &black_box(&stream)[..];
        let mut room = &mut [0; 4][..];
        while !room.is_empty() {
            let result = decoder.decode_bytes(input, room);
            result.status.unwrap();
            input = &input[result.consumed_in..];
            room = &mut room[result.consumed_out..];
        }
    };
    let encode = |encoder: &mut SliceEncoder| {
        let mut out = [0; 16];
        let start = encoder.encode(black_box(&pixels), &mut out).unwrap().written;
        assert_eq!(encoder.finish(&mut out[start..]).unwrap().status, Status::Done);
    };
    let weezl_encode = |encoder: &mut weezl::encode::Encoder| {
        encoder.finish();
        assert_eq!(encoder.encode_bytes(black_box(&pixels), &mut [0; 16]).consumed_in, 4);
    };
    let new_decoders =
        (|| SliceDecoder::new(FORMAT).unwrap(), || weezl::decode::Decoder::new(BitOrder::Lsb, 2));
    let new_encoders =
        (|| SliceEncoder::new(FORMAT).unwrap(), || weezl::encode::Encoder::new(BitOrder::Lsb, 2));
    row("A new decoder", &mut || decode(&mut new_decoders.0()), &mut || {
        weezl_decode(&mut new_decoders.1())
    });
    row("A new encoder", &mut || encode(&mut new_encoders.0()), &mut || {
        weezl_encode(&mut new_encoders.1())
    });
    let mut ours = new_decoders.0();
    let mut theirs = new_decoders.1();
    let mut reuse = || {
        ours.reset();
        decode(&mut ours);
    };
    row("A reused decoder", &mut reuse, &mut || {
        theirs.reset();
        weezl_decode(&mut theirs);
    });
    let mut ours = new_encoders.0();
    let mut theirs = new_encoders.1();
    let mut reuse = || {
        ours.reset();
        encode(&mut ours);
    };
    row("A reused encoder", &mut reuse, &mut || {
        theirs.reset();
        weezl_encode(&mut theirs);
    });
}
