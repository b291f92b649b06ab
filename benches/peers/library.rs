//! The library against weezl, in memory, on one thread. Both sides reuse their tables and buffers.

use std::io::{BufRead, Write};

use lzw::{Codec, Format, Options, archive};
use weezl::{BitOrder, LzwStatus};

use crate::data::{self, Corpus, Sample};
use crate::measure::{geometric_mean, heading, race, speed};

const GIF: Format = Format::Gif { min_code_size: 8 };

/// What lzw writes and reads. weezl has no archive, so its nearest stream stands in.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Archive,
    Stream(Format),
}

trait Contender {
    /// `out` is long enough for any result. Returns the length used.
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize;
    fn decode(&mut self, input: &[u8], out: &mut [u8]);
}

struct Archive;

impl Contender for Archive {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        out.clear();
        let mut writer = archive::Writer::new(out, ["file"], &Options::new()).unwrap();
        writer.write_all(input).unwrap();
        writer.end_member(None).unwrap();
        writer.finish().unwrap().len()
    }

    fn decode(&mut self, input: &[u8], mut out: &mut [u8]) {
        let mut reader =
            archive::Reader::seekable(std::io::Cursor::new(input), &Options::new()).unwrap();
        reader.next_member().unwrap();
        while let count @ 1.. = out.write(reader.fill_buf().unwrap()).unwrap() {
            reader.consume(count);
        }
    }
}

impl Contender for Codec {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        out.clear();
        Codec::encode(self, input, out).unwrap();
        out.len()
    }

    fn decode(&mut self, input: &[u8], out: &mut [u8]) {
        self.decode_exact(input, out).unwrap();
    }
}

struct Weezl(weezl::encode::Encoder, weezl::decode::Decoder);

impl Weezl {
    fn new(kind: Kind) -> Self {
        use weezl::{decode::Decoder, encode::Encoder};
        match kind {
            Kind::Stream(GIF) => {
                Self(Encoder::new(BitOrder::Lsb, 8), Decoder::new(BitOrder::Lsb, 8))
            }
            Kind::Archive => Self(Encoder::new(BitOrder::Msb, 8), Decoder::new(BitOrder::Msb, 8)),
            _ => Self(
                Encoder::with_tiff_size_switch(BitOrder::Msb, 8),
                Decoder::with_tiff_size_switch(BitOrder::Msb, 8),
            ),
        }
    }
}

impl Contender for Weezl {
    fn encode(&mut self, mut input: &[u8], out: &mut Vec<u8>) -> usize {
        self.0.reset();
        self.0.finish();
        let mut len = 0;
        loop {
            let result = self.0.encode_bytes(input, &mut out[len..]);
            input = &input[result.consumed_in..];
            len += result.consumed_out;
            if matches!(result.status.unwrap(), LzwStatus::Done) {
                return len;
            }
        }
    }

    fn decode(&mut self, mut input: &[u8], mut out: &mut [u8]) {
        self.1.reset();
        while !out.is_empty() {
            let result = self.1.decode_bytes(input, out);
            result.status.unwrap();
            input = &input[result.consumed_in..];
            out = &mut out[result.consumed_out..];
        }
    }
}

/// One contender with its buffers, on data that is cut into strips.
struct Lane<'a> {
    contender: Box<dyn Contender>,
    strips: Vec<&'a [u8]>,
    packed: Vec<Vec<u8>>,
    scratch: Vec<u8>,
    unpacked: Vec<u8>,
}

impl<'a> Lane<'a> {
    fn new(mut contender: Box<dyn Contender>, bytes: &'a [u8], strip_len: usize) -> Self {
        let strips: Vec<&[u8]> = bytes.chunks(strip_len).collect();
        let mut scratch = vec![0; strips[0].len() * 2 + 64];
        let mut unpacked = vec![0; strips[0].len()];
        let mut round_trip = |strip: &&[u8]| {
            let len = contender.encode(strip, &mut scratch);
            contender.decode(&scratch[..len], &mut unpacked[..strip.len()]);
            assert!(unpacked.starts_with(strip));
            scratch[..len].to_vec()
        };
        let packed = strips.iter().map(&mut round_trip).collect();
        Self { contender, strips, packed, scratch, unpacked }
    }

