//! Whole TIFF and GIF files: checking, listing, decoding and tracing them.

use predicates::str::contains;
use serde_json::{Value, json};

use super::{Checks, TestDir};
use crate::support::{assert_same, fixture, samples};

const WIDTH: u16 = 256;
const HEIGHT: u16 = 257;
const BITS: u16 = 258;
const COMPRESSION: u16 = 259;
const OFFSETS: u16 = 273;
const ROWS_PER_STRIP: u16 = 278;
const LENGTHS: u16 = 279;
/// The offset of the data in a file that [`Tiff::new`] begins.
const DATA: u32 = 8;

/// A little-endian TIFF that is built by hand. Every value is a LONG.
pub struct Tiff {
    pub bytes: Vec<u8>,
    /// The offset of the pointer to the next directory.
    pointer: usize,
}

impl Tiff {
    pub fn new(data: &[u8]) -> Self {
        Self { bytes: [b"II*\0\0\0\0\0", data].concat(), pointer: 4 }
    }

    /// Adds a page of 8-bit LZW samples. The `tags` replace those defaults.
    pub fn page(mut self, tags: &[(u16, &[u32])]) -> Self {
        let defaults: [(u16, &[u32]); 3] = [(BITS, &[8]), (COMPRESSION, &[5]), (OFFSETS, &[DATA])];
        let is_needed = |default: &&(u16, _)| tags.iter().all(|(tag, _)| *tag != default.0);
        let mut entries = Vec::new();
        for (tag, values) in tags.iter().chain(defaults.iter().filter(is_needed)) {
            let mut field = values[0];
            if values.len() > 1 {
                field = self.bytes.len() as u32;
                self.bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            }
            entries.extend([tag.to_le_bytes(), [4, 0]].concat());
            entries.extend([values.len() as u32, field].map(u32::to_le_bytes).concat());
        }
        let offset = self.bytes.len() as u32;
        self = self.point_to(offset);
        self.bytes.extend((entries.len() as u16 / 12).to_le_bytes());
        self.bytes.extend(entries);
        self.pointer = self.bytes.len();
        self.bytes.extend([0; 4]);
        self
    }

    fn point_to(mut self, offset: u32) -> Self {
        self.bytes[self.pointer..][..4].copy_from_slice(&offset.to_le_bytes());
        self
    }
}

pub fn strip(pixels: &[u8]) -> Vec<u8> {
    lzw::encode(lzw::Format::Tiff, pixels).unwrap()
}

/// Returns a zlib stream of one stored block, without the checksum that must follow it.
fn unfinished_deflate(len: u8) -> Vec<u8> {
    [&[0x78, 0x01, 1, len, 0, !len, 0xFF], &vec![7; len.into()][..]].concat()
}

/// Returns a TIFF of one strip of 10 by 10 pixels, unless `tags` say otherwise.
fn one_strip(stream: &[u8], tags: &[(u16, &[u32])]) -> Tiff {
    let len = [stream.len() as u32];
    Tiff::new(stream).page(&[tags, &[(WIDTH, &[10]), (HEIGHT, &[10]), (LENGTHS, &len)]].concat())
}

