//! `encode`, `decode`, and the filters `compress-lzw` and `decompress-lzw`.

use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::samples;

#[test]
fn every_format_round_trips_through_pipes_and_files() {
    let text = samples::words(1, 50_000);
    let dir = TestDir::with(&[("text", &text)]);
    for format in [
        "z",
        "gif",
        "tiff",
        "pdf --early-change 0",
        "nelson --bits 14",
        "fixed12",
        "variable --bits 10",
    ] {
        let stream = dir.pipe(&format!("encode --format {format}"), &text).stderr("").bytes();
        assert!(dir.pipe(&format!("decode --format {format}"), &stream).stderr("").bytes() == text);
        dir.lzw(&format!("encode --format {format} --best text -fo best")).success();
        dir.lzw(&format!("decode --format {format} best -fo copy")).success();
        assert!(dir.read("copy") == text && dir.read("best").len() <= stream.len());
    }
    dir.lzw("encode --format gif text -o copy").fails(1, "copy: already exists");
    let nowhere = if cfg!(windows) { "NUL" } else { "/dev/null" };
    dir.lzw(&format!("encode --format gif text -o {nowhere}")).success();
    assert_eq!(dir.list(""), ["best", "copy", "text"]);
}

#[test]
fn options_that_do_not_apply_are_wrong_calls() {
    for (args, message) in [
        ("encode", "name the format"),
        ("encode --format png", "possible values"),
        ("encode --format tiff --bits 12", "--bits applies only to --format z, nelson, variable"),
        ("decode --format fixed12 --bits 12", "--bits applies"),
        ("decode --format tiff --early-change 0", "--early-change applies"),
        ("decode --format pdf --min-code-size 8", "--min-code-size applies"),
        ("encode --format nelson --start-bits 9", "--start-bits applies"),
        ("decode --format gif --narrow-9-bit", "--narrow-9-bit applies"),
        ("encode --format gif --min-code-size 9", "must be 2 to 8"),
        ("encode --format variable --start-bits 17", "must be 8 to 16"),
        ("encode --format gif --size 4", "unexpected argument"),
        ("sqw --asm 9lives", "label"),
    ] {
        TestDir::new().lzw(args).fails(2, message).stdout("");
    }
}

#[test]
fn a_missing_end_warns_and_a_whole_image_is_named() {
    let dir = TestDir::new();
    let stream = dir.pipe("encode --format tiff", b"abcdef").bytes();
    dir.pipe("decode --format tiff", &stream[..8])
        .success()
        .stdout("abcdef")
        .stderr(contains("no end code"));
    dir.pipe("decode --format tiff --size 4", &stream[..8]).success().stdout("abcd").stderr("");
    dir.pipe("decode --format tiff --size 7 -o out", &stream)
        .fails(1, "holds 6 bytes, but 7 were expected");
    dir.pipe("decode --format gif -o out", b"GIF89a\x01\0\x01\0").fails(1, "whole GIF file");
    assert_eq!(dir.list(""), [""; 0]);
}

#[test]
fn the_filters_answer_to_their_own_names_and_print_all_or_nothing() {
    let bytes = samples::noise(1, 5 << 20);
    let dir = TestDir::with(&[("data", &bytes)]);
    let [compress, decompress] = ["compress-lzw", "decompress-lzw"].map(|name| dir.alias(name));
    let mut stream = dir.command(compress).arg("data").assert().bytes();
    assert!(stream == dir.lzw("encode --format fixed12 data").bytes());
    assert!(dir.command(decompress).write_stdin(stream.clone()).assert().bytes() == bytes);
    dir.pipe("decompress-lzw", &stream[..5760 * 900 + 1]).fails(1, "looks cut").stdout("");
    stream[5760 * 900] = 0xFF;
    dir.pipe("decompress-lzw", &stream).fails(1, "is not defined").stdout("");
}

#[test]
fn a_size_limit_names_the_archive_in_every_command() {
    let dir = TestDir::with(&[("a", &[7; 5000])]);
    dir.lzw("-c x.lzw a").success();
    for command in ["-t", "-dO", "-d -C out"] {
        let run = dir.lzw(&format!("{command} --max-size 1K x.lzw"));
        run.fails(1, "x.lzw: member a: ").fails(1, "raise --max-size");
    }
}