    fn encode(&mut self) {
        for strip in &self.strips {
            self.contender.encode(strip, &mut self.scratch);
        }
    }

    fn decode(&mut self) {
        for (packed, strip) in self.packed.iter().zip(&self.strips) {
            self.contender.decode(packed, &mut self.unpacked[..strip.len()]);
        }
    }
}

/// Prints a row, and returns how many times faster lzw encodes and decodes.
fn duel(label: &str, kind: Kind, bytes: &[u8], strip_len: usize) -> (f64, f64) {
    let contender: Box<dyn Contender> = match kind {
        Kind::Archive => Box::new(Archive),
        Kind::Stream(format) => Box::new(Codec::new(format)),
    };
    let mut ours = Lane::new(contender, bytes, strip_len);
    let mut theirs = Lane::new(Box::new(Weezl::new(kind)), bytes, strip_len);
    let encoding = race(&mut [&mut || ours.encode(), &mut || theirs.encode()]);
    let decoding = race(&mut [&mut || ours.decode(), &mut || theirs.decode()]);
    let cells = |times: &[f64]| {
        format!(
            "{} | {} | {:.2}×",
            speed(bytes.len(), times[0]),
            speed(bytes.len(), times[1]),
            times[1] / times[0]
        )
    };
    println!("| {label} | {} | {} |", cells(&encoding), cells(&decoding));
    (encoding[1] / encoding[0], decoding[1] / decoding[0])
}

fn start_table(title: &str) {
    heading(&[title, "encode MB/s", "weezl", "ratio", "decode MB/s", "weezl", "ratio"]);
}

pub fn corpus(corpus: &Corpus) {
    for (title, kind) in [
        ("archive", Kind::Archive),
        ("gif", Kind::Stream(GIF)),
        ("tiff", Kind::Stream(Format::Tiff)),
    ] {
        start_table(title);
        let duels = corpus.files.iter().map(|file| duel(&file.name, kind, &file.bytes, usize::MAX));
        let (encoding, decoding): (Vec<f64>, Vec<f64>) = duels.unzip();
        println!(
            "| geometric mean | | | {:.2}× | | | {:.2}× |",
            geometric_mean(&encoding),
            geometric_mean(&decoding)
        );
    }
}

pub fn images(corpus: &Corpus) {
    let mixed: Vec<u8> =
        corpus.files.iter().flat_map(|file| file.bytes.iter().take(2 << 20)).copied().collect();
    let photo = data::photo(8 << 20);
    let flat = data::flat_colour(16 << 20);
    start_table("image workload");
    for (label, bytes) in
        [("the corpus", &mixed), ("photo-like noise", &photo), ("flat colour", &flat)]
    {
        duel(&format!("tiff, 8 KB strips of {label}"), Kind::Stream(Format::Tiff), bytes, 8192);
    }
    for (label, bytes) in [("photo-like noise", &photo), ("flat colour", &flat)] {
        duel(&format!("gif, one image of {label}"), Kind::Stream(GIF), bytes, usize::MAX);
    }
}

/// `encode_many` against `encode`, on strips of 256 KiB.
pub fn side_by_side(corpus: &Corpus) {
    heading(&["tiff strips of", "one at a time, MB/s", "side by side, MB/s", "ratio"]);
    for Sample { name, bytes } in &corpus.files {
        let strips: Vec<&[u8]> = bytes.chunks(256 << 10).collect();
        let (mut alone, mut together) = (Codec::new(Format::Tiff), Codec::new(Format::Tiff));
        let times = race(&mut [
            &mut || strips.iter().for_each(|strip| alone.encode(strip, &mut Vec::new()).unwrap()),
            &mut || strips.chunks(12).for_each(|group| drop(together.encode_many(group).unwrap())),
        ]);
        let [one, many] = [times[0], times[1]].map(|time| speed(bytes.len(), time));
        println!("| {name} | {one} | {many} | {:.2}× |", times[0] / times[1]);
    }
}

pub fn outside_the_corpus(_: &Corpus) {
    start_table("archive of");
    for Sample { name, bytes } in data::outside_the_corpus() {
        duel(&name, Kind::Archive, &bytes, usize::MAX);
    }
}
