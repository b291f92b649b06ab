//! `-c`, `-d`, `-l` and `-t` in everyday use.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use predicates::str::contains;

use super::{Checks, LZW, Place};
use crate::support::{reference, samples};

fn tree() -> Place {
    let place = Place::with(&[
        ("top/b", b"bbbb"),
        ("top/a/x", b"xx"),
        ("top/a.txt", b""),
        ("top/ab", b"abab"),
    ]);
    place.sh("mkdir -p top/hollow/inner").success();
    place
}

#[test]
fn an_archive_is_written_exactly_and_extracts() {
    let members = [samples::mixed(1, 300_000, 50_000), vec![], b"x".to_vec()];
    let place = Place::with(&[("f0", &members[0]), ("f1", &members[1]), ("f2", &members[2])]);
    place.lzw("-c out.lzw f0 f1 f2").success().stdout("").stderr("");
    assert!(place.read("out.lzw") == reference::pack_archive(&members));
    place.lzw("-d out.lzw -C new/folder").success().stdout("").stderr("");
    assert!(["f0", "f1", "f2"].map(|name| place.read(format!("new/folder/{name}"))) == members);
    place.lzw("-d out.lzw").success().stderr("");
}

#[test]
fn folders_are_walked_in_order_without_the_archive() {
    let place = tree();
    let names = "top/a/x\ntop/a.txt\ntop/ab\ntop/b\ntop/hollow/inner/\n";
    for create in
        ["lzw -c top/out.lzw top", "lzw -c top/out.lzw top/ top/b", "lzw -c - top > top/out.lzw"]
    {
        place.sh(create).success();
        assert_eq!(place.lzw("-l top/out.lzw").text(), names);
    }
    place.sh("mv top/out.lzw . && lzw -d out.lzw -C copy && diff -r top copy/top").success();
}

#[test]
fn named_links_are_followed_and_others_left_out() {
    let place = tree();
    place.sh("ln -s top/a link && ln -s b top/c && mkfifo top/fifo").success();
    place
        .lzw("-c out.lzw link top")
        .fails(1, "top/c: left out")
        .stderr(contains("top/fifo: left out"));
    assert!(place.lzw("-l out.lzw").text().starts_with("link/x\ntop/a/x\n"));
    place.lzw("-d out.lzw").success();
}

#[test]
fn pipes_work_in_both_directions() {
    let place = tree();
    assert_eq!(place.sh("lzw -c - -C top b ab | lzw -dO -").text(), "bbbbabab");
    assert_eq!(place.sh("echo hi | lzw -c - - | lzw -d - && cat stdin").text(), "hi\n");
}

#[test]
fn members_and_folders_are_chosen_by_name() {
    let place = tree();
    place.lzw("-c out.lzw top").success();
    assert_eq!(place.lzw("-dO out.lzw top/b ./top/a/").text(), "xxbbbb");
    assert_eq!(place.lzw("-l out.lzw top/a").text(), "top/a/x\n");
    place.lzw("-d out.lzw -C part top/ab").success();
    assert_eq!(place.list("part/top"), ["ab"]);
    place.lzw("-l out.lzw nope/..").fails(1, "has no member");
    assert_eq!(place.lzw("-l out.lzw .").text().lines().count(), 5);
    place.lzw("-d out.lzw top/b top/z").fails(1, "has no member top/z");
}

#[test]
fn listing_shows_sizes_and_testing_says_what_it_checked() {
    let place = Place::with(&[("a", &[b'a'; 1000]), ("b", b"")]);
    place.sh("lzw -c plain.lzw a b && chmod 751 a && touch -d '2001-02-03 04:05' a b && lzw -c --manifest m.lzw a b").success();
    let words = |text: String| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(
        words(place.lzw("-lv plain.lzw").text()),
        "size stored ratio name 1000 69 6.9% a 0 2 - b 1000 71 7.1% (2 members)"
    );
    assert!(
        words(place.lzw("-lv m.lzw").text()).contains("1000 69 6.9% rwxr-x--x 2001-02-03 04:05 a")
    );
    place.lzw("-t plain.lzw").success().stdout("").stderr(contains("only the structure"));
    place.lzw("-t m.lzw").success().stderr(contains("2 members checked against the manifest"));
    place.lzw("-tq plain.lzw").success().stderr("");

    let mut broken = place.read("m.lzw");
    broken[9] = 0xEE;
    place.write("m.lzw", broken);
    assert!(place.lzw("-lv m.lzw").text().contains("1000"), "the listing needs no decoding");
    place.lzw("-t m.lzw").failure();
}

#[test]
fn a_manifest_restores_modes_and_times_from_a_file_or_a_pipe() {
    let place = Place::with(&[("run", b"#!/bin/sh\n")]);
    place.sh("mkdir -m 700 dir && chmod 4755 run && touch -d @1234567890 run dir && lzw -c --manifest m.lzw run dir").success();
    for extract in ["lzw -d m.lzw -C file && cd file", "cat m.lzw | lzw -d - -C pipe && cd pipe"] {
        assert_eq!(
            place.sh(&format!("{extract} && stat -c '%a %Y' run dir")).text(),
            "755 1234567890\n700 1234567890\n"
        );
    }
}

#[test]
fn any_unix_name_without_a_newline_round_trips() {
    let names: [&[u8]; 8] =
        [b"\x1F\x9Dz", b"caf\xE9", b" lead", b"cr\r", b"\r", b"back\\slash", b"C:\\x", b"-dash"];
    let place = Place::new();
    names.iter().for_each(|name| place.write(OsStr::from_bytes(name), name));
    place
        .command(LZW)
        .args(["-c", "out.lzw", "--"])
        .args(names.map(OsStr::from_bytes))
        .assert()
        .success();
    place.lzw("-d out.lzw -C copy").success();
    for name in names {
        assert_eq!(place.read(place.path("copy").join(OsStr::from_bytes(name))), name);
    }
    place.write("new\nline", "");
    place
        .command(LZW)
        .args(["-c", "bad.lzw", "new\nline"])
        .assert()
        .fails(1, r"new\nline: the name has a newline");
    assert!(!place.path("bad.lzw").exists());
}

#[test]
fn options_stand_anywhere_and_a_file_may_be_named_like_a_command() {
    let place = Place::with(&[("encode", b"data")]);
    place.lzw("-cv --fast zcat encode -T 2").success().stderr("encode\n");
    assert_eq!(place.lzw("-q -d zcat -O").text(), "data");
    assert_eq!(place.sh("lzw -T 1 -q compress < encode | lzw -T2 zcat").text(), "data");
}

#[test]
fn wrong_calls_exit_2_and_say_what_to_do() {
    let place = Place::new();
    place.lzw("").fails(2, "lzw -c out.lzw a.txt b.bin");
    place
        .lzw("--help")
        .success()
        .stdout(contains("lzw -d out.lzw"))
        .stdout(contains("lzw unsqw file"));
    for (args, message) in [
        (".", "say what to do"),
        ("extract a.lzw", "extract is not a command"),
        ("-c", "name the archive"),
        ("-c a.txt", "then what to store"),
        ("-cl a.lzw b", "cannot be used with"),
        ("-d a.lzw --best", "go with -c"),
        ("-d a.lzw --max-size lots", "whole number of bytes"),
    ] {
        place.lzw(args).fails(2, message).stdout("");
    }
}
