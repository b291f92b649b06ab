//! Threads start only when they help, and change no output.

use lzw::Format;

use super::support::fixtures::{COUNT, contents, folder};
use super::{Checks, TestDir};
use crate::support::samples;

#[test]
fn threads_change_no_message_and_no_byte() {
    let script = "echo > d/020
        echo old > d/040.Z
        lzw compress -v $T d/* 2>&1 || echo $?
        echo junk > d/060.Z
        lzw zcat -v $T d/*.Z 2> log | cksum
        cat log
        lzw uncompress -v $T d/*.Z 2>&1 || echo $?
        cksum d/*
        lzw -c --manifest x.lzw d
        mkdir -p in/d/100
        echo old > in/d/099
        lzw -dv $T x.lzw -C in 2>&1 || echo $?
        cat in/d/0* | cksum";
    let alone = folder().sh(&format!("T=-T1; {script}")).text();
    assert!(alone.contains("d/020: left alone") && alone.contains("in/d/100: is a folder"));
    for limit in [20, 64, 1024] {
        assert_eq!(
            folder().sh(&format!("ulimit -n {limit}; T=-T8; {script}")).text(),
            alone,
            "{limit}"
        );
    }
}

#[test]
fn an_operand_may_be_the_output_of_an_earlier_one() {
    let dir = folder();
    dir.sh("lzw compress -f -T4 d/001 d/001.Z d/002
        lzw uncompress -T4 d/001.Z.Z d/001.Z d/002.Z")
        .success();
    assert!(dir.read("d/001") == contents(1) && dir.list("d").len() == COUNT as usize);
}

#[test]
fn a_small_file_that_expands_hugely_is_printed_whole_and_in_its_turn() {
    let z = |bytes: &[u8]| lzw::encode(Format::Z16, bytes).unwrap();
    let dir = TestDir::with(&[("a.Z", &z(b"a")), ("b.Z", &z(&[0; 9 << 20]))]);
    assert!(
        dir.lzw("zcat -T2 a.Z b.Z a.Z").stderr("").bytes()
            == [&b"a"[..], &[0; 9 << 20], b"a"].concat()
    );
}

#[test]
#[ignore = "needs strace"]
fn only_large_inputs_start_threads() {
    let dir = TestDir::with(&[
        ("small", &samples::words(1, 100_000)),
        ("large", &samples::noise(1, 9 << 20)),
    ]);
    let threads = |line: &str| {
        dir.sh(&format!("strace -f -o log -e trace=/clone {line} > /dev/null; cat log"))
            .text()
            .matches("CLONE_THREAD")
            .count()
    };
    for file in ["small", "large"] {
        // When decoding, the calling thread is one of the two.
        for (args, started) in
            [("-c --fast x.lzw FILE", 2), ("-t x.lzw", 1), ("-cf x.Z FILE", 2), ("zcat x.Z", 1)]
        {
            let expected = if file == "large" { started } else { 0 };
            assert_eq!(
                threads(&format!("lzw -T2 {}", args.replace("FILE", file))),
                expected,
                "{args}, {file}"
            );
        }
    }
    assert_eq!(threads("lzw -T2 -c --best - small"), 0);
}

#[test]
fn work_goes_on_when_no_thread_can_be_started() {
    let dir = TestDir::with(&[("a", &samples::noise(1, 7 << 20))]);
    let script = "for line in '-c --fast x.lzw a' '-d x.lzw -C copy' '-c b.Z a' '-d b.Z'; do
            prlimit --nproc=1 lzw -T4 $line
        done
        cmp a copy/a
        cmp a b";
    dir.sh_as_user(script).success().stderr("");
}
