//! `lzw tiff`: what a rewrite keeps, and which files it leaves alone.

pub mod drawn;
mod parsed;

use serde_json::Value;

use super::images::{Tiff, strip};
use super::{Checks, TestDir};
use crate::support::{assert_same, fixture, rounds, samples};
use drawn::{MAKER_NOTE, SECRET, draw};
use parsed::Parsed;

const METHODS: [(&str, u64); 3] = [("lzw", 5), ("deflate", 8), ("none", 1)];

fn objects(lines: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(lines).into_iter().map(Result::unwrap).collect()
}

/// Returns the reason why a file is left alone, or else its result.
fn result_of(object: &Value) -> &str {
    object["reason"].as_str().or(object["result"].as_str()).unwrap()
}

#[test]
fn drawn_files_keep_their_samples_their_tags_and_their_unknown_bytes() {
    let dir = TestDir::new();
    let files: Vec<_> = (0..rounds(150) as u64).map(draw).collect();
    let name = |folder: &str, index: usize| format!("{folder}/{index:04}.tif");
    files.iter().enumerate().for_each(|(index, file)| dir.write(name("in", index), &file.bytes));
    for (method, compression) in METHODS {
        let results = objects(&dir.lzw(&format!("tiff --json -m {method} in -o {method}")).bytes());
        assert_eq!(results.len(), files.len());
        let mut rewritten = 0;
        for (index, (file, result)) in files.iter().zip(&results).enumerate() {
            let (what, bytes) = (name(method, index), dir.read(name(method, index)));
            assert_eq!(result["new_size"], bytes.len(), "{what}");
            if result["result"] == "left-alone" {
                assert_same(&bytes, &file.bytes, &what);
                let has_no_gain = ["not-smaller", "uncompressed", "other-compression"]
                    .contains(&result_of(result));
                assert!(file.must_stay || has_no_gain, "{result}");
                continue;
            }
            rewritten += 1;
            assert!(
                !file.must_stay && (method == "none" || bytes.len() < file.bytes.len()),
                "{what}"
            );
            for pinned in [MAKER_NOTE, SECRET] {
                let places = file
                    .bytes
                    .windows(pinned.len())
                    .enumerate()
                    .filter(|(_, found)| *found == pinned);
                places.for_each(|(at, _)| assert!(bytes[at..].starts_with(pinned), "{what}"));
            }
            let (old, new) = (Parsed::new(&file.bytes), Parsed::new(&bytes));
            assert!(old.tags == new.tags && new.images.len() == file.images.len(), "{what}");
            for (number, pixels) in file.images.iter().enumerate() {
                let image = &new.images[number];
                match pixels {
                    Some(pixels) => assert!(
                        image.compression == compression && new.holds(number, pixels),
                        "{what}"
                    ),
                    None => assert!(
                        image.compression == 32773 && image.chunks == old.images[number].chunks,
                        "{what}"
                    ),
                }
            }
        }
        assert!(rewritten >= files.len() / 4, "{method}: {rewritten}");
        dir.lzw(&format!("tiff -m {method} --in-place {method}")).fails(0, " 0 rewritten");
        let dry = objects(&dir.lzw(&format!("tiff -T1 --json -m {method} --dry-run in")).bytes());
        assert!(dry.iter().zip(&results).all(|(dry, real)| dry["new_size"] == real["new_size"]));
    }
}

