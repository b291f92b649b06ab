//! `lzw identify`, and how the other commands name a file that is in the wrong format.

use lzw::Format;
use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::support::fixtures::{gzip, z};
use super::{Checks, TestDir};
use crate::support::samples::{self, old_tar};

#[test]
fn identify_gives_a_command_that_opens_each_stream() {
    use crate::support::{FORMATS, fit};

    let dir =
        TestDir::with(&[("noise", &samples::noise(1, 9999)), ("text", &samples::words(1, 9999))]);
    for format in
        FORMATS.into_iter().filter(|&format| format != Format::Variable { start_bits: 8, bits: 8 })
    {
        let bytes = fit(format, &samples::mixed(3, 90_000, 9000));
        dir.write("a b", lzw::encode(format, &bytes).unwrap());
        let script = "eval \"$(lzw identify 'a b' | sed -n '2s/ -d / -dO /; 2p')\"";
        assert!(dir.sh(script).bytes() == bytes, "{format:?}");
    }
    dir.write("strip", lzw::encode(Format::Tiff, &samples::words(1, 9999)).unwrap());
    dir.lzw("identify strip").success().stdout(contains("fit it equally"));
    dir.lzw("identify noise").fails(1, "no format");
    dir.lzw("identify text").fails(1, "no format");
}

#[test]
fn old_formats_are_named_with_a_program_that_opens_them() {
    let heads: [(&[u8], &str, &str); 5] = [
        (b"\x76\xFEB.DOC\0", "CP/M Crunch", "unar"),
        (b"DDAR", "DiskDoubler", "unar"),
        (b"N\xF5F\xE9l\xE5", "NuFX (ShrinkIt)", "nulib2"),
        (b"SIT!\0\x01", "StuffIt", "unar"),
        (b"070701", "cpio archive", "cpio -id"),
    ];
    for (head, format, program) in heads {
        let dir = TestDir::with(&[("x", &[head, &[0; 9]].concat())]);
        dir.lzw("identify x").success().stdout(contains(format).and(contains(program)));
        dir.lzw("-d x").fails(1, format);
        dir.lzw("zcat x").fails(1, program);
    }
    for magic in [&b"070707"[..], b"\xC7\x71"] {
        let packed = lzw::encode(Format::Z16, &[magic, &[b'0'; 506]].concat()).unwrap();
        let dir = TestDir::with(&[("x.Z", &packed)]);
        let printed = dir.lzw("identify x.Z").text();
        assert!(
            printed.ends_with("that holds a cpio archive\n  lzw zcat x.Z | cpio -id\n"),
            "{printed}"
        );
        dir.lzw("-d --tar x.Z").fails(1, "holds a cpio archive");
    }
}

#[test]
fn an_empty_or_all_zero_file_is_called_that() {
    for (len, words) in [(0, "is empty"), (5001, "only zero bytes"), (300_000, "only zero bytes")] {
        let dir = TestDir::with(&[("x.Z", &vec![0; len]), ("x", &vec![0; len])]);
        for command in ["identify", "-d", "-l", "-t", "-d --tar", "zcat", "trace -d", "explain"] {
            dir.lzw(&format!("{command} x.Z")).fails(1, words);
            dir.lzw(&format!("{command} x")).fails(1, words);
        }
        dir.lzw("decode --format tiff x").stderr(contains(words));
        dir.lzw("unsqw x").stderr(contains(words));
    }
    // Zero bytes count as an empty tar only if the name does not promise compression.
    TestDir::with(&[("x.tgz", &[0; 4096])]).lzw("-t --tar x.tgz").fails(1, "only zero bytes");
    let wiped = [&[0; 300_000][..], b"data"].concat();
    TestDir::with(&[("x", &wiped)]).lzw("-d x").code(1).stderr(contains("only zero").not());
    TestDir::new().pipe("unsqw", b"\0").success().stderr("");
}

#[test]
fn encoding_a_whole_image_gets_a_warning() {
    for (format, head) in [("tiff", &b"II*\0\x08\0"[..]), ("gif", b"GIF89a"), ("pdf", b"%PDF-1.4")]
    {
        let run = TestDir::new().pipe(&format!("encode --format {format}"), head);
        run.success().stderr(contains("bare LZW stream"));
        TestDir::new()
            .pipe(&format!("encode --format {format} -o x.{format}"), b"P5")
            .success()
            .stderr(contains("bare"));
        TestDir::new().pipe("encode --format z", head).success().stderr("");
    }
}

#[test]
fn identify_says_when_it_has_not_checked() {
    let dir = TestDir::with(&[("x.Z", &z(&samples::noise(1, 4 << 20)))]);
    dir.lzw("identify x.Z")
        .success()
        .stdout(contains("not been checked for damage, which `lzw -t`"));
}

#[test]
fn identify_says_that_it_has_not_checked_another_format() {
    let dir = TestDir::with(&[("x.pdf", b"%PDF-1.2 and no more")]);
    dir.lzw("identify --strict x.pdf").stdout(contains("not been checked for damage"));
}

#[test]
fn the_advice_for_wrapped_files_opens_them() {
    let tar = old_tar(&[("a", b'0', b"first")]);
    let response = [&b"HTTP/1.1 200 OK\r\n\r\n"[..], &gzip(b"contents")].concat();
    let dir = TestDir::with(&[("twice.tgz", &gzip(&z(&tar))), ("page.gz", &response)]);
    let run_advice = |command: &str, name: &str| {
        let printed = dir.lzw(&format!("{command} {name}")).code(1).get_output().stderr.clone();
        let advice = String::from_utf8(printed).unwrap().split('`').nth(1).unwrap().to_owned();
        dir.sh(&advice.replace("FILE", name)).text()
    };
    run_advice("-d --tar", "twice.tgz");
    assert_eq!(dir.read("a"), b"first");
    dir.lzw("identify twice.tgz").success().stdout(contains("compressed twice"));
    for command in ["zcat", "-d", "-t", "-d --salvage", "-d --tar"] {
        assert_eq!(run_advice(command, "page.gz"), "contents");
    }
}

#[test]
fn text_is_not_taken_for_an_archive() {
    let dir = TestDir::with(&[("notes", b"docs/sub/x\n\nHello there\n"), ("list", b"one\ntwo\n")]);
    dir.lzw("-d notes").fails(1, "not an lzw archive");
    dir.lzw("-d list").fails(1, "not an lzw archive");
    assert_eq!(dir.list(""), ["list", "notes"]);
}
