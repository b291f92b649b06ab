//! Parsing the command line, usage errors, advice and prompts.

use lzw::Format;
use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::{Checks, TestDir};

#[test]
fn options_stand_anywhere_and_a_file_may_be_named_like_a_command() {
    let dir = TestDir::with(&[("encode", b"data")]);
    dir.lzw("-cv --fast zcat encode -T 2").success().stderr("encode\n");
    assert_eq!(dir.lzw("-q -d zcat -O").text(), "data");
    assert_eq!(dir.sh("lzw -T 1 -q compress < encode | lzw -T2 zcat").text(), "data");
}

#[test]
fn wrong_calls_exit_2_and_say_what_to_do() {
    let dir = TestDir::new();
    dir.lzw("").fails(2, "lzw -c out.lzw a.txt b.bin");
    dir.lzw("--help")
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
        dir.lzw(args).fails(2, message).stdout("");
    }
}

#[test]
fn usage_errors_get_an_answer_that_fits() {
    let dir = TestDir::with(&[("a", b"a")]);
    for (flag, answer) in
        [("r", "always taken whole"), ("u", "-a adds"), ("z", "--tar"), ("p", "--manifest")]
    {
        dir.lzw(&format!("-c{flag} x.lzw a")).fails(2, answer);
    }
    dir.sh("lzw -c x.lzw a; lzw -lf x.lzw -C d")
        .success()
        .stderr(contains("-C: has no effect"))
        .stderr(contains("-f: has no effect"));
}

#[test]
#[ignore = "needs script, from util-linux"]
fn a_terminal_gets_all_and_none_and_a_word_about_adding() {
    let dir = TestDir::with(&[("a", b"1"), ("b", b"2"), ("c", b"3")]);
    let answering = |answers: &str| {
        format!(
            "for f in a b c; do
                 printf x > $f
             done
             printf '{answers}' | script -qec 'lzw -d x.lzw' /dev/null > log || :
             cat a b c"
        )
    };
    dir.lzw("-c x.lzw a b c").success();
    assert_eq!(dir.sh(&answering("n\\nall\\n")).text(), "x23");
    assert_eq!(dir.sh(&answering("y\\nnone\\ny\\n")).text(), "1xx");
    assert!(
        dir.sh("script -qec 'lzw -c x.lzw a' /dev/null")
            .text()
            .contains("drops 2 members; -a adds")
    );
}

#[test]
fn gzips_flags_get_an_answer() {
    let dir = TestDir::with(&[("x.Z", &lzw::encode(Format::Z16, b"x").unwrap())]);
    for (args, answer) in [
        ("-dc x.Z", "lzw zcat FILE"),
        ("-cd x.Z", "lzw -dO FILE"),
        ("-dk x.Z", "always keep their input"),
        ("-d x.Z -o y", "-C DIR"),
        ("-c -o y.lzw x.Z", "the archive's name comes first"),
        ("-cl x.Z", "cannot be used with"),
    ] {
        dir.lzw(args).fails(2, answer);
    }
    assert_eq!(dir.list(""), ["x.Z"]);
}

#[test]
fn advice_fits_the_command() {
    let dir = TestDir::with(&[("a", b"text")]);
    dir.sh("lzw -c x.lzw a; lzw -c y.lzw a; lzw -c x.tar.Z a").success();
    dir.lzw("-t x.lzw y.lzw").success().stderr(contains("x.lzw").and(contains("y.lzw")));
    dir.lzw("-d x.lzw out").fails(1, "use -C DIR");
    dir.lzw("-l x.lzw out").fails(1, "no member").stderr(contains("-C").not());
    dir.lzw("--compare x.tar.Z").fails(1, "--tar");
    dir.lzw("--\x1b[2J").code(2).stderr(contains("\x1b").not());
}