type Tags<'a> = &'a [(u16, &'a [u32])];

/// An uncompressed page of 100 by 100 pixels, whose data begins at offset 8.
const PLAIN: Tags = &[(256, &[100]), (257, &[100]), (259, &[1]), (273, &[8]), (279, &[10_000])];

/// Returns a file with one page. `tags` replace or add to those of [`PLAIN`].
fn page(data: &[u8], tags: Tags) -> Vec<u8> {
    let is_replaced = |tag| tags.iter().any(|own| own.0 == tag);
    let kept = PLAIN.iter().filter(|entry| !is_replaced(entry.0));
    Tiff::new(data).page(&kept.chain(tags).copied().collect::<Vec<_>>()).bytes
}

fn words(text: &str) -> Vec<u32> {
    format!("{text:40}").as_bytes().as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

#[test]
fn each_reason_to_leave_a_file_alone_is_found() {
    let grey = [7; 10_000];
    let with = |rest: &[u8]| [&grey, rest].concat();
    let lzw = |stream: &[u8]| page(stream, &[(259, &[5]), (279, &[stream.len() as u32])]);
    let literals = |bytes: &[u8]| [strip(&samples::symbols(1, 10_000, 2)), bytes.to_vec()].concat();
    let behind = |start: &[u8]| page(&[start, &grey].concat(), &[(273, &[8 + start.len() as u32])]);
    let short_last_strip: Tags =
        &[(257, &[90]), (278, &[50]), (273, &[8, 5008]), (279, &[5000; 2])];
    let cases = [
        (page(&grey, &[]), "rewritten"),
        (page(&samples::noise(1, 10_000), &[]), "not-smaller"),
        (page(&grey, &[(259, &[7])]), "other-compression"),
        (page(&with(&[0; 4000]), &[]), "rewritten"),
        (page(&with(&[0, 0, 1, 0]), &[]), "unknown-bytes"),
        (page(&with(&[0; 20_000]), &[]), "unknown-bytes"),
        (page(&grey, &[(257, &[60])]), "unknown-bytes"),
        (page(&grey, short_last_strip), "unknown-bytes"),
        (page(&[&grey[..9000], &[0; 1000]].concat(), short_last_strip), "rewritten"),
        (lzw(&strip(&[vec![7; 10_000], vec![0; 900_000]].concat())), "rewritten"),
        (page(&with(b"\0\0II*\0\x08\0\0\0"), &[]), "rewritten"),
        (page(&with(b"\0?II*\0\x08\0\0\0"), &[]), "unknown-bytes"),
        (page(&grey, &[(317, &[2])]), "ambiguous"),
        (page(&grey, &[(513, &[2]), (514, &[20])]), "ambiguous"),
        (page(&grey, &[(65000, &[8])]), "offsets"),
        (
            page(&grey, &[(257, &[50]), (278, &[50]), (273, &[8, 5008]), (279, &[5000; 2])]),
            "ambiguous",
        ),
        (lzw(&literals(&[0; 3000])), "rewritten"),
        (lzw(&literals(&[1; 3000])), "unknown-bytes"),
        (lzw(&strip(&samples::noise(1, 11_000))), "unknown-bytes"),
        (page(&grey, &[(65000, &[1234])]), "rewritten"),
        (page(&grey, &[(65000, &[1208])]), "offsets"),
        (page(&grey, &[(65000, &[10_008])]), "offsets"),
        (page(&with(&[0; 16]), &[(65000, &[10_012])]), "offsets"),
        (page(&grey, &[(37500, &[1, 2, 3])]), "offsets"),
        (page(&grey, &[(34665, &[1234])]), "rewritten"),
        (page(&grey, &[(34665, &[99_999])]), "rewritten"),
        (page(&grey, &[(278, &[100]), (278, &[50])]), "ambiguous"),
        (page(&with(&[0; 30_000]), &[(270, &words("ImageJ=1.5\nimages=3\n"))]), "layout"),
        (page(&grey, &[(270, &words("ImageJ=1.5\nimages=3\n"))]), "rewritten"),
        (page(&grey, &[(270, &words(r#"{"shape": [9], "truncated": true}"#))]), "layout"),
        (page(&grey, &[(33629, &[1, 1])]), "layout"),
        (page(&grey, &[(34412, &[1])]), "layout"),
        (behind(b"GDAL_STRUCTURAL_METADATA"), "layout"),
        (behind(&54_773_648u32.to_le_bytes()), "layout"),
        (behind(b"CR\x02\0"), "raw-camera"),
        (page(&grey, &[(50706, &[1])]), "raw-camera"),
        (page(&grey[..9], &[(262, &[32803])]), "raw-camera"),
        (page(&grey[..9], &[]), "failed"),
    ];
    let dir = TestDir::new();
    for (index, (bytes, expected)) in cases.iter().enumerate() {
        dir.write("x", bytes);
        let run = dir.lzw("tiff --json --in-place x").code(i32::from(*expected == "failed"));
        assert_eq!(result_of(&objects(&run.get_output().stdout)[0]), *expected, "case {index}");
        assert_eq!(dir.read("x") != *bytes, *expected == "rewritten", "case {index}");
    }
}

#[test]
fn the_pages_of_a_stack_share_a_predictor_and_stay_adjacent() {
    let ramp: Vec<u8> = (0..10_000).map(|at| (at * 7 + at / 100 * at / 300) as u8).collect();
    let data = [&ramp[..], &samples::words(1, 10_000)[..10_000], &ramp].concat();
    let add =
        |tiff: Tiff, at: u32| tiff.page(&[PLAIN[0], PLAIN[1], PLAIN[2], (273, &[at]), PLAIN[4]]);
    let dir =
        TestDir::with(&[("x", &[8, 10_008, 20_008].into_iter().fold(Tiff::new(&data), add).bytes)]);
    dir.lzw("tiff --in-place x").success();
    assert_eq!(dir.lzw("-l x").text().matches("predictor 2").count(), 3);
    dir.lzw("tiff -m none --in-place x").success();
    assert!(dir.read("x").ends_with(&data));
}

#[test]
fn a_large_strip_is_cut_in_the_same_way_on_any_number_of_threads() {
    let pixels = samples::mixed(3, 5_000_000, 9000);
    let stream = strip(&pixels[..5_000_000]);
    let tags: Tags = &[(256, &[1000]), (257, &[5000]), (259, &[5]), (279, &[stream.len() as u32])];
    let dir = TestDir::with(&[("x", &page(&stream, tags))]);
    let plain = dir.lzw("tiff -T1 -m none x -o -").bytes();
    assert_same(&dir.lzw("tiff -T3 -m none x -o -").bytes(), &plain, "threads");
    assert!(plain.ends_with(&pixels[..5_000_000]));
    let packed = dir.pipe("tiff -T1 - -o -", &plain).bytes();
    assert_same(&dir.pipe("tiff -T3 - -o -", &plain).bytes(), &packed, "threads");
    assert_same(&dir.pipe("decode", &packed).bytes(), &pixels[..5_000_000], "pixels");
    assert!(
        dir.lzw("-lv x").text().lines().count() == 2
            && dir.pipe("-lv -", &packed).text().lines().count() > 9
    );
}

#[test]
fn a_missing_rows_per_strip_is_added() {
    let dir = TestDir::new();
    let mut added = 0;
    for file in (0..30).map(draw).filter(|file| !file.must_stay) {
        let bytes = dir.pipe("tiff -m deflate - -o -", &file.bytes).bytes();
        let (old, new) = (Parsed::new(&file.bytes), Parsed::new(&bytes));
        let is_striped = !new.tags.iter().any(|tag| tag.0 == 322);
        if bytes != file.bytes && is_striped && file.images[0].is_some() {
            assert!(new.images[0].rows_per_strip.is_some());
            added += usize::from(old.images[0].rows_per_strip.is_none());
        }
    }
    assert!(added > 0);
}

#[test]
fn a_classic_tiff_does_not_pass_4_gib() {
    let stream = strip(&vec![0; 1 << 20]);
    let (offsets, lengths) = ([8; 4100], [stream.len() as u32; 4100]);
    let tags: Tags = &[
        (256, &[1 << 20]),
        (257, &[4100]),
        (259, &[5]),
        (273, &offsets),
        (278, &[1]),
        (279, &lengths),
    ];
    let dir = TestDir::with(&[("x", &page(&stream, tags))]);
    dir.lzw("tiff -m none x -o y").fails(1, "would pass the 4 GiB");
    dir.lzw("tiff --max-size 1G x -o y").fails(1, "passes the limit");
    assert_eq!(dir.list(""), ["x"]);
}

#[test]
fn a_mirror_has_every_sound_tiff_and_never_replaces_a_source() {
    let (plain, noise) = (page(&[7; 10_000], &[]), page(&samples::noise(1, 10_000), &[]));
    let dir = TestDir::with(&[
        ("in/a.tif", &plain),
        ("in/deep/b.dat", &noise),
        ("in/text/notes.txt", b"notes"),
        ("more/a.tif", &noise),
        ("more/cut.tif", &plain[..5000]),
    ]);
    dir.lzw("tiff in -o in/out")
        .fails(0, "2 files: 1 rewritten, 1 left alone, 0 failed")
        .fails(0, "not copied: 1 file");
    assert_eq!(dir.list("in/out"), ["a.tif", "deep"]);
    assert_eq!(dir.read("in/out/deep/b.dat"), noise);
    dir.lzw("tiff in -o in/out").fails(1, "already exists");
    dir.lzw("tiff -f in -o in/out").fails(0, "2 files: 1 rewritten");
    dir.lzw("tiff in/deep more -o both").fails(1, "cut.tif: not rewritten");
    assert_eq!([dir.list("both"), dir.list("both/more")].concat(), ["deep", "more", "a.tif"]);
    dir.lzw("tiff -f in/a.tif more/a.tif -o flat")
        .fails(1, "has just been written from another file");
    assert_eq!(dir.read("flat/a.tif"), dir.read("in/out/a.tif"));
    for args in ["in/a.tif -o in/a.tif", "in -o in", "in/a.tif more/a.tif -o more"] {
        dir.lzw(&format!("tiff -f {args}")).fails(1, "is one of the sources");
    }
    assert_eq!([dir.read("in/a.tif"), dir.read("more/a.tif")], [plain, noise]);
    dir.lzw("tiff in -o more/a.tif").fails(2, "is not a folder");
    dir.lzw("tiff in").fails(2, "--in-place");
    dir.lzw("tiff --dry-run in/text/notes.txt").fails(1, "is not a TIFF");
    dir.lzw("tiff --in-place in/a.tif in/a.tif").fails(0, "1 rewritten, 1 left alone");
}

#[test]
fn the_golden_tiffs_keep_their_samples() {
    let dir = TestDir::new();
    for (method, _) in METHODS {
        let golden = fixture(&format!("golden/rewritten-{method}.tif"));
        assert_same(
            &dir.pipe("decode --strict", &golden).bytes(),
            &fixture("images/strips.samples"),
            method,
        );
    }
}
