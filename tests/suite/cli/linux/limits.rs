//! `--max-size`, and memory use on huge input.

use std::fs::File;

use super::support::writers::{
    WRITERS, assert_untouched, prepare, write_long_input, write_short_input,
};
use super::{Checks, TestDir};
use crate::support::samples;

#[test]
fn max_size_stops_every_decoder() {
    for (args, input, output) in &WRITERS[6..] {
        let dir = prepare(input, output, write_long_input);
        dir.lzw(&format!("{args} --max-size 1M")).fails(1, "passes the limit of 1048576 bytes");
        assert_untouched(&dir, input, output);
    }
    let dir = prepare("in.lzw", "other", write_long_input);
    for args in ["-t", "-l", "trace -d"] {
        dir.lzw(&format!("{args} in.lzw --max-size 10k")).fails(1, "passes the limit");
    }
    write_short_input(&dir, "in.Z");
    dir.lzw("zcat in.Z --max-size 600000").success();
    assert_eq!(dir.lzw("zcat in.Z --max-size 599999").code(1).get_output().stdout.len(), 599_999);
}

#[test]
fn a_lack_of_memory_is_a_plain_failure() {
    let dir = TestDir::with(&[("raw", &samples::noise(1, 8 << 20)), ("out", b"old")]);
    dir.sh("ulimit -v 32000; lzw encode --format variable --bits 24 raw -fo out")
        .fails(1, "out of memory");
    assert_untouched(&dir, "raw", "out");
}

#[test]
fn sixteen_million_names_fit_in_256_mib() {
    let dir = TestDir::with(&[("x.lzw", &[&b"a\n".repeat(16_000_000)[..], b"\n"].concat())]);
    for mode in ["-l", "-t", "-d"] {
        dir.sh(&format!("ulimit -d 262144; lzw {mode} x.lzw")).fails(1, "the data looks cut");
    }
}

#[test]
#[ignore = "needs GNU time, and a minute"]
fn five_gib_round_trips_in_bounded_memory() {
    let dir = TestDir::new();
    File::create(dir.path("zeros")).unwrap().set_len(5 << 30).unwrap();
    dir.sh("echo 'past 32 bits' >> zeros").success();
    for (encode, decode, most_mib) in [
        ("-T1 -c --manifest - zeros", "-T1 -dO -", 64),
        ("-T2 -c --fast - zeros", "-T2 -dO -", 64),
        ("compress -T2 -c zeros", "zcat -T2", 128),
        (
            "encode --format variable --start-bits 9 --bits 24 zeros",
            "decode --format variable --start-bits 9 --bits 24",
            64,
        ),
    ] {
        let timed = |args: &str, log: &str| format!("/usr/bin/time -f %M -o {log} lzw {args}");
        dir.sh(&format!("{} | {} | cmp - zeros", timed(encode, "in"), timed(decode, "out")))
            .success()
            .stderr("");
        for kib in dir.sh("cat in out").text().lines() {
            assert!(kib.parse::<u64>().unwrap() < most_mib * 1024, "{encode}: {kib} KiB");
        }
    }
}
