//! Memory on huge input, and no threads on small input.

use std::fs::File;

use super::{Checks, Place};
use crate::support::samples;

#[test]
#[ignore = "needs GNU time, and a minute"]
fn five_gib_round_trips_in_bounded_memory() {
    let place = Place::new();
    File::create(place.path("zeros")).unwrap().set_len(5 << 30).unwrap();
    place.sh("echo 'past 32 bits' >> zeros").success();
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
        place
            .sh(&format!("{} | {} | cmp - zeros", timed(encode, "in"), timed(decode, "out")))
            .success()
            .stderr("");
        for kib in place.sh("cat in out").text().lines() {
            assert!(kib.parse::<u64>().unwrap() < most_mib * 1024, "{encode}: {kib} KiB");
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn only_large_inputs_start_threads() {
    let place = Place::with(&[
        ("small", &samples::words(1, 100_000)),
        ("large", &samples::noise(1, 9 << 20)),
    ]);
    let threads = |line: &str| {
        place
            .sh(&format!("strace -f -o log -e trace=/clone {line} > /dev/null; cat log"))
            .text()
            .matches("CLONE_THREAD")
            .count()
    };
    for (file, expected) in [("small", 0), ("large", 2)] {
        for args in ["-c --fast x.lzw FILE", "-t x.lzw", "-cf x.Z FILE", "zcat x.Z"] {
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
#[ignore = "needs strace"]
fn the_source_goes_only_after_the_output_is_synced_and_renamed() {
    let place = Place::with(&[("a", &samples::words(1, 9000))]);
    for args in ["compress a", "uncompress a.Z"] {
        let log = place
            .sh(&format!("strace -o log -e trace=/sync,/rename,/unlink lzw {args}; cat log"))
            .text();
        let calls: Vec<_> = log
            .lines()
            .filter_map(|line| {
                ["fsync", "rename", "unlink"].into_iter().find(|call| line.starts_with(call))
            })
            .collect();
        assert_eq!(calls, ["fsync", "rename", "fsync", "unlink"]);
    }
}