/// Returns the grade and the codes of the findings, after checking that the status agrees.
fn verdict(bytes: &[u8]) -> String {
    let run = TestDir::with(&[("x", bytes)]).lzw("-t --json x");
    let object: Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    run.code(i32::from(object["grade"] == "lost"));
    let codes = object["findings"].as_array().unwrap().iter().map(|finding| &finding["code"]);
    let mut words: Vec<_> = [&object["grade"]].into_iter().chain(codes).collect();
    words.dedup();
    words.iter().filter_map(|word| word.as_str()).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_fault_of_a_tiff_has_its_grade_and_code() {
    let good = strip(&samples::noise(1, 100));
    let first_directory = DATA + good.len() as u32;
    let cases = [
        (one_strip(&good, &[]), "sound"),
        (one_strip(&good[..good.len() - 1], &[]), "odd missing-end"),
        (one_strip(&good, &[(HEIGHT, &[9])]), "odd surplus-pixels"),
        (one_strip(&good, &[(HEIGHT, &[11])]), "lost too-few-pixels"),
        (one_strip(&[&good[..50], &[0xFF; 60]].concat(), &[]), "lost undefined-code"),
        (one_strip(&good, &[(34665, &[9999])]), "odd stale-pointer"),
        (one_strip(&good, &[(OFFSETS, &[9999])]), "lost cut"),
        (one_strip(&good, &[(OFFSETS, &[2])]), "lost bad-structure"),
        (one_strip(&good, &[(ROWS_PER_STRIP, &[5])]), "lost bad-structure surplus-pixels"),
        (one_strip(&good, &[(OFFSETS, &[0]), (LENGTHS, &[0])]), "odd empty"),
        (
            one_strip(&good, &[(OFFSETS, &[0]), (LENGTHS, &[0]), (322, &[16]), (323, &[16])]),
            "note empty",
        ),
        (one_strip(&good, &[(317, &[9])]), "odd irregular"),
        (one_strip(&[7; 200], &[(COMPRESSION, &[1])]), "odd surplus-pixels"),
        (one_strip(&[7; 90], &[(COMPRESSION, &[1]), (LENGTHS, &[100])]), "odd irregular"),
        (one_strip(&unfinished_deflate(100), &[(COMPRESSION, &[8])]), "odd missing-end"),
        (one_strip(&unfinished_deflate(101), &[(COMPRESSION, &[8])]), "lost checksum"),
        (one_strip(&good, &[(COMPRESSION, &[7])]), "note not-checked"),
        (
            one_strip(&good, &[(COMPRESSION, &[7]), (LENGTHS, &[9999])]),
            "lost not-checked irregular cut",
        ),
        (one_strip(&good, &[(COMPRESSION, &[8])]), "lost checksum"),
        (one_strip(&[7; 100], &[(COMPRESSION, &[1])]), "sound"),
        (one_strip(&[7; 99], &[(COMPRESSION, &[1])]), "lost too-few-pixels"),
        (one_strip(&good, &[(WIDTH, &[u32::MAX]), (HEIGHT, &[u32::MAX])]), "lost too-few-pixels"),
        (one_strip(&good, &[]).point_to(first_directory), "lost loop"),
        (one_strip(&good, &[(330, &[first_directory])]), "lost loop"),
        (one_strip(&good, &[]).point_to(9999), "lost cut"),
    ];
    for (index, (tiff, expected)) in cases.into_iter().enumerate() {
        assert_eq!(verdict(&tiff.bytes), expected, "case {index}");
    }
}

#[test]
fn an_imagej_stack_that_is_too_short_is_odd() {
    let (words, _) = b"ImageJ=1.5\nimages=9\n".as_chunks::<4>();
    let description: Vec<u32> = words.iter().copied().map(u32::from_le_bytes).collect();
    let tags: [(u16, &[u32]); 3] = [(COMPRESSION, &[1]), (LENGTHS, &[100]), (270, &description)];
    assert_eq!(verdict(&one_strip(&[7; 900], &tags).bytes), "sound");
    assert_eq!(verdict(&one_strip(&[7; 500], &tags).bytes), "odd cut");
}

#[test]
fn a_shared_strip_is_read_once_and_overlapping_ones_meet_a_limit() {
    let stream = strip(&samples::noise(1, 300_000));
    let len = stream.len() as u32;
    let size: [(u16, &[u32]); 2] = [(WIDTH, &[300_000]), (HEIGHT, &[1])];
    let pages = |len_of: &dyn Fn(u32) -> u32| {
        let add = |tiff: Tiff, page| tiff.page(&[size[0], size[1], (LENGTHS, &[len_of(page)])]);
        verdict(&(0..200).fold(Tiff::new(&stream), add).bytes)
    };
    assert_eq!(pages(&|_| len), "note overlap");
    let overlapping = pages(&|page| len + page);
    assert!(
        overlapping.starts_with("lost")
            && overlapping.contains("overlap")
            && overlapping.contains("limit"),
        "{overlapping}"
    );
}

#[test]
fn no_cut_of_an_image_passes() {
    let dir = TestDir::new();
    let mut count = 0;
    for name in ["strips.tif", "tiles.tif", "two-frames.gif"] {
        let whole = fixture(&format!("images/{name}"));
        for len in (0..whole.len()).filter(|len| len % 23 == 0 || whole.len() - len < 30) {
            dir.write(format!("cuts/{len}-{name}"), &whole[..len]);
            count += 1;
        }
    }
    dir.lzw("-t cuts").fails(1, &format!("0 suspect, {count} lost, 0 unchecked"));
}

#[test]
fn a_finding_names_its_place_and_salvage_goes_on_after_it() {
    let pixels = samples::noise(2, 300);
    let mut strips: Vec<_> = pixels.chunks(100).map(strip).collect();
    strips[1][45..].fill(0xFF);
    let lengths: Vec<u32> = strips.iter().map(|strip| strip.len() as u32).collect();
    let offsets = [DATA, DATA + lengths[0], DATA + lengths[0] + lengths[1]];
    let tags: [(u16, &[u32]); 4] =
        [(HEIGHT, &[30]), (ROWS_PER_STRIP, &[10]), (OFFSETS, &offsets), (LENGTHS, &lengths)];
    let dir = TestDir::with(&[("x.tif", &one_strip(&strips.concat(), &tags).bytes)]);
    let place = format!("x.tif: page 0, strip 1, rows 10-19, at byte {}", offsets[1] + 45);
    dir.lzw("-t x.tif").fails(1, &place);
    dir.lzw("decode x.tif -o out").fails(1, "--salvage fills");
    assert_eq!(dir.list(""), ["x.tif"]);
    // The 45 good bytes hold a CLEAR and 39 codes of one pixel each.
    let expected = [&pixels[..139], &[0; 61], &pixels[200..]].concat();
    dir.lzw("decode x.tif --salvage").fails(1, &place).stdout(expected);
}

#[test]
fn strips_tiles_and_planes_decode_to_the_same_samples() {
    let interleaved = fixture("images/strips.samples");
    let dir = TestDir::with(&[("strips", &fixture("images/strips.tif"))]);
    assert_same(&dir.lzw("decode strips").bytes(), &interleaved, "strips");
    let planes: Vec<u8> =
        (0..3).flat_map(|plane| interleaved.iter().copied().skip(plane).step_by(3)).collect();
    assert_same(&dir.pipe("decode", &fixture("images/tiles.tif")).bytes(), &planes, "tiles");
    dir.lzw("decode strips --image 1").fails(1, "has no image 1");
    dir.lzw("decode strips --max-size 3599").fails(1, "passes the limit");
}

#[test]
fn the_ends_of_a_gif_have_their_grades() {
    let gif = fixture("images/two-frames.gif");
    let stream = lzw::encode(lzw::Format::Gif { min_code_size: 2 }, &[1]).unwrap();
    let frame =
        [&b",\0\0\0\0\x01\0\x01\0\0\x02"[..], &[stream.len() as u8], &stream, &[0]].concat();
    let still = [&b"GIF87a\x01\0\x01\0\0\0\0"[..], &frame].concat();
    assert_eq!(verdict(&gif), "sound");
    assert_eq!(verdict(&[&gif[..], b"more"].concat()), "odd trailing-data");
    assert_eq!(verdict(&still), "odd missing-end");
    assert_eq!(verdict(&[&still[..], &frame].concat()), "lost cut");
    assert_eq!(verdict(&[&still[..], &[0; 600]].concat()), "lost cut irregular");
    assert_eq!(verdict(&[&still[..], b"?;"].concat()), "lost bad-structure");
}

#[test]
fn the_other_commands_know_an_image() {
    let dir = TestDir::with(&[
        ("a.tif", &fixture("images/strips.tif")),
        ("b.gif", &fixture("images/two-frames.gif")),
    ]);
    let listed: Value = serde_json::from_str(&dir.lzw("-lv --json a.tif").text()).unwrap();
    assert_eq!([&listed["width"], &listed["predictor"]], [40, 2]);
    assert_eq!(listed["strips"][1], json!({ "offset": 993, "length": 891 }));
    dir.lzw("-l a.tif b.gif").success().stdout(contains("b.gif: frame 1: 40x30"));
    dir.lzw("-d a.tif").fails(1, "lzw decode FILE");
    dir.lzw("identify b.gif").success().stdout("b.gif: a GIF file\n  lzw decode b.gif\n");
    dir.write("strip", &dir.read("a.tif")[993..][..891]);
    let bare = dir.lzw("trace -d --format tiff strip").text();
    assert_eq!(dir.lzw("trace -d a.tif --strip 1").text(), bare);
    dir.lzw("trace -d b.gif --image 1 --strip 1").fails(1, "has no strip or tile 1");
}

#[test]
fn an_archive_whose_first_name_spells_a_gif_is_an_archive() {
    let dir = TestDir::with(&[("GIF89a.txt", b"the specification")]);
    dir.lzw("-c x GIF89a.txt").success();
    assert_eq!(dir.lzw("-dO x").text(), "the specification");
}

#[test]
fn strips_that_split_subsampled_blocks_are_not_decoded_to_a_wrong_size() {
    let ycbcr: [(u16, &[u32]); 3] = [(COMPRESSION, &[1]), (262, &[6]), (277, &[3])];
    let strips: [(u16, &[u32]); 3] =
        [(ROWS_PER_STRIP, &[5]), (OFFSETS, &[DATA, DATA + 90]), (LENGTHS, &[90, 90])];
    let tiff = one_strip(&[7; 180], &[ycbcr, strips].concat());
    TestDir::new().pipe("decode", &tiff.bytes).fails(1, "end within a block").stdout("");
}
