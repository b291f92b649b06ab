//! A file or a flag that is not what was meant is called by its name.

use lzw::Format;
use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::{Checks, Place};
use crate::support::samples;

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
        let place = Place::with(&[("x", &[head, &[0; 9]].concat())]);
        place.lzw("identify x").success().stdout(contains(format).and(contains(program)));
        place.lzw("-d x").fails(1, format);
        place.lzw("zcat x").fails(1, program);
    }
    for magic in [&b"070707"[..], b"\xC7\x71"] {
        let packed = lzw::encode(Format::Z16, &[magic, &[b'0'; 506]].concat()).unwrap();
        let place = Place::with(&[("x.Z", &packed)]);
        let said = place.lzw("identify x.Z").text();
        assert!(said.ends_with("that holds a cpio archive\n  lzw zcat x.Z | cpio -id\n"), "{said}");
        place.lzw("-d --tar x.Z").fails(1, "holds a cpio archive");
    }
}

#[test]
fn an_empty_or_all_zero_file_is_called_that() {
    for (len, words) in [(0, "is empty"), (5001, "only zero bytes"), (300_000, "only zero bytes")] {
        let place = Place::with(&[("x.Z", &vec![0; len]), ("x", &vec![0; len])]);
        for command in ["identify", "-d", "-l", "-t", "-d --tar", "zcat", "trace -d", "explain"] {
            place.lzw(&format!("{command} x.Z")).fails(1, words);
            place.lzw(&format!("{command} x")).fails(1, words);
        }
        place.lzw("decode --format tiff x").stderr(contains(words));
        place.lzw("unsqw x").stderr(contains(words));
    }
    // Only under another name is this an empty tar.
    Place::with(&[("x.tgz", &[0; 4096])]).lzw("-t --tar x.tgz").fails(1, "only zero bytes");
    let wiped = [&[0; 300_000][..], b"data"].concat();
    Place::with(&[("x", &wiped)]).lzw("-d x").code(1).stderr(contains("only zero").not());
    Place::new().pipe("unsqw", b"\0").success().stderr("");
}

#[test]
fn encoding_a_whole_image_gets_a_warning() {
    for (format, head) in [("tiff", &b"II*\0\x08\0"[..]), ("gif", b"GIF89a"), ("pdf", b"%PDF-1.4")]
    {
        let run = Place::new().pipe(&format!("encode --format {format}"), head);
        run.success().stderr(contains("bare LZW stream"));
        Place::new()
            .pipe(&format!("encode --format {format} -o x.{format}"), b"P5")
            .success()
            .stderr(contains("bare"));
        Place::new().pipe("encode --format z", head).success().stderr("");
    }
}

#[test]
fn unsqw_prints_nothing_of_an_archive() {
    let place = Place::with(&[("a", &samples::words(1, 9000)), ("b", b"abab")]);
    place.sh("lzw -c a.lzw a; lzw -c b.lzw b a; lzw compress -k a").success();
    place.lzw("unsqw a.lzw").fails(1, "this is an lzw archive").stdout("");
    place.lzw("unsqw b.lzw").fails(1, "this is an lzw archive").stdout("");
    place.lzw("unsqw a.Z").fails(1, "lzw zcat").stdout("");
    // This stream is also the start of an archive.
    place.pipe("unsqw", b"a\n\n\n\0").success().stdout("a\n\n\n");
}

#[test]
#[ignore = "needs script"]
fn unsqw_prints_nothing_of_a_piped_archive_to_a_terminal() {
    let place = Place::with(&[("a", &samples::words(1, 9000))]);
    let shown = place.sh("script -qec 'lzw -c - a | lzw unsqw' /dev/null || :").text();
    assert_eq!(shown.trim(), "lzw: standard input: this is an lzw archive; open it with `lzw -d`");
}

#[test]
fn gzips_flags_get_an_answer() {
    let place = Place::with(&[("x.Z", &lzw::encode(Format::Z16, b"x").unwrap())]);
    for (args, answer) in [
        ("-dc x.Z", "lzw zcat FILE"),
        ("-cd x.Z", "lzw -dO FILE"),
        ("-dk x.Z", "always keep their input"),
        ("-d x.Z -o y", "-C DIR"),
        ("-c -o y.lzw x.Z", "the archive's name comes first"),
        ("-cl x.Z", "cannot be used with"),
    ] {
        place.lzw(args).fails(2, answer);
    }
    assert_eq!(place.list(""), ["x.Z"]);
}

#[test]
fn a_listed_name_that_is_not_found_says_why() {
    let place = Place::with(&[("café", b"x")]);
    place.lzw("-c x.lzw café").success();
    for (line, cause) in [
        (&b"caf\xE9\r\n"[..], "Windows code page"),
        ("café \r\n".as_bytes(), "ends in a space"),
        ("\"café\"\n".as_bytes(), "quotes"),
    ] {
        for args in ["-c y.lzw", "-l x.lzw", "--delete x.lzw"] {
            place.pipe(&format!("{args} --files-from -"), line).fails(1, cause);
        }
    }
}

#[test]
fn a_commands_help_has_only_what_applies_to_it() {
    for (command, idle) in [
        ("trace", "--salvage"),
        ("explain", "--threads"),
        ("man", "--verbose"),
        ("compress", "Archives"),
    ] {
        Place::new().lzw(&format!("{command} --help")).success().stdout(contains(idle).not());
    }
    let words = |columns: usize| {
        let help = Place::new().sh(&format!("COLUMNS={columns} lzw trace --help")).text();
        help.split_whitespace().map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(words(60), words(100));
    // What is no longer shown still works.
    Place::new().lzw("trace -T2 -v --text a").success();
}
